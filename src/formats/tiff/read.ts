import { InputError, unlessBadInput } from "../../errors.js";
import { type ByteSource, checkRange, corrupt, truncated } from "../byte-source.js";
import { hasPackedSize, hasPackedTitle, holdsPairs, PACKING_SAMPLE_BYTES } from "../four-bit.js";
import { type ImageFile, plausibleOptics } from "../image-file.js";
import { angstromsPer } from "../length-units.js";
import { checkLimit, MAX_FRAMES } from "../limits.js";
import { bytesPerRow, reverseRows, storedRows } from "../samples.js";
import { type Chunks, total } from "./chunks.js";
import { Directory, directories } from "./directory.js";
import { isEerFrame, openEer, readEerFrame } from "./eer.js";
import { UNCOMPRESSED } from "./encoding.js";
import { holdsBytes, type Page, PageReader, readPage } from "./page.js";

const REDUCED_RESOLUTION = 1;
const ANGSTROMS_PER_RESOLUTION_UNIT: Record<number, number | undefined> = { 2: 2.54e8, 3: 1e8 };

/** Of each frame only its directory's offset and its size are kept, so that a long movie takes hardly more memory than a short one. */
interface Survey {
  readonly first: Directory;
  readonly offsets: readonly number[];
  readonly storedBytes: readonly number[];
}

function isThumbnail(directory: Directory, first: Directory | undefined): boolean {
  if (directory.number("subfileType", 0) & REDUCED_RESOLUTION) return true;
  return (
    first !== undefined &&
    (["width", "height"] as const).every((side) => 2 * directory.number(side) <= first.number(side))
  );
}

/** Checks every frame's directory, so that a truncated or garbled file is refused before any work is done on it. */
function survey(
  source: ByteSource,
  isFrame: (directory: Directory) => boolean,
  check: (directory: Directory) => Chunks,
): Survey {
  const offsets: number[] = [];
  const storedBytes: number[] = [];
  let first: Directory | undefined;
  let size: string | undefined;
  let allBytes = 0;
  for (const directory of directories(source)) {
    if (!isFrame(directory) || isThumbnail(directory, first)) continue;
    const { width, height, byteCounts } = check(directory);
    first ??= directory;
    size ??= `${width} × ${height}`;
    if (size !== `${width} × ${height}`) {
      const cause = `Frame ${offsets.length + 1} is ${width} × ${height} pixels, but the first is ${size}`;
      throw new InputError("mismatch", cause, "Split the file with tiffsplit");
    }
    storedBytes.push(total(byteCounts));
    allBytes += total(byteCounts);
    if (allBytes > source.size) throw corrupt("The TIFF file's strips overlap");
    offsets.push(directory.offset);
  }
  if (!first) throw truncated("The TIFF file holds no image");
  return { first, offsets, storedBytes };
}

/** Cameras that write EER may put an ordinary page with the frames' sum before them. */
function holdsEer(source: ByteSource): boolean {
  const [first, second] = directories(source);
  return [first, second].some((directory) => directory && isEerFrame(directory));
}

/** ImageJ writes characters beyond ASCII as Java's escapes: a backslash, `u` and four hexadecimal digits. */
function imageJUnit(imageJ: string): string {
  const [, unit = ""] = /^unit=([^\0\n]*)/m.exec(imageJ) ?? [];
  return unit.replace(/\\u([\da-f]{4})/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** A garbled resolution is no reason to refuse the pixels, whose size a flag can give. */
function pixelSizeOf(directory: Directory, imageJ: string): number | undefined {
  return unlessBadInput(() => {
    const unit =
      angstromsPer(imageJUnit(imageJ)) ?? ANGSTROMS_PER_RESOLUTION_UNIT[directory.number("resolutionUnit", 2)];
    return unit && unit / directory.number("xResolution");
  });
}

/** Above 4 GB, ImageJ writes one directory, and leaves the other frames to follow the first. */
function unlistedFrames(page: Page, imageJ: string): Pick<ImageFile, "sections" | "section"> | undefined {
  const sections = Number(/^images=(\d+)$/m.exec(imageJ)?.[1]);
  if (!(sections > 1 && page.isPlain)) return undefined;
  const { source, layout, height, offsets } = page;
  const frameBytes = height * bytesPerRow(layout);
  checkLimit("number of frames", sections, MAX_FRAMES);
  checkRange(source.size, offsets[0], sections * frameBytes);
  return {
    sections,
    section: (index) => reverseRows(storedRows(source, offsets[0] + index * frameBytes, layout, height)),
  };
}

/** RELION and IMOD know packed frames by their size, and IMOD also by SerialEM's title. */
function isPacked(page: Page, title: string): boolean {
  const { width, height } = page;
  if (!holdsBytes(page.encoding)) return false;
  if (hasPackedSize(width, height)) return true;
  if (!hasPackedTitle(title)) return false;
  const rows = Math.min(height, Math.ceil(PACKING_SAMPLE_BYTES / width));
  const sample = new Float32Array(rows * width);
  unlessBadInput(() => new PageReader().rows(page).readRows((height - rows) >> 1, rows, sample));
  return holdsPairs(new Uint8Array(sample));
}

export function openTiff(source: ByteSource): ImageFile {
  const isEer = holdsEer(source);
  const { first, offsets, storedBytes } = isEer
    ? survey(source, isEerFrame, readEerFrame)
    : survey(source, () => true, readPage);
  const directory = (index: number): Directory => new Directory(source, first.dialect, offsets[index]);
  if (isEer) {
    const [opening] = directories(source);
    const metadata = opening.text("eerMetadata") ?? first.text("eerMetadata") ?? "";
    return openEer({ storedBytes, directory, metadata });
  }
  const description = first.text("description") ?? "";
  const arePacked = isPacked(readPage(first), description);
  const pageAt = (index: number): Page => readPage(directory(index), arePacked);
  const page = pageAt(0);
  const imageJ = description.startsWith("ImageJ=") ? description : "";
  const reader = new PageReader();
  return {
    format: "TIFF",
    width: page.layout.width,
    height: page.height,
    sections: offsets.length,
    optics: plausibleOptics({ pixelSize: pixelSizeOf(first, imageJ) }),
    defectsXml: first.text("defects"),
    ...(page.encoding.compression !== UNCOMPRESSED && { storedBytes }),
    section: (index) => reverseRows(reader.rows(pageAt(index))),
    ...(offsets.length > 1 && { byteSection: (index) => reader.reversedBytes(pageAt(index)) }),
    ...(offsets.length === 1 && unlistedFrames(page, imageJ)),
  };
}
