/**
 * Draws a collection and the ways in which its files come to be laid out, and checks each exported row against it. A
 * perfect fit stands in for the estimator, and gives every image a defocus by which it is known again.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { seriesFilesOf } from "../../src/batch/folder/layout.js";
import { locateSeries } from "../../src/batch/series/locate.js";
import { exportSeries } from "../../src/collection/series-exports.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { parseStar } from "../../src/formats/star/read.js";
import { blankImage } from "../../src/numerics/image.js";
import { Random } from "../../src/numerics/random.js";
import { scratchFolders } from "../commands.js";
import { fitOf, recordsIn, starTable } from "../star-files.js";
import { OPTICS, planeAt } from "../tilt-series.js";

const newFolder = scratchFolders();
const PLAIN = {
  step: 3,
  below: 4,
  above: 4,
  group: 1,
  axisAngle: 85,
  handedness: -1,
  form: "stack",
  isSorted: true,
  isLogSorted: false,
  hasTimes: true,
  logged: "doses",
  dropped: [],
  sign: 1,
  offset: 0,
  anglesIn: "tlt",
  keepsRawtlt: false,
  axis: "stated",
  givesDose: false,
  givesOrder: false,
};
const DOSE = 2.5;

function drawLayout(random) {
  const pick = (...choices) => choices[random.index(choices.length)];
  const [step, below, above] = [pick(2, 3, 5), 3 + random.index(6), pick(3, 5, 8)];
  const form = pick("stack", "stack", "stack", "files", "list", "aligned list");
  const [sign, keepsRawtlt] = [pick(1, 1, -1), pick(true, false)];
  // An offset of whole steps, with views dropped at one end, leaves no trace at all.
  const offset = pick(0, 0, step * (pick(-3, 0, 2) + random.between(0.1, 0.9)));
  return {
    ...{ step, below, above, form, sign, offset, keepsRawtlt },
    group: pick(1, 2, 100),
    axisAngle: pick(85, -95, 175, -12),
    handedness: pick(1, -1),
    isSorted: pick(true, false),
    isLogSorted: pick(true, false),
    hasTimes: pick(true, false),
    logged: pick("pre-exposures", "doses", "zeros", "nothing"),
    dropped: form === "files" ? [] : pick([], [], [-below], [above, above - 1], [1], [-below, -1]),
    anglesIn: form === "stack" ? pick("tlt", "flag") : "flag",
    axis: pick("stated", "stated", "opposite flag", "fitted", "fitted opposite"),
    givesDose: pick(true, false),
    givesOrder: (form !== "stack" || keepsRawtlt || (sign === 1 && offset === 0)) && pick(true, false, false),
  };
}

/** In the order of exposure. Groups of tilts alternate between the sides, so a large group is bidirectional. */
function exposuresOf({ step, below, above, group }) {
  const steps = Array.from({ length: below + above + 1 }, (_, at) => at - below);
  const turn = (place) => (place === 0 ? -1 : 2 * Math.floor((Math.abs(place) - 1) / group) + (place < 0 ? 1 : 0));
  return steps
    .sort((a, b) => turn(a) - turn(b) || Math.abs(a) - Math.abs(b))
    .map((place, order) => ({
      place,
      order,
      angle: step * place + 0.01 * Math.sin(order),
      defocus: 3e4 + 100 * order,
    }));
}

const byAngle = (exposures, sign = 1) => exposures.toSorted((a, b) => sign * (a.angle - b.angle));
const lines = (angles) => angles.map((angle) => angle.toFixed(2)).join("\n");

function mdocOf(exposures, { axis, axisAngle, hasTimes, logged }) {
  const sections = exposures.map(({ angle, order }, z) => [
    `[ZValue = ${z}]\nTiltAngle = ${angle}\nSubFramePath = X:\\${order}.mrc\nTargetDefocus = -3\nNumSubFrames = 8`,
    hasTimes && `DateTime = 06-Jun-23  10:${10 + order}:00`,
    logged !== "nothing" && `ExposureDose = ${logged === "zeros" ? 0 : DOSE}`,
    logged === "pre-exposures" && `PriorRecordDose = ${DOSE * order}`,
  ]);
  const title = axis.startsWith("fitted") ? "" : `[T = Tilt axis angle = ${axisAngle}]`;
  return [title, ...sections.flat().filter(Boolean)].join("\n");
}

function tableOf(images, { form, axis, axisAngle, logged }) {
  const rows = images.map(({ angle, order }) => ({
    rlnMicrographName: `${order}.mrc`,
    rlnTomoNominalStageTiltAngle: angle,
    ...(!axis.startsWith("fitted") && { rlnTomoNominalTiltAxisAngle: axisAngle }),
    ...(logged !== "nothing" && { rlnMicrographPreExposure: logged === "zeros" ? 0 : DOSE * order }),
    ...(form === "aligned list" && { rlnTomoYTilt: angle, rlnTomoZRot: axisAngle + 0.1 * Math.cos(order) }),
  }));
  return starTable("TS", rows);
}

/** Writes the files, and returns the images in the order in which thonfit meets them. */
function lay(layout) {
  const folder = newFolder();
  const write = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const { form, sign, offset } = layout;
  const all = exposuresOf(layout);
  const inLog = layout.isLogSorted ? byAngle(all) : all;
  const inFiles = form === "files" ? inLog : layout.isSorted ? byAngle(all) : all;
  const images = inFiles.filter(({ place }) => !layout.dropped.includes(place));
  const changed = lines(images.map(({ angle }) => sign * angle + offset));
  const settings = {
    dose: layout.givesDose ? DOSE : undefined,
    order: layout.givesOrder ? write("order.txt", lines(all.map(({ place }) => layout.step * place))) : undefined,
    angles: layout.anglesIn === "flag" ? write("angles.txt", changed) : undefined,
    axisAngle: layout.axis === "opposite flag" ? layout.axisAngle - 180 : undefined,
  };
  if (form.endsWith("list")) {
    const text = tableOf(images, layout);
    const listed = { labels: ["rlnTomoHand"], fields: ["-1"], tilts: parseStar(text)[0] };
    return { images, listed, located: locateSeries(write("TS.star", text), settings, "TS") };
  }
  const mdoc = write("TS.mdoc", mdocOf(inLog, layout));
  if (form === "stack") {
    write("TS.mrc", encodeMrc(images.map(() => blankImage(2, 2))));
    if (layout.anglesIn === "tlt") write("TS.tlt", changed);
    if (layout.keepsRawtlt) write("TS.rawtlt", lines(images.map(({ angle }) => angle)));
  }
  return { images, located: locateSeries(mdoc, settings) };
}

function fitted(layout, name = "TS", changes = {}) {
  const { images, listed, located } = lay(layout);
  const truth = { ...layout, pretilt: 7, pitch: -4 };
  const tilts = located.tilts.map(({ file, ...tilt }, at) => {
    const { defocus, angle } = images[at];
    const fit = { ...planeAt(truth, angle), defocusU: defocus, defocusV: defocus - 200 };
    return fitOf(file, { ...tilt, section: at + 1, ...fit });
  });
  const axisAngle = located.axisAngle ?? layout.axisAngle + (layout.axis === "fitted" ? 2 : 178);
  const handedness = layout.handedness * layout.sign * Math.sign(cosine(axisAngle - layout.axisAngle));
  const hand =
    located.axisAngle === undefined ? { axisAngleSigma: 1 } : { handedness, handednessLogOdds: 50 * handedness };
  const input = layout.form === "stack" ? "stack" : "micrograph";
  const { statedBy, warnings } = located;
  const result = { path: name, name, input, status: "ok", reasons: [], warnings, optics: OPTICS, statedBy, tilts };
  const series = { name, file: `${name}.star`, fileNames: seriesFilesOf(name), listed };
  return { images, series: { ...series, result: { ...result, axisAngle, ...hand, ...changes } } };
}

const cosine = (degrees) => Math.cos((degrees * Math.PI) / 180);
const numbersIn = (line) => line.trim().split(/\s+/).map(Number);

function exported(...all) {
  const { files, notes } = exportSeries(all, "list.star");
  const text = (name) => files.find((file) => file.name === name).text;
  return {
    notes: notes.join("\n"),
    rowsOf: (name) => text(name).trimEnd().split("\n").slice(1),
    table: (name = "TS") => recordsIn(text(`tilt_series/${name}.star`))[name],
    list: recordsIn(text("list.star")).global,
  };
}

/** Returns whether the pre-exposures were written. */
function check(layout) {
  const { images, series } = fitted(layout);
  const { rowsOf, table, list, notes } = exported(series);
  const used = ({ angle }) => layout.sign * angle + layout.offset;
  const stacked = layout.form === "stack" ? images : byAngle(images, layout.sign);
  const about = (angle) => expect.closeTo(angle, 1.4);
  expect(rowsOf("TS.defocus").map(numbersIn)).toEqual(
    stacked.map((image, at) => [
      at + 1,
      at + 1,
      about(used(image)),
      about(used(image)),
      image.defocus / 10,
      image.defocus / 10 - 20,
      30,
    ]),
  );
  const asCtffind = stacked.map(({ defocus }, at) => [at + 1, defocus, defocus - 200, 30, 0, 0.3, 3.5]);
  expect(rowsOf("TS_ctffind.txt").map(numbersIn)).toEqual(asCtffind);
  expect(rowsOf("TS_CTF.txt").map((row) => numbersIn(row.slice(1)))).toEqual(asCtffind);

  const rows = table();
  const truths = rows.map((row) => images.find(({ defocus }) => defocus === row.rlnDefocusU));
  expect(new Set(truths).size).toBe(images.length);
  const isAligned = layout.form === "aligned list";
  for (const [at, row] of rows.entries()) {
    const truth = truths[at];
    const image = layout.form === "stack" ? `${images.indexOf(truth) + 1}@` : `\\b${truth.order}.mrc$`;
    expect(row.rlnMicrographName).toMatch(new RegExp(image));
    expect(row.rlnTomoNominalStageTiltAngle).toEqual(about(isAligned ? truth.angle : used(truth)));
  }
  // RELION's gradient is the handedness times the tangent of the tilt, across the axis.
  const [tilt, axis] = isAligned
    ? ["rlnTomoYTilt", "rlnTomoZRot"]
    : ["rlnTomoNominalStageTiltAngle", "rlnTomoNominalTiltAxisAngle"];
  const slope = (rows[1][tilt] - rows[0][tilt]) / (truths[1].angle - truths[0].angle);
  expect(list[0].rlnTomoHand * slope * cosine(rows[0][axis] - layout.axisAngle)).toBeCloseTo(layout.handedness, 1);

  const doses = rows.map((row) => row.rlnMicrographPreExposure);
  if (doses[0] === undefined) {
    expect(notes).toMatch(/rlnMicrographPreExposure is left out.*--dose.*--order/);
    return false;
  }
  expect(doses).toEqual(truths.map(({ order }) => DOSE * order));
  const hadDoses = series.listed && /doses|pre-exposures/.test(layout.logged);
  expect(truths).toEqual(hadDoses ? images : truths.toSorted((a, b) => a.order - b.order));
  return true;
}

/** Whether the files and flags leave no doubt of the pre-exposures. */
function determinesDoses(layout) {
  const { form, logged, givesDose, givesOrder, hasTimes, dropped } = layout;
  if (form === "stack" && !layout.keepsRawtlt && (layout.sign < 0 || (layout.offset !== 0 && dropped.length > 0)))
    return false;
  if (logged === "pre-exposures" || (givesDose && givesOrder)) return true;
  if (form.endsWith("list")) return logged === "doses";
  if (form === "stack" && layout.isLogSorted && !hasTimes && !layout.isSorted) return false;
  return (givesDose || logged === "doses") && (hasTimes || givesOrder || !layout.isLogSorted);
}

test("every row of every export is true, and a pre-exposure is left out only where it is in doubt", () => {
  for (let seed = 0; seed < 400; seed++) {
    const layout = drawLayout(new Random(seed));
    try {
      expect(check(layout) || !determinesDoses(layout)).toBe(true);
    } catch (error) {
      error.message += ` for ${JSON.stringify(layout)}`;
      throw error;
    }
  }
});

test.each([
  [{ sign: -1, above: 6 }, true],
  [{ sign: -1, isSorted: false }, true],
  [{ offset: 11.3, dropped: [1] }, true],
  [{ sign: -1 }, false],
  [{ offset: 11.3, dropped: [-4] }, false],
])("a stack with the changes %j gets its doses: %s", (changes, isKnown) => {
  const layout = { ...PLAIN, ...changes };
  expect(check(layout)).toBe(isKnown);
  expect(lay(layout).located.warnings.map(({ code }) => code)).toEqual(isKnown ? [] : ["dose-unknown"]);
});

test("a dose counts the rows of a list only where no earlier exposure can be missing", () => {
  const list = { ...PLAIN, form: "list", anglesIn: "flag", isSorted: false, logged: "zeros", givesDose: true };
  expect([[], [-4, 4], [4], [1]].map((dropped) => check({ ...list, dropped }))).toEqual([true, true, false, false]);
});

test("an .mdoc gives the columns of RELION's import", () => {
  const { table, list } = exported(fitted({ ...PLAIN, form: "files" }, "TS", { input: "movie" }).series);
  expect(Object.entries(table()[1]).slice(0, 6)).toEqual([
    ["rlnMicrographMovieName", expect.stringMatching(/1\.mrc$/)],
    ["rlnTomoTiltMovieFrameCount", 8],
    ["rlnTomoNominalStageTiltAngle", expect.closeTo(3, 1)],
    ["rlnTomoNominalTiltAxisAngle", 85],
    ["rlnMicrographPreExposure", DOSE],
    ["rlnTomoNominalDefocus", -3],
  ]);
  expect(list).toMatchObject([{ rlnOpticsGroupName: "optics1", rlnMicrographOriginalPixelSize: OPTICS.pixelSize }]);
});

const FAINT = { handedness: undefined, handednessLogOdds: 1 };
const handsIn = ({ list }) => Object.fromEntries(list.map((row) => [row.rlnTomoName, row.rlnTomoHand]));

test("an unknown handedness is left out, and costs no other series its own", () => {
  const faint = fitted(PLAIN, "faint", FAINT).series;
  expect([handsIn(exported(faint)), exported(faint).notes]).toStrictEqual([
    { faint: undefined },
    expect.stringMatching(/rlnTomoHand is not known for faint.*--handedness/),
  ]);
  const clear = ["a", "b"].map((name) => fitted(PLAIN, name).series);
  expect(handsIn(exported(faint, ...clear))).toEqual({ faint: -1, a: -1, b: -1 });
  // The others' handedness would give the reverse gradient about the opposite axis.
  const turned = exported(fitted({ ...PLAIN, axis: "opposite flag" }, "turned", FAINT).series, ...clear);
  expect([handsIn(turned), turned.notes]).toStrictEqual([
    { a: -1, b: -1 },
    expect.stringMatching(/not known for turned, so list.star leaves/),
  ]);
});

test("a list's own handedness is passed on only with the geometry that it was stated for", () => {
  const handOf = (layout, changes = FAINT) =>
    exported(fitted({ ...PLAIN, form: "list", anglesIn: "flag", ...layout }, "TS", changes).series).list[0].rlnTomoHand;
  const contradicted = { ...FAINT, reasons: [{ code: "angles-mismatch" }] };
  expect([handOf({}), handOf({ sign: -1 }), handOf({ axis: "opposite flag" }), handOf({}, contradicted)]).toEqual([
    -1,
    undefined,
    undefined,
    undefined,
  ]);
});

test.each([{ axisAngle: undefined }, { axisAngleSigma: 40 }])("an axis with %o is not written", (changes) => {
  const { table, list, notes } = exported(fitted({ ...PLAIN, axis: "fitted" }, "TS", changes).series);
  expect([table()[0].rlnTomoNominalTiltAxisAngle, list[0].rlnTomoHand]).toEqual([undefined, undefined]);
  expect(notes).toContain("rlnTomoNominalTiltAxisAngle is left out. Give --axis-angle");
});

test("a stack whose images contradict its angles gets no doses from them", () => {
  const { table } = exported(fitted(PLAIN, "TS", { reasons: [{ code: "angles-mismatch" }] }).series);
  expect(table()[0]).not.toHaveProperty("rlnMicrographPreExposure");
});

test("a column that only some series have is named", () => {
  const all = [fitted(PLAIN, "a"), fitted({ ...PLAIN, form: "list" })].map(({ series }) => series);
  expect(exported(...all).notes).toMatch(/list.star has no .*rlnOpticsGroupName/);
});
