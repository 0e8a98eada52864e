/** Thermo Fisher's electron-event representation: TIFF whose strips list single electrons. Rows are not reversed. */
import { OptionError } from "../../errors.js";
import type { RowSource } from "../../numerics/image.js";
import { corrupt } from "../byte-source.js";
import { type Codecs, sharedCodecs } from "../codecs.js";
import { ANGSTROMS_PER_METRE, type ImageFile, plausibleOptics } from "../image-file.js";
import { checkLimit, checkSides, MAX_EER_FRAME_BYTES } from "../limits.js";
import { type Chunks, gather, readChunks, total } from "./chunks.js";
import type { Directory } from "./directory.js";

const COMPRESSION = { eightBitRuns: 65000, sevenBitRuns: 65001, asTagged: 65002 } as const;

export interface EerFrames {
  /** The size of each */
  readonly storedBytes: readonly number[];
  /** The acquisition's XML */
  readonly metadata: string;
  directory(index: number): Directory;
}

interface EerFrame extends Chunks {
  readonly runBits: number;
  readonly xBits: number;
  readonly yBits: number;
  /** The readings to try, of which only the right one ends on the frame's last pixel */
  readonly readings: readonly Reading[];
}

/** The published readers differ in these two points. */
interface Reading {
  /** Whether a run that ends in no electron still has sub-pixel bits */
  readonly padsEmptyRuns: boolean;
  /** Whether each strip is a stream of its own, rather than a part of the frame's */
  readonly splitsAtStrips: boolean;
}

export function isEerFrame(directory: Directory): boolean {
  return Object.values<number>(COMPRESSION).includes(directory.number("compression", 1));
}

export function readEerFrame(directory: Directory): EerFrame {
  const chunks = readChunks(directory);
  const compression = directory.number("compression");
  const isTagged = compression === COMPRESSION.asTagged;
  const isEightBit = compression === COMPRESSION.eightBitRuns;
  const runBits = isTagged ? directory.number("eerRunBits", 7) : isEightBit ? 8 : 7;
  const xBits = isTagged ? directory.number("eerXBits", 2) : 2;
  // Early files lack the vertical depth, for which RELION takes the horizontal one.
  const yBits = isTagged ? directory.number("eerYBits", xBits) : 2;
  const bits = [runBits, xBits, yBits];
  if (chunks.isTiled || !bits.every(Number.isInteger) || runBits < 4 || xBits * yBits === 0 || total(bits) > 16) {
    throw corrupt(`An EER frame has an impossible layout (${bits.join(" + ")} bits an electron)`);
  }
  const { width, height, byteCounts } = chunks;
  checkLimit("size in bytes of an EER frame", total(byteCounts), MAX_EER_FRAME_BYTES);
  if (((8 * total(byteCounts)) / runBits) * 2 ** runBits < width * height) {
    throw corrupt(`An EER frame is too short for ${width} × ${height} pixels`);
  }
  const readings = (isEightBit ? [true, false] : [false]).flatMap((padsEmptyRuns) =>
    (byteCounts.length > 1 ? [true, false] : [false]).map((splitsAtStrips) => ({ padsEmptyRuns, splitsAtStrips })),
  );
  return { ...chunks, runBits, xBits, yBits, readings };
}

/** The number of electrons written to `output`, or undefined if the frame does not bear this reading. */
function decode(
  wasm: Codecs,
  frame: EerFrame,
  reading: Reading,
  upsampling: number,
  input: number,
  output: number,
): number | undefined {
  const { width, height, chunkHeight, byteCounts, runBits, xBits, yBits } = frame;
  const bits = [runBits, xBits, yBits, reading.padsEmptyRuns ? runBits + xBits + yBits : runBits] as const;
  const streams = reading.splitsAtStrips ? byteCounts : [total(byteCounts)];
  const pixels = width * (reading.splitsAtStrips ? chunkHeight : height);
  let count = 0;
  let at = input;
  for (const [i, length] of streams.entries()) {
    const end = Math.min((i + 1) * pixels, width * height);
    const found = wasm.kernels.decodeElectrons(
      at,
      length,
      ...bits,
      i * pixels,
      end,
      upsampling === 2 ? width : 0,
      output + 4 * count,
    );
    if (found < 0) return undefined;
    count += found;
    at += length;
  }
  return count;
}

function withElectrons<T>(directory: Directory, upsampling: number, use: (indices: Int32Array) => T): T {
  const frame = readEerFrame(directory);
  const { offsets, byteCounts, runBits, xBits, yBits } = frame;
  const wasm = sharedCodecs();
  return wasm.scope(() => {
    const length = total(byteCounts);
    const input = wasm.allocate(length);
    const output = wasm.allocate(4 * (Math.ceil((8 * length) / (runBits + xBits + yBits)) + byteCounts.length));
    gather(directory.source, offsets, byteCounts, wasm.bytes(input, length));
    for (const reading of frame.readings) {
      const count = decode(wasm, frame, reading, upsampling, input, output);
      if (count !== undefined) return use(wasm.integers(output, count));
    }
    throw corrupt("The electrons of an EER frame do not end on its last pixel");
  });
}

function addElectrons(indices: Int32Array, counts: Uint8Array): void {
  for (let i = 0; i < indices.length; i++) counts[indices[i]]++;
}

function electronRows(indices: Int32Array, width: number, height: number): RowSource {
  const readRows = (first: number, count: number, into: Float32Array): void => {
    into.fill(0, 0, count * width);
    for (let i = 0; i < indices.length; i++) {
      const index = indices[i] - first * width;
      if (index >= 0 && index < count * width) into[index]++;
    }
  };
  return { width, height, readRows };
}

function metadataItem(xml: string, name: string): number {
  return Number(new RegExp(`<item name="${name}"[^<>]*>([^<]+)<`).exec(xml)?.[1]);
}

/** `upsampling` is 1 for the detector's pixels, and 2 for half their size. */
export function openEer(frames: EerFrames, upsampling = 1): ImageFile {
  const { storedBytes, metadata, directory } = frames;
  if (upsampling !== 1 && upsampling !== 2) throw new OptionError(`EER upsampling must be 1 or 2, not ${upsampling}.`);
  const first = readEerFrame(directory(0));
  const width = upsampling * first.width;
  const height = upsampling * first.height;
  checkSides(width, height);
  const pixelSize = (metadataItem(metadata, "sensorPixelSize.width") * ANGSTROMS_PER_METRE) / upsampling;
  const declaredFrames = metadataItem(metadata, "numberOfFrames");
  const slice = (indices: Int32Array): Int32Array => indices.slice();
  return {
    format: "EER",
    width,
    height,
    sections: storedBytes.length,
    optics: plausibleOptics({ pixelSize }),
    ...(Number.isInteger(declaredFrames) && declaredFrames > 0 && { declaredFrames }),
    storedBytes,
    onGrid: (other) => openEer(frames, other),
    section: (index) => electronRows(withElectrons(directory(index), upsampling, slice), width, height),
    countElectrons: (index, counts) =>
      withElectrons(directory(index), upsampling, (indices) => addElectrons(indices, counts)),
  };
}
