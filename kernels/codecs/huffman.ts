/** Deflate's canonical Huffman codes (RFC 1951, 3.2.2), read least significant bit first. */

const QUICK_BITS: u32 = 10;
const MAX_BITS: u32 = 15;
export const MAX_SYMBOLS: u32 = 288;

// A code is three arrays of 16-bit numbers: a table for the short codes, then for the long ones the number of codes
// of each length and the symbols in the order of their codes.
const COUNTS: u32 = 2 << QUICK_BITS;
const SYMBOLS: u32 = COUNTS + 2 * (MAX_BITS + 1);
export const CODE_BYTES: u32 = SYMBOLS + 2 * MAX_SYMBOLS;

/** A symbol that no alphabet has. */
const NO_SYMBOL: u32 = 511;

const NEXT_PLACE: usize = memory.data(2 * (MAX_BITS + 1));

function reverseBits(value: u32, count: u32): u32 {
  value = ((value & 0x5555) << 1) | ((value >> 1) & 0x5555);
  value = ((value & 0x3333) << 2) | ((value >> 2) & 0x3333);
  value = ((value & 0x0f0f) << 4) | ((value >> 4) & 0x0f0f);
  return (((value & 0xff) << 8) | (value >> 8)) >> (16 - count);
}

function countOf(code: usize, length: u32): u32 {
  return load<u16>(code + 2 * length, COUNTS);
}

function increment(address: usize): u32 {
  const before = <u32>load<u16>(address);
  store<u16>(address, before + 1);
  return before;
}

function fillQuickTable(code: usize): void {
  let pattern: u32 = 0;
  let place: u32 = 0;
  for (let length: u32 = 1; length <= QUICK_BITS; length++, pattern <<= 1) {
    for (const end = place + countOf(code, length); place < end; place++, pattern++) {
      const entry = ((<u32>load<u16>(code + 2 * place, SYMBOLS)) << 4) | length;
      for (let i = reverseBits(pattern, length); i < 1 << QUICK_BITS; i += 1 << length) store<u16>(code + 2 * i, entry);
    }
  }
}

/** Builds a code from each symbol's length, a byte each. False if there are more codes than their lengths allow. */
export function buildCode(code: usize, lengths: usize, symbols: u32): bool {
  memory.fill(code, 0, SYMBOLS);
  for (let symbol: u32 = 0; symbol < symbols; symbol++) increment(code + COUNTS + 2 * <u32>load<u8>(lengths + symbol));
  let unused: i32 = 1;
  for (let length: u32 = 1, place: u32 = 0; length <= MAX_BITS; place += countOf(code, length++)) {
    unused = 2 * unused - <i32>countOf(code, length);
    if (unused < 0) return false;
    store<u16>(NEXT_PLACE + 2 * length, place);
  }
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const length = <u32>load<u8>(lengths + symbol);
    if (length > 0) store<u16>(code + 2 * increment(NEXT_PLACE + 2 * length), symbol, SYMBOLS);
  }
  fillQuickTable(code);
  return true;
}

function decodeLongCode(code: usize, bits: u32): u32 {
  // `rank` is the place of the bits so far among the codes of their length.
  for (let length: u32 = 1, place: u32 = 0, rank: u32 = 0; length <= MAX_BITS; length++, bits >>= 1) {
    rank = 2 * rank + (bits & 1);
    const count = countOf(code, length);
    if (rank < count) return ((<u32>load<u16>(code + 2 * (place + rank), SYMBOLS)) << 4) | length;
    rank -= count;
    place += count;
  }
  return NO_SYMBOL << 4;
}

/** 16 × the symbol that `bits` start with + the length of its code. */
export function decodeSymbol(code: usize, bits: u64): u32 {
  const entry = <u32>load<u16>(code + 2 * (<u32>bits & ((1 << QUICK_BITS) - 1)));
  return entry !== 0 ? entry : decodeLongCode(code, <u32>bits);
}
