import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { madeUpResults } from "../../bench/made-up-results.js";
import { parseStar } from "../../src/formats/star/read.js";
import { mrc, Project, QUICK, until } from "../batch/project.js";
import { scratchFolders } from "../commands.js";
import { lacksProgram, lacksPython, python } from "../needs.js";
import { fit, SESSION, writeJournal } from "../results.js";

const scratch = scratchFolders();

function projectWith(results, settings) {
  const project = new Project(scratch());
  writeJournal(project.at("ctf"), results, settings);
  return project;
}

const select = (project, flags) => project.run(["select", "ctf", ...flags.split(" ")]);
const namesIn = (project, path) =>
  project.has(path)
    ? parseStar(project.read(path))
        .at(-1)
        .rows.map(([name]) => name)
        .join(" ")
    : "none";

test.skipIf(lacksPython("csv"))(
  "keeps what Python keeps from the journal, and writes every number to the CSV file",
  () => {
    const project = projectWith(madeUpResults(400).map((result, i) => ({ ...result, motionTotal: i % 40 })));
    const flags =
      "--min defocus=9000 --max astigmatism=400 --max iceRingDensity=1.3 --max motionTotal=30 --max motionTotal=35";
    expect(select(project, `${flags} --out new/kept.csv`).status).toBe(0);
    const script = `import csv
records = [json.loads(line) for line in open(given + '/ctf/results.jsonl')]
wanted = [r for r in records if r['status'] == 'ok' and r['defocusU'] + r['defocusV'] >= 18000
          and r['defocusU'] - r['defocusV'] <= 400 and r['iceRingDensity'] <= 1.3 and r['motionTotal'] <= 30]
rows = list(csv.DictReader(open(given + '/new/kept.csv', newline='')))
assert [row['path'] for row in rows] == [r['path'] for r in wanted]
for row, record in zip(rows, wanted):
    assert all(float(row[key]) == value for key, value in record.items() if type(value) in (int, float) and key != 'format')
print(json.dumps([len(rows), rows[0]['rules']]))`;
    const [count, rules] = python(script, project.folder);
    expect(count).toBeGreaterThan(50);
    expect(rules).toBe("status ok & defocus >= 9000 & astigmatism <= 400 & iceRingDensity <= 1.3 & motionTotal <= 30");
  },
);

test("applies a rules file, lets flags replace its thresholds, and says what each rule did", () => {
  const project = projectWith(SESSION);
  const rules = {
    limits: { fitResolution: { max: 3 }, drift: { max: 3 } },
    keep: ["m/d.mrc", "gone.mrc"],
    reject: ["m/a.mrc"],
  };
  // Windows' Notepad saves text like this.
  project.write("rules.json", Buffer.from(`\uFEFF${JSON.stringify(rules, null, 1).replaceAll("\n", "\r\n")}`));
  const { stderr } = select(project, "--rules rules.json --max fitResolution=4 --out kept.star");
  expect(namesIn(project, "kept.star")).toBe("m/d.mrc m/f.mrc");
  expect(stderr.split("\n").map((line) => line.trim())).toEqual([
    "Keeping 2 of 6.",
    "2 rejected for having no fit",
    "1 kept by hand",
    "1 rejected by hand",
    "1 rejected for failing fitResolution <= 4 Å",
    "0 rejected for failing drift <= 3 Å (fits that pass because they have no drift: 4)",
    "Decisions in the rules that name no micrograph of this folder: 1, such as gone.mrc.",
    "Wrote kept.star.",
    "",
  ]);
  const first = project.read("kept.star");
  expect(select(project, "--rules kept.star --out kept.star").status).toBe(0);
  expect(project.read("kept.star")).toBe(first);
  select(project, "--keep-suspect --max defocus=20000 --all-rows --out all.csv");
  const cells = project
    .read("all.csv")
    .trim()
    .split("\r\n")
    .slice(1)
    .map((line) => line.split(","));
  expect(cells.map((row) => `${row[1]} ${row.at(-2)}`).join()).toBe(
    "1 passed,0 defocus,0 no-fit,1 passed,0 no-fit,1 passed",
  );
});

test("prints suggested thresholds as a rules file, or says why there are none", () => {
  const many = Array.from({ length: 30 }, (_, i) => fit(`${i}.mrc`, 12_000, i === 7 ? 8 : 3));
  const { stdout, stderr } = select(projectWith(many), "--suggest --print-rules");
  expect([JSON.parse(stdout).limits.fitResolution, stderr]).toEqual([
    { max: 3.5 },
    expect.stringContaining("29 of 30"),
  ]);
  expect(select(projectWith(SESSION), "--suggest --print-rules").stderr).toContain("at least 20 ok fits");
});

test.skipIf(lacksProgram("relion_star_handler"))("RELION reads the file, whatever names its rules record", () => {
  const project = projectWith([...SESSION, fit("my_data_optics/# version 1 loop_.mrc", 1e4, 3)]);
  project.write("rules.json", JSON.stringify({ reject: ["my_data_optics/# version 1 loop_.mrc", "m/b.mrc"] }));
  select(project, "--rules rules.json --plain-star --out kept.star");
  const args = ["--i", "kept.star", "--o", "out.star", "--select", "rlnDefocusU", "--minval", "0"];
  expect(spawnSync("relion_star_handler", args, { cwd: project.folder }).status).toBe(0);
  expect(namesIn(project, "out.star")).toBe("m/a.mrc m/f.mrc");
  expect(project.read("kept.star")).not.toContain("thonfitStatus");
});

test("replaces nothing but an earlier selection, and with --overwrite renames the other file", () => {
  const project = projectWith(SESSION);
  project.run(["report", "ctf"]);
  const theirs = { "mine.csv": "path,kept\n", "copy.star": project.read("ctf/micrographs_ctf.star") };
  for (const [name, text] of Object.entries(theirs)) {
    project.write(name, text);
    expect([select(project, `--out ${name}`).status, project.read(name)]).toEqual([2, text]);
    expect([select(project, `--out ${name} --overwrite`).status, project.read(`${name}.orig`)]).toEqual([0, text]);
    expect([select(project, `--out ${name}`).status, project.has(`${name}.orig2`)]).toEqual([0, false]);
  }
  expect(select(project, "--out ./ctf/micrographs_ctf.star --overwrite").stderr).toContain("lists all fits");
  expect(project.read("ctf/micrographs_ctf.star")).toBe(theirs["copy.star"]);
});

test.each([
  ["--max fitResolution=4,5 --out kept.star", "Write a decimal point: 4.5"],
  ["--max fit_resolution=4 --out kept.star", "Write fitResolution"],
  ["--max 4 --out kept.star", "such as fitResolution=4"],
  ["--min score=1 --max score=0 --out kept.star", "above its max"],
  ["--max motionTotal=40 --out kept.star", "No micrograph has motionTotal"],
  ["--max drift=4 --out kept.star", "No micrograph has drift"],
  ["--rules none.json --out kept.star", "none.json: The file does not exist"],
  ["--all-rows --out kept.star", "RELION would use every row"],
  ["--out kept.txt", "must end in .star or .csv"],
  ["--max score=1", "Name the file to write"],
])("refuses %s", (flags, message) => {
  const project = projectWith(SESSION);
  const { status, stderr } = select(project, flags);
  expect([status, stderr, project.has("kept.star")]).toEqual([2, expect.stringContaining(message), false]);
});

test("applies a stored maximum on the thickness to a collection that shows none", () => {
  const project = projectWith(SESSION);
  project.write("rules.json", JSON.stringify({ limits: { thickness: { max: 900 } } }));
  const { status, stderr } = select(project, "--rules rules.json --out kept.star");
  expect([status, stderr]).toEqual([0, expect.stringContaining("0 rejected for failing thickness <= 900 Å")]);
});

test("refuses a folder of tilt series", () => {
  const { status, stderr } = select(projectWith(SESSION, { series: true }), "--out kept.star");
  expect([status, stderr]).toEqual([2, expect.stringContaining("holds tilt series")]);
});

describe("estimate --rules", () => {
  const ESTIMATE = ["estimate", "m", ...QUICK];
  const KEPT = "thonfit-out/kept.star";

  test("keeps kept.star current through a watch, as files arrive and as the rules change", async () => {
    const project = new Project(scratch(), 2);
    const kept = (names) => until(() => namesIn(project, KEPT) === names);
    const watch = project.start([...ESTIMATE, "--watch", "--watch-settle", "0.1", "--rules", "rules.json"]);
    await until(() => project.has("thonfit-out/micrographs_ctf.star") && project.starNames().length === 2);
    expect([project.has(KEPT), watch.stderr]).toEqual([false, expect.stringContaining("rules.json is not there yet")]);
    project.write("rules.json", JSON.stringify({ limits: { defocus: { min: 7500 } } }));
    await kept("m/2.mrc");
    project.write("rules.json", '{"limits": {');
    await until(() => watch.stderr.includes("The earlier rules still apply"));
    project.write("m/3.mrc", mrc(3));
    await kept("m/2.mrc m/3.mrc");
    project.write("rules.json", JSON.stringify({ reject: ["m/2.mrc"] }));
    await kept("m/1.mrc m/3.mrc");
    expect(project.run(["select", "--rules", "rules.json", "--out", "beside.star"]).status).toBe(0);
    watch.child.kill("SIGINT");
    expect([await watch.ended, project.read(KEPT)]).toEqual([0, project.read("beside.star")]);

    project.write("m/4.mrc", mrc(4));
    expect(project.run(ESTIMATE).stderr).toContain(`add --rules ${KEPT}`);
    project.run([...ESTIMATE, "--rules", KEPT]);
    expect(namesIn(project, KEPT)).toBe("m/1.mrc m/3.mrc m/4.mrc");
  });

  test("stops before it fits if the rules are faulty, the run is a shard, or kept.star is someone else's", () => {
    const project = new Project(scratch(), 1);
    const run = (...flags) => project.run([...ESTIMATE, "--rules", "rules.json", ...flags]).status;
    expect(run()).toBe(2);
    project.write("rules.json", "{}");
    expect(run("--shard", "1/2")).toBe(2);
    project.write(KEPT, "data_mine\n");
    expect([run(), project.has("thonfit-out/results.jsonl")]).toEqual([2, false]);
    expect([run("--overwrite"), project.read(`${KEPT}.orig`), namesIn(project, KEPT)]).toEqual([
      0,
      "data_mine\n",
      "m/1.mrc",
    ]);
  });
});

test("select and report both say that a damaged line of the journal was skipped", () => {
  const project = projectWith(SESSION);
  project.write("ctf/results.jsonl", `{"path":\n${project.read("ctf/results.jsonl")}`);
  for (const command of ["select ctf --out kept.csv", "report ctf"])
    expect(project.run(command.split(" ")).stderr).toContain("Skipped 1 damaged line in the journal.");
});
