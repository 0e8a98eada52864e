import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { timelineOf } from "../../src/collection/series-exposures.js";
import { jointHandedness } from "../../src/ctf/handedness.js";
import { memorySource } from "../../src/formats/byte-source.js";
import { MAX_TILTS } from "../../src/formats/limits.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { openImage } from "../../src/formats/open-image.js";
import { describesSeries, parseSeriesMdoc } from "../../src/formats/series-mdoc.js";
import { decodeText } from "../../src/formats/text.js";
import { parseTiltAngles } from "../../src/formats/tilt-angles.js";
import { chooseKind } from "../../src/input/choose-kind.js";
import { blankImage } from "../../src/numerics/image.js";
import { lacksShared, SHARED } from "../needs.js";
import { readRecords } from "../star-files.js";

const mdocOf = (title, sections) =>
  `${title}\n${sections.map((lines, index) => `[ZValue = ${index}]\n${lines.join("\n")}\n`).join("\n")}`;

it("reads angles as people save them, and names a line that holds none", () => {
  expect(parseTiltAngles("# tilts\n -3.5  1\n\n0,25\n+6.0,7\n−9\n")).toEqual([-3.5, 0.25, 6, -9]);
  expect(() => parseTiltAngles("3\n\nsix\n")).toThrow('Line 3 starts with "six"');
  expect(() => parseTiltAngles("300\n")).toThrow("not a tilt angle");
});

it.each([
  "1 -30.0|2 0.0|3 15.0",
  "0\t-30|1\t0|2\t15",
  "1,-30|2,0|3,15",
  "1, -30.00|2, 0.00|3, 15.00",
  "1;-30,0|2;0,0|3;15,0",
  "101 -30 6|102 0 0|104 15 3",
  "1. -30°|2. 0°|3. 15°",
  "-30 3 6|0 1 0|15 2 3",
  "-30.0,3|0.0,1|15.0,2",
])("finds the column of angles in %j", (rows) => {
  expect(parseTiltAngles(rows.replaceAll("|", "\n"))).toEqual([-30, 0, 15]);
});

it.each(["1 0|2 15|3 30", "1,0|2,15|3,30", "3 -30|1 0|2 15", "6.5 -30|0 0|3.2 15", "1 -30 -29|2 0 1|3 15 16"])(
  "refuses to guess the column of angles in %j",
  (rows) => {
    expect(() => parseTiltAngles(rows.replaceAll("|", "\n"))).toThrow("More than one of its columns");
  },
);

it("gets through megabytes of any one thing, and refuses too many tilts", () => {
  for (const piece of ["\n", " \n", "[ ", "1", "1,", "1 ", " ", "TiltAxisAngle ", "Tilt axis angle "]) {
    const text = `${piece.repeat(2 ** 21 / piece.length)}x`;
    expect(describesSeries(text)).toBe(false);
    expect(parseSeriesMdoc(mdocOf(text, [["TiltAngle = 3", `DateTime = ${text}`]])).tilts).toHaveLength(1);
    expect(() => parseTiltAngles(`x\n${text}`)).toThrow("not a tilt angle");
  }
  const sections = Array.from({ length: MAX_TILTS + 1 }, () => ["TiltAngle = 0"]);
  expect(() => parseSeriesMdoc(mdocOf("", sections))).toThrow(`the limit is ${MAX_TILTS}`);
  expect(() => parseTiltAngles("0\n".repeat(MAX_TILTS + 1))).toThrow(`the limit is ${MAX_TILTS}`);
});

it("takes the order of a sorted .mdoc from its times, also past midnight with the year first", () => {
  for (const days of [
    ["31-Jan-22", "01-Feb-22"],
    ["22-Feb-04", "22-Feb-05"],
    ["22-Jan-31", "22-Feb-01"],
  ]) {
    const times = [`${days[1]}  00:01:00`, `${days[0]}  23:58:00`, `${days[0]}  23:59:30`];
    const sections = times.map((time, at) => [
      `TiltAngle = ${3 * at - 3}`,
      `ExposureDose = ${at + 1}`,
      `DateTime = ${time}`,
    ]);
    const { tilts } = parseSeriesMdoc(mdocOf("", sections));
    expect(timelineOf({ value: tilts, source: "a.mdoc" })).toMatchObject({
      orders: { value: [2, 0, 1] },
      preExposures: { value: [5, 0, 2] },
    });
  }
});

it("takes the last of a repeated ZValue", () => {
  const text = `${mdocOf("", [["TiltAngle = 0"], ["TiltAngle = 3"]])}\n[ZValue = 0]\nTiltAngle = 1\n`;
  expect(parseSeriesMdoc(text).tilts.map(({ stageTilt }) => stageTilt)).toEqual([1, 3]);
});

it.each([
  ["[T = Tilt axis angle = -94.1, binning = 1]", 175, -94.1],
  ["[T = Tilt\u00a0axis\u00a0angle = -94.1, binning = 1]", 175, -94.1],
  ["[T = TiltAxisAngle = -173.94  Binning = 1]", 83.94, 83.94],
  ["[T = TiltAxisAngle = 85.1  Binning = 1]", 175.1, 85.1],
  ["[T = TiltAxisAngle = -85.1  Binning = 1]", 175.1, 85.1],
])("reads the axis of %s with a RotationAngle of %s", (title, rotation, axis) => {
  expect(parseSeriesMdoc(mdocOf(title, [["TiltAngle = 0", `RotationAngle = ${rotation}`]])).axisAngle).toBeCloseTo(
    axis,
  );
});

it("takes no axis from RotationAngle alone, which may be 180° off", () => {
  expect(parseSeriesMdoc(mdocOf("", [["TiltAngle = 0", "RotationAngle = 175.5"]])).axisAngle).toBeUndefined();
});

/** A stack with an extended header of one record for each angle. */
function stackWith({ exttyp, nint = 0, nreal = 0, bytes }, angles, write) {
  const plain = Buffer.from(encodeMrc(angles.map(() => blankImage(8, 8))));
  const extended = Buffer.alloc(bytes * angles.length);
  for (const [index, angle] of angles.entries()) write(extended.subarray(index * bytes), angle);
  plain.writeInt32LE(extended.length, 92);
  plain.write(exttyp, 104);
  plain.writeInt16LE(nint, 128);
  plain.writeInt16LE(nreal, 130);
  plain.write("    Tilt axis angle = 85.3, binning = 1", 304);
  return openImage(memorySource(Buffer.concat([plain.subarray(0, 1024), extended, plain.subarray(1024)])));
}

const inHundredths = (record, angle) => record.writeInt16LE(100 * angle);
const asFei = (record, angle) => [
  record.writeUInt32LE(768),
  record.writeUInt32LE(0x80, 8),
  record.writeDoubleLE(angle, 100),
];

it.each([
  [{ exttyp: "SERI", nint: 8, nreal: 13, bytes: 8 }, inHundredths],
  [{ exttyp: "", nint: 8, nreal: 13, bytes: 8 }, inHundredths],
  [{ exttyp: "AGAR", nint: 1, nreal: 2, bytes: 12 }, (record, angle) => record.writeFloatLE(angle, 4)],
  [{ exttyp: "FEI1", bytes: 768 }, asFei],
])("tells a series from a movie by the angles in a header like %o", (layout, write) => {
  const series = stackWith(layout, [0, 3.5, -3, 0], write);
  expect([series.tiltAngles(), series.axisAngle, chooseKind(series, { name: "a.mrc" }).kind]).toEqual([
    [0, 3.5, -3, 0],
    85.3,
    "stack",
  ]);
  expect(chooseKind(stackWith(layout, [30, 30, 30], write), { name: "a.mrc" }).kind).toBe("movie");
});

it("lets no one series, however clear, outvote two others", () => {
  const series = (...logOdds) => logOdds.map((handednessLogOdds, at) => ({ name: `s${at}`, handednessLogOdds }));
  expect(jointHandedness(series(-20, 900, -30))).toMatchObject({ handedness: -1, disagreeing: ["s1"] });
  expect(jointHandedness(series(-20, 900)).handedness).toBeUndefined();
  expect(jointHandedness(series(3, 3, 3)).handedness).toBe(1);
  expect(jointHandedness(series(3, undefined)).handedness).toBeUndefined();
});

describe.skipIf(lacksShared())("real files", () => {
  const text = (name) => decodeText(readFileSync(join(SHARED, "data/formats/tomography", name)));

  it.each([
    [
      "serialem-TS_01.mrc.mdoc",
      41,
      85.3,
      { targetDefocus: 40_000, frameCount: 8, moviePath: "D:/DATA/user/session/frames/TS_01_000_0.0.mrc" },
    ],
    ["serialem4-sorted-first8.mdoc", 8, 82.9, { stageTilt: -52.0064, preExposure: 134.379 }],
    ["tomo5-newer-first2.mdoc", 2, 83.94, { stageTilt: -0.01, preExposure: 0 }],
  ])("%s", (name, count, axisAngle, first) => {
    const mdoc = parseSeriesMdoc(text(`mdoc/${name}`));
    expect([mdoc.tilts.length, mdoc.axisAngle]).toEqual([count, axisAngle]);
    expect(mdoc.tilts[0]).toMatchObject(first);
  });

  it.each([
    ["serialem-TS_01.mrc.mdoc", [0, 1, 2], undefined],
    ["serialem4-sorted-first8.mdoc", [7, 6, 5], [134.379, 132.14, 125.425]],
    ["tomo5-older-Position_12.mdoc", [0, 1, 2], [0, 2.07, 4.14]],
  ])("the order and the doses in %s", (source, first, doses) => {
    const { orders, preExposures } = timelineOf({ value: parseSeriesMdoc(text(`mdoc/${source}`)).tilts, source });
    expect([orders.value.slice(0, 3), preExposures?.value.slice(0, 3)]).toEqual([first, doses]);
  });

  it("an uncalibrated .mdoc with a dose gives what RELION's import made of it", () => {
    const { tilts } = parseSeriesMdoc(text("mdoc/serialem-TS_01.mrc.mdoc"));
    const { preExposures } = timelineOf({ value: tilts, source: "" }, { dose: 3 });
    const imported = readRecords(join(SHARED, "data/formats/tomography/relion5/Import/job001/tilt_series/TS_01.star"));
    expect(preExposures.value).toEqual(imported.TS_01.map((row) => row.rlnMicrographPreExposure));
  });

  it("a .tlt with a second column", () => {
    expect(parseTiltAngles(text("imod/TS_03.tlt")).slice(0, 2)).toEqual([-57, -54]);
  });
});
