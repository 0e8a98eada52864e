/** A result, and a decision about it, belong to an image's content and not to its path. */
import { cpSync, existsSync, readFileSync, renameSync, utimesSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { digest } from "../../src/batch/digest.js";
import { parseStar } from "../../src/formats/star/read.js";
import { scratchFolders } from "../commands.js";
import { lacksPython, python } from "../needs.js";
import { readRecords, starTable } from "../star-files.js";
import { listOf, mrc, numberOf, Project, QUICK } from "./project.js";

const scratch = scratchFolders();
const estimate = (project, flags, options) => project.run(["estimate", ...flags.split(" "), ...QUICK], options);
const rename = (project, from, to) => renameSync(project.at(from), project.at(to));
const numberIn = (row) => numberOf({ defocusU: +row.rlnDefocusU, defocusV: +row.rlnDefocusV });
const rowsOf = (project, path) =>
  Object.fromEntries(readRecords(project.at(path)).micrographs.map((row) => [row.rlnMicrographName, numberIn(row)]));

function swap(project, one, other) {
  rename(project, one, "between");
  rename(project, other, one);
  rename(project, "between", other);
}

test.skipIf(lacksPython("json"))("the digest that journals store is FNV-1a", () => {
  const texts = ["", "m/é.mrc", "\u{ffff}".repeat(3000)];
  const script = `def digest(text):
    h = 0xcbf29ce484222325
    for byte in text.encode(): h = (h ^ byte) * 0x100000001b3 % 2**64
    return ''.join('0123456789abcdefghijklmnopqrstuvwxyz'[h // 36**place % 36] for place in range(9, -1, -1))
print(json.dumps([digest(text) for text in given]))`;
  expect(texts.map(digest)).toEqual(python(script, texts));
});

test("two images of one size and time that swap their names swap their fits, and a rejection goes along", () => {
  const project = new Project(scratch(), 2);
  for (const path of ["m/1.mrc", "m/2.mrc"]) utimesSync(project.at(path), 1.7e9, 1.7e9);
  project.write("rules.json", '{"reject": ["m/1.mrc"]}');
  estimate(project, "m");
  swap(project, "m/1.mrc", "m/2.mrc");
  estimate(project, "m --rules rules.json");
  expect(rowsOf(project, "thonfit-out/micrographs_ctf.star")).toEqual({ "m/1.mrc": 2, "m/2.mrc": 1 });
  expect(rowsOf(project, "thonfit-out/kept.star")).toEqual({ "m/1.mrc": 2 });
});

test("a bare name means the image that bore it when the rules were saved", () => {
  const project = new Project(scratch(), 2);
  const select = () => project.run("select --rules rules.json --out kept.star".split(" "));
  estimate(project, "m");
  project.write("rules.json", '{"reject": ["m/1.mrc"]}');
  utimesSync(project.at("rules.json"), 1.7e9, 1.7e9);
  project.write("m/1.mrc", mrc(3));
  estimate(project, "m");
  expect(select().stderr).toContain("another image has replaced theirs: 1, such as m/1.mrc");
  expect(rowsOf(project, "kept.star")).toEqual({ "m/1.mrc": 3, "m/2.mrc": 2 });
  project.write("rules.json", '{"reject": ["m/1.mrc"]}');
  select();
  expect(rowsOf(project, "kept.star")).toEqual({ "m/2.mrc": 2 });
});

describe("merge", () => {
  const merged = (project, out) => rowsOf(project, `${out}/micrographs_ctf.star`);

  test("keeps the fit of the image that is there now, in either direction, and its picture", () => {
    const project = new Project(scratch(), 1);
    const draw = (out) =>
      project.run(["estimate", "m", ...QUICK.filter((flag) => flag !== "--no-diagnostics"), "--out", out]);
    draw("old");
    project.write("m/1.mrc", mrc(2));
    const [{ picture }] = draw("new").results;
    const drawn = readFileSync(project.at(`new/${picture}`));
    for (const [from, out] of [
      ["old", "new"],
      ["new old", "both"],
      ["new", "old"],
    ]) {
      expect(project.run(["merge", ...from.split(" "), "--out", out]).stderr).toContain("passed over");
      expect(merged(project, out)).toEqual({ "m/1.mrc": 2 });
      expect(drawn.equals(readFileSync(project.at(`${out}/${picture}`)))).toBe(true);
    }
  });

  test("keeps two images of one name apart, or refuses where it cannot find them", () => {
    const project = new Project(scratch());
    for (const [number, grid] of [
      [1, "A"],
      [2, "B"],
    ]) {
      project.write(`${grid}/m/a.mrc`, mrc(number));
      estimate(project, "m --out ctf", { cwd: grid });
      cpSync(project.at(`${grid}/ctf`), project.at(`copies/${grid}`), { recursive: true });
    }
    project.run("merge A/ctf B/ctf --out all".split(" "));
    expect(merged(project, "all")).toEqual({ "m/a.mrc": 1, [project.at("B/m/a.mrc")]: 2 });
    const journal = project.read("copies/A/results.jsonl");
    const refused = project.run("merge copies/B --out copies/A".split(" "));
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining("different images under the name") });
    expect(project.read("copies/A/results.jsonl")).toBe(journal);
  });

  test("gives a renamed image one row", () => {
    const project = new Project(scratch(), 1);
    estimate(project, "m --out old");
    rename(project, "m/1.mrc", "m/renamed.mrc");
    estimate(project, "m --out new");
    project.run("merge old --out new".split(" "));
    expect(merged(project, "new")).toEqual({ "m/renamed.mrc": 1 });
  });
});

test("particles take the fit of their own image, wherever it is now, and never that of its predecessor", () => {
  const project = new Project(scratch(), 4);
  estimate(project, "m");
  swap(project, "m/1.mrc", "m/2.mrc");
  project.write("m/3.mrc", mrc(5));
  rename(project, "m/4.mrc", "m/renamed.mrc");
  const names = ["m/1.mrc", "m/2.mrc", "m/3.mrc", "m/renamed.mrc"];
  const rows = names.map((rlnMicrographName) => ({ rlnMicrographName, rlnCoordinateX: 9, rlnCoordinateY: 9 }));
  project.write("in.star", starTable("particles", rows));
  const { stderr } = project.run("particles in.star --fit thonfit-out --out out.star".split(" "));
  expect(stderr).toContain("m/3.mrc  (1 particle; replaced since it was fitted)");
  expect(readRecords(project.at("out.star")).particles.map((row) => [row.rlnMicrographName, numberIn(row)])).toEqual([
    ["m/1.mrc", 2],
    ["m/2.mrc", 1],
    ["m/renamed.mrc", 4],
  ]);
});

test("every path in the STAR file starts from one folder, wherever its file was added from", () => {
  const project = new Project(scratch());
  for (const [index, path] of ["p/m/a.mrc", "p/day2/m/b.mrc", "far/m/c.mrc", "p/sub/m/d.mrc"].entries()) {
    project.write(path, mrc(index + 1));
  }
  project.write("p/sub/list.star", listOf(["m/d.mrc"]));
  const runs = { p: "m", "p/day2": "m", far: "m ../p/sub/list.star" };
  for (const [cwd, inputs] of Object.entries(runs)) {
    project.run(["estimate", ...inputs.split(" "), "--out", project.at("p/ctf"), "--ctf-images", ...QUICK], { cwd });
  }
  const expected = { "m/a.mrc": 1, "day2/m/b.mrc": 2, [project.at("far/m/c.mrc")]: 3, "sub/m/d.mrc": 4 };
  expect(rowsOf(project, "p/ctf/micrographs_ctf.star")).toEqual(expected);
  const { labels, rows } = parseStar(project.read("p/ctf/micrographs_ctf.star")).at(-1);
  const images = rows.map((row) => row[labels.indexOf("rlnCtfImage")].replace(":mrc", ""));
  expect(images.map((path) => existsSync(resolve(project.at("p"), path)))).toEqual([true, true, true, true]);
});
