// Summing a movie's frames, and aligning them. They share the FFT's module, whose memory then serves the spectra too.
export { addDetail, binBytes, halve, quantise, survey } from "./fractions";
export { addBytes, addFloats, addKeptRow, markUnusable, multiply, widenBytes } from "./pixels";
export { addCrossSpectrum, addShifted, compare, maskPeaks } from "./reference";
export { addShiftedBlock } from "./shift";
export { transformTiles } from "./tiles";
