export { addScaled } from "../common/lanes";
export { sumNeighbours } from "./cells";
export { transformLines } from "./lines";
export * from "./movie";
export { columnPower, loadColumn, loadPackedColumn, storeRows, sumOfRow, transformRows } from "./periodogram";
export { binRow, cleanRows, interpolateRow, poolColumns, squareAmplitudes, surveyRows, surveyTrimmed } from "./pixels";
export { addThinned, thinRows } from "./smoothing";
