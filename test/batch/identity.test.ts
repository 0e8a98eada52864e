/** A result, and a decision about it, belong to an image's content and not to its path. */
import { cpSync, existsSync, readFileSync, renameSync, utimesSync } from "node:fs";
import { resolve } from "node:path";
import { gzipSync } from "node:zlib";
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

test.each([
  ["./m/1.mrc", ""],
  ["1.mrc", ""],
  ["m/1.mrc", " --overwrite"],
])("the rejection of %s outlasts a rename and a run%s", (name, flags) => {
  const project = new Project(scratch(), 2);
  project.write("rules.json", JSON.stringify({ reject: [name] }));
  estimate(project, "m");
  rename(project, "m/1.mrc", "m/renamed.mrc");
  estimate(project, `m --rules rules.json${flags}`);
  expect(rowsOf(project, "thonfit-out/kept.star")).toEqual({ "m/2.mrc": 2 });
});

test("a rejection outlasts a rename and a merge into a new folder", () => {
  const project = new Project(scratch(), 2);
  project.write("rules.json", '{"reject": ["m/1.mrc"]}');
  estimate(project, "m");
  rename(project, "m/1.mrc", "m/renamed.mrc");
  estimate(project, "m");
  project.run("merge thonfit-out --out all".split(" "));
  project.run("select all --rules rules.json --out kept.star".split(" "));
  expect(rowsOf(project, "kept.star")).toEqual({ "m/2.mrc": 2 });
});

test.each(["", " --overwrite"])("a folder that takes another's name gets none of its fits or decisions%s", (flags) => {
  const project = new Project(scratch(), 2);
  for (const number of [1, 2]) project.write(`n/${number}.mrc`, mrc(number + 2));
  for (const path of ["m/1.mrc", "m/2.mrc", "n/1.mrc", "n/2.mrc"]) utimesSync(project.at(path), 1.7e9, 1.7e9);
  project.write("rules.json", '{"reject": ["./m/1.mrc"]}');
  estimate(project, "m");
  swap(project, "m", "n");
  estimate(project, `m n --rules rules.json${flags}`);
  expect(rowsOf(project, "thonfit-out/kept.star")).toEqual({ "m/1.mrc": 3, "m/2.mrc": 4, "n/2.mrc": 2 });
});

test("an image has one row after it takes another's name, or is compressed", () => {
  const project = new Project(scratch(), 3);
  estimate(project, "m");
  rename(project, "m/1.mrc", "m/2.mrc");
  project.write("m/3.mrc.gz", gzipSync(mrc(3)));
  project.remove("m/3.mrc");
  estimate(project, "m");
  expect(rowsOf(project, "thonfit-out/micrographs_ctf.star")).toEqual({ "m/2.mrc": 1, "m/3.mrc.gz": 3 });
});

test("no command hands on the fit of an image that has been replaced", () => {
  const project = new Project(scratch(), 2);
  estimate(project, "m --out ctf");
  project.write("m/1.mrc", mrc(3));
  for (const [command, star] of [
    ["select ctf --out kept.star", "kept.star"],
    ["report ctf", "ctf/micrographs_ctf.star"],
    ["merge ctf --out all", "all/micrographs_ctf.star"],
    [`estimate m/2.mrc --out ctf ${QUICK.join(" ")}`, "ctf/micrographs_ctf.star"],
  ]) {
    expect(project.run(command.split(" ")).stderr).toContain("replaced theirs: 1, such as m/1.mrc");
    expect(rowsOf(project, star)).toEqual({ "m/2.mrc": 2 });
  }
  estimate(project, "m --out ctf");
  expect(rowsOf(project, "ctf/micrographs_ctf.star")).toEqual({ "m/1.mrc": 3, "m/2.mrc": 2 });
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

  test("lets no old shard replace a current fit, and leaves a stranger among the shards alone", () => {
    const project = new Project(scratch(), 1);
    estimate(project, "m --out ctf --shard 1/1");
    const shard = project.read("ctf/shards/1-of-1.jsonl");
    project.write("m/1.mrc", mrc(2));
    estimate(project, "m --out ctf");
    project.write("ctf/shards/1-of-1.jsonl", shard);
    project.write("ctf/shards/1-of-2.jsonl", "Mine\n");
    project.run(["merge", "ctf"]);
    expect(merged(project, "ctf")).toEqual({ "m/1.mrc": 2 });
    expect(project.read("ctf/shards/1-of-2.jsonl")).toBe("Mine\n");
  });

  test("keeps the fit that was made after a list was corrected, however new the other's journal is", () => {
    const project = new Project(scratch(), 1);
    project.write("list.star", listOf(["m/1.mrc"], { rlnMicrographPixelSize: 2.1 }));
    estimate(project, "list.star --out old");
    project.write("list.star", listOf(["m/1.mrc"]));
    estimate(project, "list.star --out new");
    project.write("copy/results.jsonl", project.read("old/results.jsonl"));
    const { results } = project.run("merge copy --out new --json".split(" "));
    expect(results.map(({ optics }) => optics.pixelSize)).toEqual([2]);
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

test.each(["ctf", "moved/ctf"])(
  "particles take from %s the fit of their own image, and never its predecessor's",
  (fit) => {
    const project = new Project(scratch(), 4);
    estimate(project, "m");
    swap(project, "m/1.mrc", "m/2.mrc");
    project.write("m/3.mrc", mrc(5));
    rename(project, "m/4.mrc", "m/renamed.mrc");
    const names = ["m/1.mrc", "m/2.mrc", "m/3.mrc", "m/renamed.mrc"];
    const rows = names.map((rlnMicrographName) => ({ rlnMicrographName, rlnCoordinateX: 9, rlnCoordinateY: 9 }));
    project.write("in.star", starTable("particles", rows));
    cpSync(project.at("thonfit-out"), project.at(fit), { recursive: true });
    const { stderr } = project.run(`particles in.star --fit ${fit} --out out.star`.split(" "));
    expect(stderr).toContain("m/3.mrc  (1 particle; replaced since it was fitted)");
    expect(readRecords(project.at("out.star")).particles.map((row) => [row.rlnMicrographName, numberIn(row)])).toEqual([
      ["m/1.mrc", 2],
      ["m/2.mrc", 1],
      ["m/renamed.mrc", 4],
    ]);
  },
);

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
