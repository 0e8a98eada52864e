/**
 * Ten letters and digits that stand for `content`: 51 bits of its 64-bit FNV-1a hash. Journals store them, so they never
 * change. They only have to tell things apart, and loading node:crypto would cost every thread several milliseconds.
 */
export function digest(content: string | Uint8Array): string {
  // The hash is held in two halves, because a BigInt for every byte is several times slower. Its prime is 2⁴⁰ + 0x1b3.
  let [high, low] = [0xcbf29ce4, 0x84222325];
  const bytes = Buffer.from(content);
  for (let at = 0; at < bytes.length; at++) {
    const mixed = (low ^ bytes[at]) >>> 0;
    const product = mixed * 0x1b3;
    high = (Math.imul(high, 0x1b3) + (mixed << 8) + Math.floor(product / 2 ** 32)) >>> 0;
    low = product >>> 0;
  }
  return (((BigInt(high) << 32n) | BigInt(low)) % 36n ** 10n).toString(36).padStart(10, "0");
}
