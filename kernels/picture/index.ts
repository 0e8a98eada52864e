export { crc32 } from "../shared/checksums";
export { paintRow, soften, stretchAndTranspose } from "./images";
export { drawEquiphase, drawModel } from "./quadrants";
export { stamp, strokePath } from "./strokes";
