export { addScaled } from "../common/lanes";
export { describeCells, layCells, splitFour, sumCells, sumCellsOfFour, takeLogarithms } from "./cells";
export { addEnvelopePrior, fitEnvelope } from "./envelope";
export { sumEquiphase } from "./equiphase";
export { flattenRings } from "./flatten";
export { sumByNode, writeNoiseTerms } from "./nodes";
export { dropOutliers, filterForwards, smoothBackwards, whiten } from "./noise";
export {
  addProducts,
  averageAnnuli,
  joinMeans,
  separateMeans,
  sumAnnulusWeights,
  sumProducts,
  writeContrast,
  writePatterns,
  writeResidual,
} from "./patterns";
export { averageOverEnvelopes } from "./posterior";
export { subtractRings, sumAnnuli, sumSectors, sumTiles } from "./quick";
export { scanShifts, sumShifted, sumWaves } from "./search";
export { addSlabFactors } from "./slabs";
export { maskBox, surveyBlocks } from "./spots";
export { addStraightened, takeCentroids } from "./straighten";
