export { addScaled } from "../fourier/smoothing";
export { sumMoments } from "./moments";
export { dropMarked, gather, layRings, markSpots, sumEquiphase, sumRings, sumSectors } from "./rings";
export { scanShifts, sumWaves } from "./search";
