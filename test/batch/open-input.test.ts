import { copyFileSync, mkdirSync, readdirSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { isComplete, isImagePath, openInput } from "../../src/batch/inputs/open-input.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { contenders } from "../../src/input/optics.js";
import { Random } from "../../src/numerics/random.js";
import { scratchFolders } from "../commands.js";
import { faultOf, imageOf } from "../formats/images.js";
import { epuXml, MDOC, savedForms } from "../formats/texts.js";
import { bigTiff, dmFile, eerPages, floatPage } from "../formats/writers.js";
import { lacksShared, SHARED } from "../needs.js";

const newFolder = scratchFolders();
const random = new Random(1);
const image = imageOf(64, 48, () => 1 + random.index(9));
const [single, double] = [encodeMrc([image]), encodeMrc([image, image])];
const square = encodeMrc([imageOf(64, 64, (x, y) => 50 - Math.hypot(x - 32, y - 32) + random.normal())]);

/** Writes the files to a new folder, and returns the path of the first. */
function write(files) {
  const folder = newFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return join(folder, Object.keys(files)[0]);
}

function using(path, options, use = (input) => input) {
  const input = openInput(path, options);
  try {
    return use(input);
  } finally {
    input.close();
  }
}

describe("--input auto", () => {
  it.each([
    ["micrograph", { "a.mrc": square }],
    ["micrograph", { "oblong_PS.mrc": single }],
    ["micrograph", { "really a tiff.MRC": bigTiff([floatPage(image)]) }],
    ["spectrum", { "a_PS.MRC.gz": gzipSync(square) }],
    ["movie", { "a.mrc": double }],
    ["movie", { "a.tif": bigTiff(eerPages([[]], image)) }],
    ["stack", { "a.st": double }],
    ["stack", { "a.mrc": double, "a.mrc.mdoc": MDOC }],
  ])("chooses %s, case %#", (kind, files) => {
    expect(using(write(files))).toMatchObject({
      kind,
      parts: kind === "stack" ? 2 : 1,
      chosen: { because: expect.any(String) },
    });
  });

  it.skipIf(lacksShared())("knows RELION's real spectra under any name", () => {
    const renamed = join(newFolder(), "renamed.mrc");
    for (const name of readdirSync(join(SHARED, "data/betagal"))) {
      copyFileSync(join(SHARED, "data/betagal", name), renamed);
      expect(using(renamed)).toMatchObject({ kind: "spectrum", optics: { pixelSize: [{ value: 1.39955 }] } });
      rmSync(renamed);
    }
  });
});

describe("a given kind", () => {
  const path = write({ "a.mrcs": double });

  it("pools particles without summing them", () => {
    expect(using(path, { input: "particles" }, (input) => [input.parts, input.part(0).count, input.chosen])).toEqual([
      1,
      2,
      undefined,
    ]);
  });

  it("does not take one section of many for the micrograph", () => {
    expect(faultOf(() => using(path, { input: "micrograph" })).message).toMatch(/2 sections.*--input stack/);
  });
});

describe("sidecars", () => {
  const opticsOf = (path, options) =>
    Object.fromEntries(
      Object.entries(using(path, options).optics).flatMap(([name, claims]) =>
        contenders(claims).map(({ value }) => [name, value]),
      ),
    );

  it.each(savedForms(MDOC))("reads an mdoc with %s", (_, mdoc) => {
    expect(opticsOf(write({ "Maße 1.MRC": single, "Maße 1.MRC.MDOC": mdoc }))).toEqual({
      pixelSize: 2.1,
      voltage: 200,
    });
  });

  it("finds EPU's XML for its fractions, beside the target of a link, and scales its pixel size", () => {
    const target = write({ "FoilHole_1_Fractions.mrc": double, "FoilHole_1.xml": epuXml(32, 24) });
    const link = join(newFolder(), "link.mrc");
    symlinkSync(target, link);
    expect(using(link).optics).toMatchObject({
      pixelSize: [{ value: 0.42, source: "EPU's XML file rescaled to the image" }],
      voltage: [{ value: 300, source: "EPU's XML file" }],
    });
  });

  it("halves an mdoc's pixel size for upsampled EER", () => {
    const path = write({ "a.eer": bigTiff(eerPages([[]], image)), "a.eer.mdoc": "PixelSpacing = 0.9" });
    expect(opticsOf(path, { eerUpsampling: 2 })).toEqual({ pixelSize: 0.45 });
  });

  it("takes from a sidecar what the header lacks, and never gives a spectrum a sidecar's pixel size", () => {
    const withHeader = encodeMrc([image], { pixelSize: 2.104 });
    expect(opticsOf(write({ "a.mrc": withHeader, "a.mdoc": MDOC }))).toEqual({ pixelSize: 2.104, voltage: 200 });
    expect(opticsOf(write({ "a_PS.mrc": square, "a_PS.mdoc": MDOC }))).toEqual({ voltage: 200 });
  });

  it("names a damaged sidecar only where the optics depend on it", () => {
    const path = write({ "a.mrc": double, "a.xml": epuXml().slice(0, 99) });
    expect(faultOf(() => using(path)).message).toMatch(/^a\.xml: The XML is not valid/);
    expect(using(path, { pixelSize: 1, voltage: 300 }).kind).toBe("movie");
  });
});

describe("gain and defects", () => {
  const gain = imageOf(64, 48, (x, y) => 1 + x + y);
  const movie = write({ "a.mrc": double });
  const corner = (options, part = 0) =>
    using(movie, { frameGroup: 2, ...options }, (input) => input.part(part).frame(0).data.at(-1));

  it.each([
    ["gain.mrc", encodeMrc([gain])],
    ["gain.mrc.gz", gzipSync(encodeMrc([gain]))],
    ["ref.GAIN", bigTiff([floatPage(gain)])],
    ["ref.dm4", dmFile(gain)],
  ])("applies %s to movies and to stacks", (name, bytes) => {
    const path = write({ [name]: bytes });
    expect(corner({ gain: path })).toBe(2 * 111 * image.data.at(-1));
    expect(corner({ gain: path, input: "stack" }, 1)).toBe(111 * image.data.at(-1));
  });

  it("reads a gain again after it has changed", () => {
    const path = write({ "gain.mrc": encodeMrc([gain]) });
    corner({ gain: path });
    writeFileSync(path, encodeMrc([imageOf(64, 48, () => 1)]));
    utimesSync(path, 0, 0);
    expect(corner({ gain: path })).toBe(2 * image.data.at(-1));
  });

  it("takes defects as a list or as a map, and names the file at fault", () => {
    expect(corner({ defects: write({ "bad.txt": "63 47 1 1" }) })).toBeNaN();
    expect(corner({ defects: write({ "bad.mrc": encodeMrc([imageOf(64, 48, (x) => +(x === 63))]) }) })).toBeNaN();
    expect(faultOf(() => corner({ defects: write({ "bad.txt": "63 47" }) })).message).toMatch(/bad\.txt: Line 1/);
    expect(faultOf(() => corner({ gain: "absent.mrc" })).message).toMatch(/^absent\.mrc: The file does not exist/);
  });

  it("says that particles get no gain", () => {
    expect(using(movie, { input: "particles", gain: "any.mrc" }).warnings()).toMatchObject([{ code: "gain-unused" }]);
  });
});

it("warns of a file that holds more than its header describes", () => {
  const warnings = (extra) => using(write({ "a.mrc": Buffer.concat([single, Buffer.alloc(extra)]) })).warnings();
  expect(warnings(512)).toEqual([]);
  expect(warnings(64 * 48 * 4)).toMatchObject([{ code: "surplus-data" }]);
});

it("keeps two open movies apart, and hands a closed one's memory on", () => {
  const [first, second] = [0, 1].map(() => openInput(write({ "a.mrc": double })));
  const [kept, released] = [first, second].map((input) => input.part(0).frame(0).data.buffer);
  second.close();
  expect(released).not.toBe(kept);
  expect(using(write({ "a.mrc": double }), {}, (input) => input.part(0).frame(0).data.buffer)).toBe(released);
  first.close();
});

it("refuses a folder and a dangling link by name of the cause", () => {
  const folder = newFolder();
  mkdirSync(join(folder, "a.mrc"));
  symlinkSync("nowhere", join(folder, "b.mrc"));
  expect(faultOf(() => using(join(folder, "a.mrc"))).message).toMatch(/a folder/);
  expect(faultOf(() => using(join(folder, "b.mrc"))).message).toMatch(/does not exist/);
});

it("tells a file that is still being written from a whole one", () => {
  for (const bytes of [double, gzipSync(double), bigTiff([floatPage(image), floatPage(image)]), dmFile(image)]) {
    const lengths = [0, 2, 40, bytes.length >> 1, bytes.length - 9, bytes.length];
    expect(lengths.map((length) => isComplete(write({ part: bytes.subarray(0, length) })))).toEqual([
      false,
      false,
      false,
      false,
      false,
      true,
    ]);
  }
});

it("knows image files by extension, in either case", () => {
  expect(["a.MRC", "a.mrcs.gz", "a.Tiff", "a.eer", "a.mrc.mdoc", "a.gain", "mrc"].filter(isImagePath)).toEqual([
    "a.MRC",
    "a.mrcs.gz",
    "a.Tiff",
    "a.eer",
  ]);
});
