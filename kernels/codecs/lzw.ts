/** TIFF's LZW: most significant bit first, with the code width growing one code early. */

const CLEAR: u32 = 256;
const END: u32 = 257;
const FIRST_FREE: u32 = 258;
const CODES: u32 = 4096;

/** Every string has been written out before, so an entry is just its address and length, and decoding is copying. */
const ENTRIES: usize = memory.data(8 * CODES, 16);
/** The bytes 0 to 255, for the one-byte strings to point at. */
const LITERALS: usize = memory.data(256 + 16, 16);

function setEntry(code: u32, address: usize, length: u32): void {
  store<u32>(ENTRIES + 8 * code, <u32>address);
  store<u32>(ENTRIES + 8 * code, length, 4);
}

function prepareLiterals(): void {
  if (load<u32>(ENTRIES) !== 0) return;
  for (let byte: u32 = 0; byte < 256; byte++) {
    store<u8>(LITERALS + byte, byte);
    setEntry(byte, LITERALS + byte, 1);
  }
}

/** Returns how many bytes came out before the room, the input or the valid codes ran out. May overrun by 15. */
export function decodeLzw(input: usize, inputBytes: u32, output: usize, room: u32): u32 {
  prepareLiterals();
  const inputEnd = input + inputBytes;
  const outputEnd = output + room;
  let out = output;
  let buffer: u64 = 0;
  let buffered: u32 = 0;
  let width: u32 = 9;
  // The entry that the next code completes. After a clear code there is none, so END's slot takes the write.
  let pending = END;
  while (out < outputEnd) {
    if (buffered < width) {
      if (input >= inputEnd) break;
      const bytes = min<u32>(4, <u32>(inputEnd - input));
      buffer = (buffer << (8 * bytes)) | (<u64>bswap<u32>(load<u32>(input)) >> (32 - 8 * bytes));
      buffered += 8 * bytes;
      input += bytes;
      if (buffered < width) break;
    }
    buffered -= width;
    const code = <u32>(buffer >> buffered) & ((1 << width) - 1);
    if (code - CLEAR < FIRST_FREE - CLEAR) {
      if (code === END) break;
      width = 9;
      pending = END;
      continue;
    }
    if (code > pending) break;
    const from = <usize>load<u32>(ENTRIES + 8 * code);
    const length = min<u32>(load<u32>(ENTRIES + 8 * code, 4), <u32>(outputEnd - out));
    v128.store(out, v128.load(from));
    for (let i: u32 = 16; i < length; i += 16) v128.store(out + i, v128.load(from + i));
    // The pending string ends with the first byte of this one, which has only just been written.
    if (code === pending) store<u8>(out + length - 1, load<u8>(from + length - 1));
    if (pending < CODES - 1) {
      pending++;
      inline.always(setEntry(pending, out, length + 1));
      if (pending === (1 << width) - 1 && width < 12) width++;
    }
    out += length;
  }
  return <u32>(out - output);
}
