/** Reads Gatan's DM3 and DM4, with rows reversed as IMOD's dm2mrc and CTFFIND do. */
import { InputError } from "../../errors.js";
import { type ByteSource, corrupt, readBytes } from "../byte-source.js";
import { type ImageFile, plausibleOptics } from "../image-file.js";
import { angstromsPer } from "../length-units.js";
import { checkLimit, checkSides, MAX_FRAMES } from "../limits.js";
import { bytesPerRow, bytesPerSample, convertRows, reverseRows, type SampleType, storedRows } from "../samples.js";
import { type DmValue, readTags } from "./tags.js";

const WANTED = /^ImageList\/\d+\/(ImageData\/|ImageTags\/Microscope Info\/(Voltage|Cs\(mm\))$)/;
const PIXELS = /^(ImageList\/\d+)\/ImageData\/Data$/;
/** Tags and images number their types differently. */
const TAG_TYPES: Record<number, SampleType | undefined> = {
  2: "int16",
  3: "int32",
  4: "uint16",
  5: "uint32",
  6: "float32",
  7: "float64",
};
const IMAGE_TYPES: Record<number, SampleType | undefined> = {
  1: "int16",
  2: "float32",
  6: "uint8",
  7: "int32",
  9: "int8",
  10: "uint16",
  11: "uint32",
  12: "float64",
};
const MAX_UNIT_BYTES = 16;

function readNumber(source: ByteSource, value: DmValue | undefined): number | undefined {
  // The low half of a 64-bit count is all that matters.
  const type = value?.type === 11 || value?.type === 12 ? "uint32" : TAG_TYPES[value?.type ?? 0];
  if (!value || !type || value.byteLength === 0) return undefined;
  const number = new Float32Array(1);
  convertRows(readBytes(source, value.offset, bytesPerSample(type)), { type, littleEndian: true, width: 1 }, number);
  return number[0];
}

function readUnit(source: ByteSource, value: DmValue | undefined): number {
  if (!value || value.byteLength > MAX_UNIT_BYTES) return NaN;
  const name = new TextDecoder("utf-16le").decode(readBytes(source, value.offset, value.byteLength));
  return angstromsPer(name) ?? NaN;
}

interface DmImage {
  readonly path: string;
  readonly pixels: DmValue;
  readonly type: SampleType;
}

/** A file also holds a thumbnail, which is in colour and so is skipped. */
function largestGreyImage(source: ByteSource, values: ReadonlyMap<string, DmValue>): DmImage {
  const images = [...values].flatMap(([name, pixels]) => {
    const path = PIXELS.exec(name)?.[1];
    const type = path && IMAGE_TYPES[readNumber(source, values.get(`${path}/ImageData/DataType`)) ?? 0];
    return type ? [{ path, pixels, type }] : [];
  });
  const [largest] = images.sort((a, b) => b.pixels.byteLength - a.pixels.byteLength);
  if (largest) return largest;
  throw new InputError("unsupported", "The DM file holds no grey-scale image", "Give a micrograph, not its transform");
}

export function openDm(source: ByteSource): ImageFile {
  const values = readTags(source, WANTED);
  const { path, pixels, type } = largestGreyImage(source, values);
  const tag = (name: string): DmValue | undefined => values.get(`${path}/${name}`);
  const number = (name: string): number | undefined => readNumber(source, tag(name));
  const [width = 0, height = 1, sections = 1] = [0, 1, 2].map((axis) => number(`ImageData/Dimensions/${axis}`));
  checkSides(width, height);
  checkLimit("number of frames", sections, MAX_FRAMES);
  const layout = { type, littleEndian: true, width };
  const sectionBytes = height * bytesPerRow(layout);
  if (!Number.isInteger(sections) || sections < 1 || sections * sectionBytes !== pixels.byteLength) {
    throw corrupt(`The DM image's ${pixels.byteLength} bytes are not ${width} × ${height} × ${sections} pixels`);
  }
  const xAxis = "ImageData/Calibrations/Dimension/0";
  return {
    format: "DM",
    width,
    height,
    sections,
    optics: plausibleOptics({
      pixelSize: (number(`${xAxis}/Scale`) ?? NaN) * readUnit(source, tag(`${xAxis}/Units`)),
      voltage: (number("ImageTags/Microscope Info/Voltage") ?? NaN) / 1000,
      cs: number("ImageTags/Microscope Info/Cs(mm)"),
    }),
    section: (index) => reverseRows(storedRows(source, pixels.offset + index * sectionBytes, layout, height)),
  };
}
