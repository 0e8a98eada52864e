/**
 * The deflate kernel's state, and zlib streams. The kernel is the project's own because it was 1.4 to 2.2 times
 * as fast as fflate on images, checks checksums, and can resume from a saved state. Node's zlib cannot
 * stream synchronously, and does not run in a browser.
 */
import type { Codecs } from "./codecs.js";

/** Indices of the state's 32-bit fields, and the phases in which decoding is over. */
export const INFLATE = { phase: 0, inputByte: 1, finished: 1, invalid: 2 } as const;
/** How far the kernel may read beyond the place where it is told to stop. */
export const INFLATE_LOOKAHEAD = 1024;
/** The most bytes that one byte of deflate can stand for. */
export const MAX_DEFLATE_RATIO = 1032;

const ZLIB_HEADER_BYTES = 2;
const ZLIB_CHECKSUM_BYTES = 4;

export function newInflateState(wasm: Codecs): number {
  return wasm.zeros(wasm.kernels.inflateStateBytes() / 4);
}

/**
 * Returns how many bytes came out, or 0 if the stream is damaged or holds more than `room`.
 * The output needs one spare byte, and the input `INFLATE_LOOKAHEAD`.
 */
export function decodeZlib(wasm: Codecs, input: number, inputBytes: number, output: number, room: number): number {
  return wasm.scope(() => {
    const state = newInflateState(wasm);
    const deflated = input + ZLIB_HEADER_BYTES;
    const stop = Math.max(0, inputBytes - ZLIB_HEADER_BYTES);
    // With a byte to spare, decoding runs on to the stream's end and so to its checksum.
    const written = wasm.kernels.inflate(state, deflated, stop, output, output, output + room + 1) - output;
    const fields = wasm.integers(state, 2);
    if (fields[INFLATE.phase] !== INFLATE.finished) return 0;
    const stored = wasm.bytes(deflated + fields[INFLATE.inputByte], ZLIB_CHECKSUM_BYTES);
    return stored.reduce((sum, byte) => (sum << 8) | byte) === wasm.kernels.adler32(output, written) ? written : 0;
  });
}
