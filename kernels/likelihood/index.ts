export { addScaled } from "../common/lanes";
export { flattenRings } from "./flatten";
export { sumMoments } from "./moments";
export { dropMarked, gather, layRings, markSpots, sumEquiphase, sumRings, sumSectors } from "./rings";
export { scanShifts, sumWaves } from "./search";
