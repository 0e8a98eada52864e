import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { toImage } from "../../src/numerics/image.js";
import { scratchFolders } from "../commands.js";
import { lacksProgram, lacksPython, lacksShared, python, SHARED } from "../needs.js";
import { allPixels, faultOf, firstDifference, imageOf, openBytes, openPath, readFloats, rowsOf } from "./images.js";
import { bigTiff } from "./writers.js";

const newFolder = scratchFolders();
const page = (tags = {}, strips = [Buffer.of(1, 2, 3, 4, 5, 6)]) => ({
  tags: { 256: 3, 257: 2, 258: 8, ...tags },
  strips,
});

/** Noise with a flat stretch, so that LZW meets both full tables and long strings. */
const WRITE_STACKS = `
import numpy as np, tifffile
random = np.random.default_rng(2)
for kind in given["kinds"]:
  values = random.normal(0, 40, (2, 301, 459))
  values[:, 50:170] = 7
  data = (values if kind[0] == "f" else (values * 200 ** (int(kind[1]) - 1)).astype("i8")).astype(kind)
  data[:, ::-1].astype("<f4").tofile(f"{given['folder']}/{kind}.expected")
  for index, options in enumerate(given["options"]):
    tifffile.imwrite(f"{given['folder']}/{kind}.{index}", data, photometric="minisblack", **options)`;

describe.skipIf(lacksPython("tifffile"))("against other programs", () => {
  it("reads what tifffile writes", () => {
    const folder = newFolder();
    const kinds = ["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"];
    const options = [
      {},
      { byteorder: ">", bigtiff: true },
      { tile: [64, 48] },
      { compression: "zlib", byteorder: ">", rowsperstrip: 7 },
    ];
    python(WRITE_STACKS, { folder, kinds, options });
    for (const kind of kinds) {
      for (const index of options.keys()) {
        const pixels = allPixels(openPath(join(folder, `${kind}.${index}`)));
        expect(firstDifference(pixels, readFloats(join(folder, `${kind}.expected`))), `${kind} ${index}`).toBe(-1);
      }
    }
  });

  it.skipIf(lacksProgram("tiffcp"))("reads what libtiff writes, in every compression, predictor and layout", () => {
    const folder = newFolder();
    const kinds = ["u1", "i2", "u4", "f4"];
    python(WRITE_STACKS, { folder, kinds, options: [{}] });
    for (const kind of kinds) {
      const expected = readFloats(join(folder, `${kind}.expected`));
      const compressions = [
        "none",
        "packbits",
        "lzw",
        "lzw:2",
        "zip",
        "zip:2",
        ...(kind === "f4" ? ["lzw:3", "zip:3"] : []),
      ];
      for (const compression of compressions) {
        // libtiff garbles big-endian files under the float predictor, and cannot read them back itself.
        const order = compression.endsWith(":3") ? "-L" : "-B";
        for (const layout of ["-r 1", `-r 999 -8 ${order}`, "-t -w 128 -l 80"]) {
          const path = join(folder, "copy.tif");
          execFileSync("tiffcp", ["-c", compression, ...layout.split(" "), join(folder, `${kind}.0`), path]);
          expect(firstDifference(allPixels(openPath(path)), expected), `${kind} ${compression} ${layout}`).toBe(-1);
        }
      }
    }
  });

  it("reads ImageJ's units, and its stacks that have only one directory", () => {
    const path = join(newFolder(), "stack.tif");
    const script = `
import numpy as np, tifffile
tifffile.imwrite(given, np.arange(20, dtype="u2").reshape(5, 2, 2), imagej=True, truncate=True, resolution=(8, 8), metadata={"unit": "nm"})`;
    python(script, path);
    expect(openPath(path)).toMatchObject({ sections: 5, optics: { pixelSize: 1.25 } });
    expect(rowsOf(toImage(openPath(path).section(4)))).toEqual([
      [18, 19],
      [16, 17],
    ]);
  });

  it.skipIf(lacksShared())("reads the real carbon.tif", () => {
    const [path, expected] = [join(SHARED, "data/carbon/carbon.tif"), join(newFolder(), "expected")];
    python("import tifffile; tifffile.imread(given[0])[::-1].astype('<f4').tofile(given[1])", [path, expected]);
    expect(firstDifference(allPixels(openPath(path)), readFloats(expected))).toBe(-1);
    expect(openPath(path).optics.pixelSize).toBeCloseTo(1.478, 3);
  });
});

it.skipIf(lacksProgram("relion_convert_to_tiff")).each([
  [0, "lzw --line_by_line"],
  [1, "deflate"],
  [6, "none"],
])("reads RELION's TIFF of a mode %i movie as that movie, the same way up", (mode, compression) => {
  const cwd = newFolder();
  const movie = encodeMrc(
    [1, 2, 3].map((n) => imageOf(90, 70, (x, y) => (n * x * x + 3 * y) % 100)),
    { mode, pixelSize: 1.1 },
  );
  writeFileSync(join(cwd, "movie.mrcs"), movie);
  execFileSync("relion_convert_to_tiff", `--i movie.mrcs --o out/ --compression ${compression}`.split(" "), {
    cwd,
    stdio: "pipe",
  });
  const file = openPath(join(cwd, "out/movie.tif"));
  expect(firstDifference(allPixels(file), allPixels(openBytes(movie)))).toBe(-1);
  expect(file.optics.pixelSize).toBeCloseTo(1.1, 4);
});

it.skipIf(lacksProgram("relion_image_handler"))("unpacks SerialEM's 4-bit frames as RELION does", () => {
  const cwd = newFolder();
  const bytes = Buffer.alloc(
    3838 * 7420,
    Uint8Array.from({ length: 1009 }, (_, i) => i * 37),
  );
  writeFileSync(join(cwd, "frame.tif"), bigTiff([page({ 256: 3838, 257: 7420, 262: 1, 278: 7420, 339: 1 }, [bytes])]));
  execFileSync("relion_image_handler", "--i 1@frame.tif --o middle.mrc --new_box 64".split(" "), {
    cwd,
    stdio: "pipe",
  });
  const file = openPath(join(cwd, "frame.tif"));
  const rows = imageOf(7676, 64, () => 0);
  file.section(0).readRows(7420 / 2 - 32, 64, rows.data);
  const middle = rowsOf(rows).map((row) => row.slice(7676 / 2 - 32, 7676 / 2 + 32));
  expect(middle).toEqual(rowsOf(toImage(openPath(join(cwd, "middle.mrc")).section(0))));
});

it("gives any range of rows, of any frame, in any order", () => {
  const strip = (frame, y) => deflateSync(Buffer.alloc(3000, (frame + y) % 251));
  const strips = (frame) => Array.from({ length: 400 }, (_, y) => strip(frame, y));
  const file = openBytes(bigTiff([0, 1].map((frame) => page({ 256: 3000, 257: 400, 259: 8, 278: 1 }, strips(frame)))));
  const sections = [file.section(0), file.section(1)];
  const property = fc.property(fc.nat(1), fc.nat(399), fc.nat(399), (frame, a, b) => {
    const [first, count] = [Math.min(a, b), Math.abs(a - b) + 1];
    const rows = new Float32Array(3000 * count);
    sections[frame].readRows(first, count, rows);
    for (let y = 0; y < count; y++) expect(rows[3000 * y + 2999]).toBe((frame + 399 - first - y) % 251);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

it("reads true 4-bit samples high nibble first", () => {
  const file = openBytes(bigTiff([page({ 258: 4 }, [Buffer.of(0x12, 0x30, 0x45, 0x60)])]));
  expect([...allPixels(file)]).toEqual([4, 5, 6, 1, 2, 3]);
});

it("skips thumbnails, and reads a gzipped file", () => {
  const thumbnail = { 256: 1, 257: 1, 277: 3 };
  const file = openBytes(gzipSync(bigTiff([page({ 254: 1, ...thumbnail }), page(), page(thumbnail)])));
  expect([...allPixels(file)]).toEqual([4, 5, 6, 1, 2, 3]);
});

it("takes a pixel size from the resolution only where it is a microscope's", () => {
  const optics = (tags) => openBytes(bigTiff([page(tags)])).optics;
  expect(optics({ 282: 80_000_000, 296: 3 })).toEqual({ pixelSize: 1.25 });
  expect(optics({ 282: 127_000_000 })).toEqual({ pixelSize: 2 });
  for (const tags of [{ 282: 72, 296: 2 }, { 282: 80_000_000, 296: 1 }, { 282: 0 }]) expect(optics(tags)).toEqual({});
});

it.each([
  ["a signed rational", { type: 10, array: Int32Array.of(160_000_000, 2) }, { pixelSize: 1.25 }],
  ["a float", { type: 11, array: Float32Array.of(8e7) }, { pixelSize: 1.25 }],
  ["a double", { type: 12, array: Float64Array.of(8e7) }, { pixelSize: 1.25 }],
  ["of an unknown type", { type: 99, array: Uint8Array.of(1) }, {}],
  ["empty", [], {}],
])("reads a file whose resolution is %s", (_, resolution, optics) => {
  const file = openBytes(bigTiff([page({ 282: resolution, 296: 3 })]));
  expect([file.optics, [...allPixels(file)]]).toEqual([optics, [4, 5, 6, 1, 2, 3]]);
});

it.each([
  ["\\u00B5m", 5000, 2],
  ["µm", 5000, 2],
  ["microns", 5000, 2],
  ["angstrom", 2, 0.5],
  ["Angstroms", 2, 0.5],
  ["\\u00C5", 2, 0.5],
  ["\\u212B", 2, 0.5],
  ["pixel", 2, undefined],
  ["1/nm", 2, undefined],
])("takes ImageJ's unit %s, at %i pixels to it, for pixels of %s Å", (unit, resolution, pixelSize) => {
  const tags = { 270: `ImageJ=1.54f\nunit=${unit}\n`, 282: resolution, 296: 1 };
  expect(openBytes(bigTiff([page(tags)])).optics.pixelSize).toBe(pixelSize);
});

function looped() {
  const bytes = bigTiff([page()]);
  bytes.copy(bytes, bytes.length - 8, 8, 16);
  return bytes;
}

function wrongChecksum() {
  const strip = deflateSync(Buffer.of(1, 2, 3, 4, 5, 6), { level: 0 });
  strip[8] ^= 1;
  return strip;
}

it.each(
  [
    ["a loop of directories", looped(), "corrupt", /loop/],
    ["its last frame cut", bigTiff([page(), page()]).subarray(0, -30), "truncated", /ends after/],
    ["a strip beyond its end", bigTiff([page(), page({ 273: 5000 })]), "truncated", /5006/],
    ["too few strips", bigTiff([page({ 278: 1 })]), "corrupt", /1 values instead of 2/],
    ["frames of two sizes", bigTiff([page(), page({ 256: 2 })]), "mismatch", /Frame 2 is 2 × 2/],
    ["half a pixel", bigTiff([page({ 256: { type: 12, array: Float64Array.of(2.5) } })]), "corrupt", /whole number/],
    ["colour", bigTiff([page({ 277: 3 })]), "unsupported", /grey-scale/],
    ["JPEG", bigTiff([page({ 259: 7 })]), "unsupported", /tiffcp/],
    ["12 bits", bigTiff([page({ 258: 12 })]), "unsupported", /12-bit/],
    ["too great a height", bigTiff([page({ 257: 20_001 })]), "too-large", /limit is 20000/],
    ["too large a strip", bigTiff([page({ 256: 20_000, 257: 20_000, 258: 32, 259: 8 })]), "too-large", /strip/],
    ["too many frames", bigTiff(Array(50_001).fill({ tags: { 254: 1 }, strips: [] })), "too-large", /limit is 50000/],
    [
      "more pixels than its bytes could hold",
      bigTiff([page({ 256: 9000, 257: 9000, 259: 5 })]),
      "corrupt",
      /too short/,
    ],
    ["frames that share their bytes", bigTiff(Array(3).fill(page({ 273: 0, 279: 300 }))), "corrupt", /overlap/],
    ["garbage for LZW", bigTiff([page({ 259: 5 }, [Buffer.alloc(20, 255)])]), "corrupt", /LZW/],
    ["a wrong checksum", bigTiff([page({ 259: 8 }, [wrongChecksum()])]), "corrupt", /deflate/],
    ["a bomb in a strip", bigTiff([page({ 259: 8 }, [deflateSync(Buffer.alloc(1e6))])]), "corrupt", /deflate/],
  ].map(([what, bytes, code, message]) => ({ what, bytes, code, message })),
)("refuses a file with $what", ({ bytes, code, message }) => {
  expect(faultOf(() => allPixels(openBytes(bytes)))).toMatchObject({ code, message: expect.stringMatching(message) });
});
