/** Large and endless inputs, each given to a command that is killed if it outgrows its heap or its time. */
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import * as LIMITS from "../../src/formats/limits.js";
import { mrc, Project, QUICK } from "../batch/project.js";
import { jsonLines, scratchFolders } from "../commands.js";
import { ROOT } from "../needs.js";
import { opticsGroup, starTable } from "../star-files.js";

const scratch = scratchFolders();

function runCapped(project, args, { heapMiB = 64, program = "cli", input } = {}) {
  const words = [`--max-old-space-size=${heapMiB}`, join(ROOT, `dist/${program}.js`), ...args];
  const caps = { timeout: 90_000, killSignal: "SIGKILL", maxBuffer: 1 << 28 };
  return spawnSync(process.execPath, words, { ...project.options(), ...caps, input, encoding: "utf8" });
}

/** A small gzip file of `start`, and then `piece` over and over for about `mebibytes`. */
function inflatingTo(mebibytes, start, piece) {
  const member = gzipSync(piece.repeat(Math.ceil(2 ** 20 / piece.length)));
  return Buffer.concat([gzipSync(start), ...Array(mebibytes).fill(member)]);
}

const numbered = (count, textOf) => Array.from({ length: count }, (_, index) => textOf(index + 1));
const heading = (labels, name = "micrographs") => `data_${name}\nloop_\n${labels.map((l) => `_${l}\n`).join("")}`;
const HEADING = heading(["rlnMicrographName"]);
const wideHeading = (columns) => heading(["rlnMicrographName", ...numbered(columns - 1, (column) => `c${column}`)]);
const refusal = (cause) => ({ status: 1, stderr: expect.stringMatching(new RegExp(`^error: ${cause}\\. .+\\.\\n$`)) });

describe("a list of 5 GiB", () => {
  test.each([
    ["rows", LIMITS.MAX_LIST_ROWS, HEADING, "a.mrc\n"],
    ["rows", LIMITS.MAX_LIST_ROWS, heading(["rlnOpticsGroup"], "optics"), "1\n"],
    ["fields", LIMITS.MAX_LIST_FIELDS, wideHeading(1000), `${"1 ".repeat(1000)}\n`],
    ["bytes of text", LIMITS.MAX_LIST_BYTES, HEADING, `#${"x".repeat(50_000)}\n`],
    ["lines that are not rows", LIMITS.MAX_STAR_OTHER_LINES, HEADING, "\n"],
    ["tables", LIMITS.MAX_STAR_TABLES, "", HEADING],
    ["columns", LIMITS.MAX_STAR_COLUMNS, wideHeading(LIMITS.MAX_STAR_COLUMNS + 1), "\n"],
    ["characters", LIMITS.MAX_STAR_LINE_LENGTH, HEADING, "x"],
  ])("is refused for its %s", (things, limit, start, piece) => {
    const project = new Project(scratch());
    project.write("list.star.gz", inflatingTo(5120, start, piece));
    expect(runCapped(project, ["estimate", "list.star.gz"])).toMatchObject(
      refusal(`list.star.gz: .* has more than the limit of ${limit} ${things}`),
    );
  });

  test.each([
    ["estimate list.star.gz", "rlnCoordinateX"],
    ["estimate list.star.gz", "rlnImageName"],
    ["series list.star.gz", "rlnTomoParticleName"],
    ["compare list.star.gz list.star.gz", "rlnCoordinateX"],
    ["relion --o job --in_mics list.star.gz", "rlnCoordinateX"],
  ])("of particles is refused by thonfit %s, from its label %s", (call, label) => {
    const project = new Project(scratch());
    const start = starTable("optics", [opticsGroup(1)]) + heading(["rlnMicrographName", label], "particles");
    project.write("list.star.gz", inflatingTo(5120, start, "a.mrc 1\n"));
    expect(runCapped(project, call.split(" "))).toMatchObject(refusal("list.star.gz: This is a list of particles"));
  });
});

test("thonfit particles streams more rows than a list may have, but holds no endless optics table", () => {
  const project = new Project(scratch(), 1);
  project.run(["estimate", "m", ...QUICK]);
  const call = ["particles", "list.star.gz", "--fit", "thonfit-out"];
  const particles = heading(["rlnMicrographName", "rlnCoordinateX", "rlnCoordinateY"], "particles");
  const count = LIMITS.MAX_LIST_ROWS + 1;
  project.write("list.star.gz", gzipSync(particles + "m/1.mrc 9 9\n".repeat(count)));
  expect(runCapped(project, call).stderr).toContain(`a new defocus for ${count} particles`);
  project.write("list.star.gz", inflatingTo(5120, heading(["rlnOpticsGroup"], "optics"), "1\n"));
  expect(runCapped(project, call, { heapMiB: 256 })).toMatchObject(refusal(`list.star.gz: .* ${count - 1} rows`));
});

test("a list of 500,000 rows is read to its end, with an optics group for each row", () => {
  const project = new Project(scratch(), 1);
  const count = 500_000;
  const rows = numbered(count, (row) => `${row < count ? `bad/${row}` : "m/1"}.mrc ${row}\n`);
  const groups = numbered(count, (row) => `${row} ${row < count ? 1 : 2}\n`);
  project.write(
    "list.star",
    heading(["rlnOpticsGroup", "rlnMicrographPixelSize"], "optics") +
      groups.join("") +
      heading(["rlnMicrographName", "rlnOpticsGroup"]) +
      rows.join(""),
  );
  const { status, stderr } = runCapped(project, ["estimate", "list.star", "--exclude", "bad", ...QUICK], {
    heapMiB: 1500,
  });
  expect(status, stderr).toBe(0);
  expect(project.journal()).toMatchObject([{ path: "m/1.mrc", status: "ok", optics: { pixelSize: 2 } }]);
  expect(project.star()).toMatchObject([{ rlnOpticsGroup: String(count) }]);
});

describe("an .mdoc", () => {
  const MDOC = "PixelSpacing = 2\n";

  test.each(["\n", " ", "[", "= ", "[ZValue=1]\n"])("is read up to its limit, when filled with %j", (filler) => {
    const project = new Project(scratch());
    project.write("a.mrc", mrc(1).fill(0, 40, 52));
    project.write("a.mrc.mdoc", MDOC.padEnd(LIMITS.MAX_TEXT_BYTES, filler));
    expect(runCapped(project, ["estimate", "a.mrc", ...QUICK], { heapMiB: 256 }).status).toBe(0);
    expect(project.journal()).toMatchObject([{ status: "ok", optics: { pixelSize: 2 } }]);
  });

  test.each([
    ["blank lines", "\n".repeat(LIMITS.MAX_TEXT_BYTES), /Found no tilt series/],
    ["too many bytes", "\n".repeat(LIMITS.MAX_TEXT_BYTES + 1), /a.mrc.mdoc: .* the limit is/],
    ["UTF-16", Buffer.from(MDOC, "utf16le"), /a.mrc.mdoc: .*UTF-16/],
  ])("of %s gets its answer from thonfit series, in a folder too", (_, content, message) => {
    const project = new Project(scratch());
    project.write("m/a.mrc", mrc(1, 2));
    project.write("m/a.mrc.mdoc", content);
    const call = ["series", "m", "--voltage", "300", "--cs", "2.7"];
    expect(runCapped(project, call, { heapMiB: 256 }).stderr).toMatch(message);
  });

  test("is refused past its limit", () => {
    const project = new Project(scratch());
    project.write("a.mrc", mrc(1).fill(0, 40, 52));
    project.write("a.mrc.mdoc", MDOC.padEnd(LIMITS.MAX_TEXT_BYTES + 1, "\n"));
    const { stdout, stderr } = runCapped(project, ["estimate", "a.mrc", ...QUICK]);
    expect(stdout + stderr).toMatch(new RegExp(`a.mrc.mdoc: .* the limit is ${LIMITS.MAX_TEXT_BYTES}`));
  });
});

test("XML that is nested without end is an error of its image alone", () => {
  const project = new Project(scratch(), 1);
  project.write("a.mrc", mrc(2).fill(0, 40, 52));
  project.write("a.xml", "<a>".repeat(500_000) + "</a>".repeat(500_000));
  const { stdout } = runCapped(project, ["estimate", "m", "a.mrc", ...QUICK], { heapMiB: 256 });
  expect(jsonLines(stdout)).toMatchObject([{ status: "ok" }, { status: "error", reasons: [{ code: "corrupt" }] }]);
});

test.each([
  ["x".repeat(LIMITS.MAX_ANSWER_BYTES + 1), /An answer has more than the limit of 4096 bytes/],
  [Buffer.from("\ufeffm/1.mrc\r\n", "utf16le"), /Standard input: .*UTF-16.*Save it as UTF-8/],
])("a drop-in refuses an answer that is too long, or in UTF-16 (%#)", (input, message) => {
  const done = runCapped(new Project(scratch(), 1), [], { program: "ctffind5", input });
  expect(done).toMatchObject({ status: 255, stderr: expect.stringMatching(message) });
});
