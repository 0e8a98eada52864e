/** SerialEM packs two 4-bit counts into each byte of a file that claims 8 bits, at half the true width. */

/** The super-resolution frames of the K3 and of the K2, the latter also as SerialEM pads them. */
const FRAME_SIZES = [
  [11520, 8184],
  [7676, 7420],
  [7680, 7424],
] as const;
/**
 * The share of the counts by which the high and low nibbles may differ. It is 1 for unpacked counts below 16. Packed
 * pixels differ only by chance, by about 0.1 in a hundred electrons and less in more.
 */
const MOST_IMBALANCE = 0.4;

/** Enough for a few hundred electrons of the sparsest frames. */
export const PACKING_SAMPLE_BYTES = 2 ** 16;

/** Whether this stored size is that of a super-resolution frame at half its width, in landscape or portrait. */
export function hasPackedSize(storedWidth: number, height: number): boolean {
  const matches = (x: number, y: number): boolean => Math.abs(storedWidth - x / 2) <= 2 && Math.abs(height - y) <= 2;
  return FRAME_SIZES.some(([long, short]) => matches(long, short) || matches(short, long));
}

export const hasPackedTitle = (title: string): boolean => title.includes("4 bits packed");

/**
 * Whether both halves of these bytes hold counts of one kind. A program that unpacks frames copies their title, so the
 * title alone does not prove that they are still packed.
 */
export function holdsPairs(bytes: Uint8Array): boolean {
  const [excess, total] = [new Float64Array(16), new Float64Array(16)];
  for (const byte of bytes) {
    excess[byte & 15]++;
    excess[byte >> 4]--;
    total[byte & 15]++;
    total[byte >> 4]++;
  }
  // Zeros are left out, since they fill both halves of a sparse frame, packed or not.
  const sumOf = (counts: Float64Array): number => counts.subarray(1).reduce((sum, count) => sum + Math.abs(count), 0);
  return sumOf(excess) <= MOST_IMBALANCE * sumOf(total);
}
