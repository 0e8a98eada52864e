/** What RELION is handed. */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { formatCtfStar } from "../../src/index.js";
import { simulateMovie } from "../../src/simulate/micrograph.js";
import { PIXEL_SIZE, Project, QUICK } from "../batch/project.js";
import { scratchFolders } from "../commands.js";
import { lacksProgram } from "../needs.js";
import { SESSION, writeJournal } from "../results.js";
import { opticsGroup, readRecords, recordsIn, starTable } from "../star-files.js";

const scratch = scratchFolders();
const namesOf = ({ micrographs }) => micrographs.map((row) => row.rlnMicrographName).join(" ");
const namesIn = (project, path) => project.has(path) && namesOf(readRecords(project.at(path)));

test("only ok fits are listed, unless suspect ones are asked for, and the last line says what was held back", () => {
  const project = new Project(scratch());
  writeJournal(project.at("ctf"), SESSION);
  const tables = () => ["ctf", "suspect"].map((name) => namesIn(project, `ctf/micrographs_${name}.star`));
  for (const command of ["report", "merge"]) {
    expect(project.run([command, "ctf"]).stderr.trim().split("\n").at(-1)).toContain(
      "Held back 3: 1 suspect (too-faint), 1 failed (no-rings), 1 error (truncated).",
    );
    expect(tables()).toEqual(["m/a.mrc m/b.mrc m/f.mrc", "m/d.mrc"]);
    expect(project.run([command, "ctf", "--keep-suspect"]).stderr).toContain("Held back 2: 1 failed");
    expect(tables()).toEqual(["m/a.mrc m/b.mrc m/d.mrc m/f.mrc", "m/d.mrc"]);
  }
  writeJournal(project.at("ctf"), SESSION.slice(0, 3));
  project.run(["report", "ctf"]);
  expect(tables()).toEqual(["m/a.mrc m/b.mrc", false]);
});

test("the library holds suspect fits back too", () => {
  expect(namesOf(recordsIn(formatCtfStar(SESSION)))).toBe("m/a.mrc m/b.mrc m/f.mrc");
  expect(namesOf(recordsIn(formatCtfStar(SESSION, { keepSuspect: true })))).toContain("m/d.mrc");
  expect(() => formatCtfStar(SESSION, { keepSuspects: true })).toThrow(/keepSuspect\b/);
});

test("a threshold reads the motion that the input's list states, in select and in a run", () => {
  const project = new Project(scratch(), 2);
  const rows = [8, 90].map((rlnAccumMotionTotal, at) => {
    return { rlnMicrographName: `m/${at + 1}.mrc`, rlnOpticsGroup: 1, rlnAccumMotionTotal };
  });
  const optics = starTable("optics", [opticsGroup(1, { rlnMicrographPixelSize: PIXEL_SIZE })]);
  project.write("list.star", optics + starTable("micrographs", rows));
  project.write("rules.json", '{"limits": {"motionTotal": {"min": 40}, "motionLate": {"max": 1}}}');
  const { stderr } = project.run(["estimate", "list.star", "--rules", "rules.json", ...QUICK]);
  expect(stderr).toContain("No micrograph has motionLate");
  project.run("select --max motionTotal=40 --out kept.star".split(" "));
  expect(["thonfit-out/kept.star", "kept.star"].map((path) => namesIn(project, path))).toEqual(["m/2.mrc", "m/1.mrc"]);
});

test.skipIf(lacksProgram("relion_run_motioncorr"))(
  "RELION corrects the kept movies, and a rejected movie does not come back as its micrograph",
  () => {
    const project = new Project(scratch());
    for (const seed of [1, 2]) {
      const scene = { width: 256, pixelSize: PIXEL_SIZE, seed, signal: 20, defocusU: 9000, defocusV: 8800, frames: 6 };
      const { count, frame } = simulateMovie(scene);
      const frames = Array.from({ length: count }, (_, index) => frame(index));
      project.write(`m/${seed}.mrc`, encodeMrc(frames, { pixelSize: PIXEL_SIZE }));
    }
    const correct = (list, out) => {
      const words = ["--i", list, "--o", `${out}/`, "--use_own", "--j", "1"];
      spawnSync("relion_run_motioncorr", words, { cwd: project.folder });
      return readdirSync(project.at(`${out}/m`)).filter((name) => name.endsWith(".mrc"));
    };
    project.write("rules.json", '{"reject": ["m/2.mrc"]}');
    project.run(["estimate", "m", "--rules", "rules.json", "--plain-star", ...QUICK]);
    expect(correct("thonfit-out/kept.star", "kept")).toEqual(["1.mrc"]);
    expect(correct("thonfit-out/micrographs_ctf.star", "all")).toEqual(["1.mrc", "2.mrc"]);
    for (const rules of ["rules.json", "thonfit-out/kept.star"]) {
      project.run(["estimate", "all/corrected_micrographs.star", "--rules", rules, "--out", "sums", ...QUICK]);
      expect(namesIn(project, "sums/kept.star")).toBe("all/m/1.mrc");
    }
  },
);

test("a RELION job that cannot leave its marker says so, without a stack trace", () => {
  const project = new Project(scratch());
  project.write("job", "A file is in the way.");
  const { status, stderr } = project.run("relion --o job/ --in_mics list.star".split(" "));
  expect([status > 0, stderr.includes("Could not write"), stderr.includes("    at ")]).toEqual([true, true, false]);
});
