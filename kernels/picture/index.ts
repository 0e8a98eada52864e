export { crc32 } from "../common/checksums";
export { paintRow, soften, stretchAndTranspose } from "./images";
export { drawEquiphase, drawModel } from "./quadrants";
export { stamp, strokePath } from "./strokes";
