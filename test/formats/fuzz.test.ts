/** Every parser, on seeded mutations of valid files: a result or an `InputError`, in bounded work and memory. */
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { XMLParser } from "fast-xml-parser";
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/errors.js";
import { memorySource } from "../../src/formats/byte-source.js";
import { sharedCodecs } from "../../src/formats/codecs.js";
import { parseDefectList, parseDefectsXml } from "../../src/formats/defects.js";
import { parseEpuXml } from "../../src/formats/epu.js";
import { MAX_SIDE } from "../../src/formats/limits.js";
import { parseMdoc } from "../../src/formats/mdoc.js";
import { FIELD } from "../../src/formats/mrc/header.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { openImage } from "../../src/formats/open-image.js";
import { decodeText } from "../../src/formats/text.js";
import { markRectangles, unitGain } from "../../src/movie/correction.js";
import { scratchFolders } from "../commands.js";
import { lacksProgram } from "../needs.js";
import { imageOf } from "./images.js";
import { DEFECTS_XML, epuXml, MDOC, SERIALEM_DEFECTS } from "./texts.js";
import { bigTiff, dmFile, eerPages, floatPage, framesOfCounts, withFields } from "./writers.js";

/** For a longer hunt: FUZZ_RUNS=100000 FUZZ_SEED=2 npx vitest run fuzz */
const RUNS = { numRuns: Number(process.env.FUZZ_RUNS ?? 500), seed: Number(process.env.FUZZ_SEED ?? 1) };
const MOST_READS = 20_000;
const MOST_WASM_BYTES = 2 ** 25;

const newFolder = scratchFolders();
const image = imageOf(20, 18, (x, y) => (x * y) % 4);
const mrc = encodeMrc([image, image], { mode: 0, pixelSize: 1.1 });

/** Overwrites, insertions, deletions and cuts, favouring the values at which sizes go wrong. */
function mutations(original) {
  const awkward = [0, 1, 2, 3, 8, 127, 128, 255, 256, 20_000, 65_535, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1];
  const word = fc.constantFrom(...awkward).map((value) => new Uint8Array(Uint32Array.of(value).buffer));
  const patch = fc.oneof(
    word,
    word.map((bytes) => bytes.toReversed()),
    word.map((bytes) => bytes.subarray(0, 1)),
    fc.uint8Array({ minLength: 1, maxLength: 3 }),
  );
  const kind = fc.constantFrom(...Array(9).fill("overwrite"), "insert", "delete", "cut");
  const edit = fc.record({ kind, at: fc.noBias(fc.nat(original.length - 1)), patch });
  const apply = (bytes, { kind, at, patch }) => {
    const rest = { overwrite: at + patch.length, insert: at, delete: at + patch.length, cut: Infinity }[kind];
    return Buffer.concat([bytes.subarray(0, at), kind === "delete" ? Buffer.of() : patch, bytes.subarray(rest)]);
  };
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) => edits.reduce(apply, original));
}

function fuzz(original, parse) {
  parse(original);
  const property = fc.property(mutations(original), (bytes) => {
    try {
      parse(bytes);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  fc.assert(property, RUNS);
}

function readImage(bytes) {
  const source = memorySource(bytes);
  let reads = 0;
  const read = (offset, into) => {
    if (++reads > MOST_READS) throw new Error("The reader does not come to an end.");
    source.read(offset, into);
  };
  const file = openImage({ size: source.size, read });
  const { width, height, sections, section, optics } = file.onGrid?.(2) ?? file;
  expect([width, height, sections].every((size) => Number.isInteger(size) && size > 0)).toBe(true);
  expect(Math.max(width, height)).toBeLessThanOrEqual(MAX_SIDE);
  expect(Object.values(optics).every((value) => value > 0 && value < Infinity)).toBe(true);
  for (const index of [0, sections - 1]) section(index).readRows(0, height, new Float32Array(width * height));
  expect(sharedCodecs().bytes(0, 0).buffer.byteLength).toBeLessThan(MOST_WASM_BYTES);
}

describe("images", () => {
  const fei = withFields(encodeMrc([imageOf(2, 2, () => 0)]), { [FIELD.nsymbt]: 400, [FIELD.exttyp]: 0x31494546 });
  const eer = (compression) =>
    bigTiff(eerPages(framesOfCounts(image), { ...image, compression, metadata: "<metadata/>" }));

  it.each(
    Object.entries({
      MRC: mrc,
      "MRC with a FEI header": Buffer.concat([fei, Buffer.alloc(400, 1)]),
      gzip: gzipSync(mrc),
      "EER 65000": eer(65000),
      "EER 65002": eer(65002),
      DM3: dmFile(
        imageOf(2, 2, () => 1),
        { version: 3 },
      ),
      DM4: dmFile(imageOf(2, 2, () => 1)),
    }),
  )("%s", (_, bytes) => fuzz(bytes, readImage));

  it("MRC inside an intact gzip stream", () => fuzz(mrc, (bytes) => readImage(gzipSync(bytes))));

  it
    .skipIf(lacksProgram("tiffcp"))
    .each(["-c none -r 3", "-c lzw:2 -r 3 -B", "-c zip:3 -8", "-c packbits -t -w 16 -l 16"])(
    "TIFF from tiffcp %s",
    (flags) => {
      const cwd = newFolder();
      const page = floatPage(
        imageOf(20, 4, (x, y) => (x * y) % 4),
        { 282: 1e8 },
      );
      writeFileSync(join(cwd, "plain.tif"), bigTiff([page, page]));
      execFileSync("tiffcp", [...flags.split(" "), "plain.tif", "seed.tif"], { cwd, stdio: "pipe" });
      fuzz(readFileSync(join(cwd, "seed.tif")), readImage);
    },
  );
});

describe("texts", () => {
  const frame = { format: "TIFF", width: 16, height: 12 };
  const mark = (rectangles) => markRectangles(unitGain(frame).factors, rectangles);

  it.each([
    ["mdoc", Buffer.from(MDOC), parseMdoc],
    ["EPU XML", Buffer.from(epuXml()), (text) => parseEpuXml(text, XMLParser)],
    ["defect rectangles", Buffer.from("1 2 3 4\n5 6 1 1\n"), (text) => mark(parseDefectList(text, frame))],
    ["SerialEM defects", Buffer.from(SERIALEM_DEFECTS), (text) => mark(parseDefectList(text, frame))],
    ["defects in a .gain", Buffer.from(DEFECTS_XML), (text) => mark(parseDefectsXml(text))],
  ])("%s", (_, bytes, parse) => fuzz(bytes, (mutated) => parse(decodeText(mutated))));
});
