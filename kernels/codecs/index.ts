/** Decompression, and the sums of movie frames. No kernel trusts its input to stay in bounds. */
export { adler32, crc32 } from "../common/checksums";
export { decodeElectrons } from "./eer";
export { inflate, inflateStateBytes } from "./inflate";
export { decodeLzw } from "./lzw";
export { decodePackBits } from "./pack-bits";
export { undoDifferences, undoFloatDifferences } from "./predictors";
export { swapBytes, widenHalves, widenNibbles } from "./samples";
export { add, multiply, summarise } from "./sums";
