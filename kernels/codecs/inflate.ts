/** Deflate (RFC 1951), able to stop at any byte of output and to go on from a copy of its state. */
import { buildCode, CODE_BYTES, decodeSymbol, MAX_SYMBOLS } from "./huffman";

// The state starts as zeros. src/formats/inflate.ts reads its first two fields.
const PHASE: u32 = 0;
/** The next input byte, and the next bit within it. */
const BYTE: u32 = 4;
const BIT: u32 = 8;
const IS_LAST_BLOCK: u32 = 12;
/** What is left of a stored block or of a match. */
const REMAINING: u32 = 16;
const DISTANCE: u32 = 20;
const LITERAL_CODE: u32 = 24;
const DISTANCE_CODE: u32 = LITERAL_CODE + CODE_BYTES;

const BLOCK_START: u32 = 0;
const FINISHED: u32 = 1;
const INVALID: u32 = 2;
const STORED: u32 = 3;
const CODED: u32 = 4;

const END_OF_BLOCK: u32 = 256;
const LENGTH_ORDER: usize = memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]);
const LENGTHS: usize = memory.data(MAX_SYMBOLS + 32);

/** The address of the next bit, times eight. */
let cursor: u64 = 0;

export function inflateStateBytes(): u32 {
  return DISTANCE_CODE + CODE_BYTES;
}

/** At least 57 bits, which is enough for a length and a distance with all their extra bits. */
function peek(position: u64): u64 {
  return load<u64>(<usize>(position >> 3)) >> (position & 7);
}

function lowBits(bits: u64, count: u32): u32 {
  return <u32>bits & ((1 << count) - 1);
}

function take(count: u32): u32 {
  const value = lowBits(peek(cursor), count);
  cursor += count;
  return value;
}

function buildCodes(state: usize, literals: u32, distances: u32): bool {
  return (
    buildCode(state + LITERAL_CODE, LENGTHS, literals) &&
    buildCode(state + DISTANCE_CODE, LENGTHS + literals, distances)
  );
}

function useFixedCodes(state: usize): bool {
  memory.fill(LENGTHS, 8, MAX_SYMBOLS);
  memory.fill(LENGTHS + 144, 9, 112);
  memory.fill(LENGTHS + 256, 7, 24);
  memory.fill(LENGTHS + MAX_SYMBOLS, 5, 32);
  return buildCodes(state, MAX_SYMBOLS, 32);
}

function readCodes(state: usize): bool {
  const literals = take(5) + 257;
  const distances = take(5) + 1;
  const lengthCode = state + LITERAL_CODE;
  memory.fill(LENGTHS, 0, 19);
  for (let i: u32 = 0, count = take(4) + 4; i < count; i++) store<u8>(LENGTHS + load<u8>(LENGTH_ORDER + i), take(3));
  if (!buildCode(lengthCode, LENGTHS, 19)) return false;
  for (let i: u32 = 0; i < literals + distances; ) {
    const entry = decodeSymbol(lengthCode, peek(cursor));
    const symbol = entry >> 4;
    cursor += entry & 15;
    if (symbol > 18 || (symbol === 16 && i === 0)) return false;
    let repeats: u32 = 1;
    if (symbol >= 16) repeats = symbol === 18 ? 11 + take(7) : 3 + take(symbol - 14);
    if (i + repeats > literals + distances) return false;
    const previous = <u32>load<u8>(LENGTHS + i - 1);
    memory.fill(LENGTHS + i, <u8>(symbol < 16 ? symbol : symbol === 16 ? previous : 0), repeats);
    i += repeats;
  }
  return buildCodes(state, literals, distances);
}

/** Returns the phase that follows. */
function startBlock(state: usize): u32 {
  store<u32>(state, take(1), IS_LAST_BLOCK);
  const type = take(2);
  if (type === 1) return useFixedCodes(state) ? CODED : INVALID;
  if (type === 2) return readCodes(state) ? CODED : INVALID;
  cursor = (cursor + 7) & ~7;
  const length = take(16);
  store<u32>(state, length, REMAINING);
  return type === 0 && (length ^ take(16)) === 0xffff ? STORED : INVALID;
}

function endBlock(state: usize): void {
  store<u32>(state, load<u32>(state, IS_LAST_BLOCK) ? FINISHED : BLOCK_START, PHASE);
}

function copyStored(state: usize, stop: u64, out: usize, outEnd: usize): usize {
  const remaining = load<u32>(state, REMAINING);
  const length = min(remaining, min(<u32>(outEnd - out), <u32>((stop - cursor) >> 3)));
  memory.copy(out, <usize>(cursor >> 3), length);
  cursor += 8 * length;
  store<u32>(state, remaining - length, REMAINING);
  if (length === remaining) endBlock(state);
  return out + length;
}

/** Copies as much of a match as there is room for, and leaves the rest in the state. */
function copyMatch(state: usize, wanted: u32, distance: u32, out: usize, outEnd: usize): usize {
  const length = min(wanted, <u32>(outEnd - out));
  if (distance >= min<u32>(length, 16)) {
    for (let i: u32 = 0; i < length; i += 16) v128.store(out + i, v128.load(out + i - distance));
  } else {
    for (let i: u32 = 0; i < length; i++) store<u8>(out + i, load<u8>(out + i - distance));
  }
  store<u32>(state, wanted - length, REMAINING);
  store<u32>(state, distance, DISTANCE);
  return out + length;
}

function decodeBlock(state: usize, stop: u64, history: usize, out: usize, outEnd: usize): usize {
  out = copyMatch(state, load<u32>(state, REMAINING), load<u32>(state, DISTANCE), out, outEnd);
  let position = cursor;
  while (position < stop && out < outEnd) {
    const bits = peek(position);
    const entry = inline.always(decodeSymbol(state + LITERAL_CODE, bits));
    const symbol = entry >> 4;
    let used = entry & 15;
    if (symbol <= END_OF_BLOCK) {
      position += used;
      if (symbol === END_OF_BLOCK) {
        endBlock(state);
        break;
      }
      store<u8>(out++, symbol);
      continue;
    }
    // Lengths come four symbols to each doubling and distances two, so neither needs a table.
    const lengthIndex = symbol - 257;
    const lengthBits: u32 = lengthIndex < 8 || lengthIndex >= 28 ? 0 : (lengthIndex >> 2) - 1;
    const lengthBase: u32 =
      lengthIndex < 8 ? lengthIndex : lengthIndex === 28 ? 255 : (4 + (lengthIndex & 3)) << lengthBits;
    const length: u32 = 3 + lengthBase + lowBits(bits >> used, lengthBits);
    used += lengthBits;
    const distanceEntry = inline.always(decodeSymbol(state + DISTANCE_CODE, bits >> used));
    used += distanceEntry & 15;
    const distanceIndex = distanceEntry >> 4;
    const distanceBits: u32 = distanceIndex < 4 ? 0 : (distanceIndex >> 1) - 1;
    const distanceBase: u32 = distanceIndex < 4 ? distanceIndex : (2 + (distanceIndex & 1)) << distanceBits;
    const distance: u32 = 1 + distanceBase + lowBits(bits >> used, distanceBits);
    if (lengthIndex > 28 || distanceIndex > 29 || distance > <u32>(out - history)) {
      store<u32>(state, INVALID, PHASE);
      break;
    }
    position += used + distanceBits;
    out = inline.always(copyMatch(state, length, distance, out, outEnd));
  }
  cursor = position;
  return out;
}

/**
 * Decodes until the stream or the room ends, or until a step would start at `inputStop` or later. A step reads up to
 * 600 bytes, and writes up to 15 past the room. Matches may reach back to `history`. Returns the next output address.
 */
export function inflate(state: usize, input: usize, inputStop: u32, history: usize, out: usize, outEnd: usize): usize {
  const stop = 8 * <u64>(input + inputStop);
  cursor = 8 * <u64>(input + load<u32>(state, BYTE)) + load<u32>(state, BIT);
  while (cursor < stop && out < outEnd) {
    const phase = load<u32>(state, PHASE);
    if (phase === BLOCK_START) store<u32>(state, startBlock(state), PHASE);
    else if (phase === STORED) out = copyStored(state, stop, out, outEnd);
    else if (phase === CODED) out = decodeBlock(state, stop, history, out, outEnd);
    else break;
  }
  if (load<u32>(state, PHASE) === FINISHED) cursor = (cursor + 7) & ~7;
  store<u32>(state, <u32>(cursor >> 3) - <u32>input, BYTE);
  store<u32>(state, <u32>cursor & 7, BIT);
  return out;
}
