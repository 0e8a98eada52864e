const CRC_POLYNOMIAL: u32 = 0xedb88320;
/** Table n holds the CRC of each byte followed by n zeros, so that eight bytes take one step. */
const CRC_TABLES: usize = memory.data(8 * 256 * 4, 16);

const ADLER_MODULUS: u32 = 65521;
/** The most bytes whose sums cannot overflow. */
const ADLER_RUN: u32 = 5552;

function lookUp(table: u32, byte: u32): u32 {
  return load<u32>(CRC_TABLES + 1024 * table + 4 * (byte & 255));
}

function prepareCrcTables(): void {
  if (lookUp(0, 1) !== 0) return;
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let table: u32 = 0; table < 8; table++) {
      for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
      store<u32>(CRC_TABLES + 1024 * table + 4 * byte, crc);
    }
  }
}

function lookUpWord(table: u32, word: u32): u32 {
  return (
    lookUp(table + 3, word) ^ lookUp(table + 2, word >> 8) ^ lookUp(table + 1, word >> 16) ^ lookUp(table, word >> 24)
  );
}

/** Continues gzip's checksum, which starts at 0. */
export function crc32(before: i32, data: usize, length: u32): i32 {
  prepareCrcTables();
  const end = data + length;
  let crc = ~(<u32>before);
  for (; data + 8 <= end; data += 8) {
    crc = inline.always(lookUpWord(4, crc ^ load<u32>(data))) ^ inline.always(lookUpWord(0, load<u32>(data, 4)));
  }
  for (; data < end; data++) crc = (crc >> 8) ^ lookUp(0, crc ^ load<u8>(data));
  return <i32>~crc;
}

/** zlib's checksum. */
export function adler32(data: usize, length: u32): i32 {
  const end = data + length;
  let sum: u32 = 1;
  let sumOfSums: u32 = 0;
  while (data < end) {
    for (const stop = min(end, data + ADLER_RUN); data < stop; data++) {
      sum += load<u8>(data);
      sumOfSums += sum;
    }
    sum %= ADLER_MODULUS;
    sumOfSums %= ADLER_MODULUS;
  }
  return <i32>((sumOfSums << 16) | sum);
}
