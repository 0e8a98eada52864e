export { transformLines } from "./lines";
export { addColumnPower, sumOfRow, transformRows } from "./periodogram";
export { binRow, cleanRow, interpolateRow, poolColumns, surveyRows, surveyTrimmed } from "./pixels";
export { addScaled, smoothAndThin } from "./smoothing";
