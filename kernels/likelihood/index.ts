export { addScaled } from "../common/lanes";
export { describeCells, layCells, splitFour, sumCells, sumCellsOfFour, takeLogarithms } from "./cells";
export { scoreDrift } from "./drifts";
export { addEnvelopePrior, fitEnvelope } from "./envelope";
export { sumEquiphase } from "./equiphase";
export { flattenRings } from "./flatten";
export { sumByNode, writeNoiseTerms } from "./nodes";
export { dropOutliers, filterForwards, smoothBackwards } from "./noise";
export {
  averageAnnuli,
  joinMeans,
  separateMeans,
  sumAnnulusWeights,
  writeContrast,
  writeResidual,
} from "./patterns";
export { averageOverEnvelopes } from "./posterior";
export { subtractRings, sumAnnuli, sumSectors, sumTiles } from "./quick";
export { layGuesses, scanShifts, sumShifted, sumWaves } from "./search";
export {
  highestOf,
  interpolateAll,
  layScan,
  logisticSpline,
  noiseExcesses,
  smoothAmplitudes,
  turnShells,
  typicalResponses,
} from "./shells";
export { addSlabFactors } from "./slabs";
export { maskBox, surveyBlocks } from "./spots";
export { addStraightened, takeCentroids } from "./straighten";
export { addShells, sumShellSectors, sumShells } from "./sweep";
