import type { RowSource } from "../numerics/image.js";

/** The optics that a header or a sidecar records. */
export interface RecordedOptics {
  /** Å */
  readonly pixelSize?: number;
  /** kV */
  readonly voltage?: number;
  /** mm */
  readonly cs?: number;
}

/** A `RowSource` of bytes. */
export interface ByteRows {
  readRows(first: number, count: number, into: Uint8Array): void;
}

/** An image file whose header has been read and checked. Its pixels are read on demand. */
export interface ImageFile {
  readonly format: "MRC" | "TIFF" | "EER" | "DM";
  readonly width: number;
  readonly height: number;
  readonly sections: number;
  readonly optics: RecordedOptics;
  /** Whether the header says that the sections were taken at different tilts */
  readonly isTiltSeries?: boolean;
  /** Each section's stage tilt in degrees, where the header says that it is a tilt series */
  tiltAngles?(): number[];
  /** The tilt axis in the header's title: degrees, anticlockwise from +y */
  readonly axisAngle?: number;
  /** The bytes after the last section, if they are too many to be padding. They suggest a wrong header */
  readonly surplusBytes?: number;
  /** The detector's defects, as the XML that marks a Falcon's gain reference */
  readonly defectsXml?: string;
  /** The number of frames that the camera's metadata in the file says it recorded */
  readonly declaredFrames?: number;
  /** Each section's size in the file, where sections are compressed one by one */
  readonly storedBytes?: readonly number[];
  /** Where a format can be rendered on several grids: the file with this many pixels along a side of the detector's. */
  onGrid?(upsampling: number): ImageFile;
  /** Section `index`, from 0, with its rows in RELION's order. */
  section(index: number): RowSource;
  /** The same rows as bytes, which is quicker, where they are stored as unsigned counts of 8 bits or fewer. */
  byteSection?(index: number): ByteRows | undefined;
  /** Where a format lists single electrons, at most one a pixel: adds a section's to a whole image's counts. */
  countElectrons?(index: number, counts: Uint8Array): void;
}

export interface LoggedMovie {
  readonly frames: number;
  /** Where the camera's computer saved it */
  readonly path?: string;
}

/** What a file beside an image says about it. */
export interface Sidecar {
  readonly optics: RecordedOptics;
  /** The size of the image that the pixel size belongs to, where it is stated */
  readonly size?: readonly [width: number, height: number];
  readonly isTiltSeries?: boolean;
  /** Absent where it counts no movie's frames */
  readonly movies?: readonly LoggedMovie[];
}

export const ANGSTROMS_PER_METRE = 1e10;

/** Headers hold single precision, so later digits are noise that would make equal values differ. */
function within(value: number | undefined, least: number, most: number): number | undefined {
  return value !== undefined && value >= least && value <= most ? Number(value.toPrecision(6)) : undefined;
}

/** Drops what no electron microscope could have recorded, and the pixel size of 1 that programs write for "unknown". */
export function plausibleOptics(recorded: RecordedOptics): RecordedOptics {
  const pixelSize = within(recorded.pixelSize, 0.05, 100);
  const voltage = within(recorded.voltage, 10, 3000);
  const cs = within(recorded.cs, 1e-4, 100);
  return { ...(pixelSize && pixelSize !== 1 && { pixelSize }), ...(voltage && { voltage }), ...(cs && { cs }) };
}
