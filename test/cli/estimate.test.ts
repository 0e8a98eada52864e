import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { quote } from "../../src/batch/cluster/slurm-scripts.js";
import { formatDuration } from "../../src/cli/progress.js";
import { estimate } from "../../src/estimate.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { flagOf } from "../../src/option-table.js";
import { defocusOf, image, mrc, OPTICS, PIXEL_SIZE, Project, QUICK, SETTINGS } from "../batch/project.js";
import { CLI, scratchFolders, thonfit } from "../commands.js";
import { lacksProgram, ROOT } from "../needs.js";

const scratch = scratchFolders();

test("the table gives the true defocus, and the run says where its optics came from", () => {
  const project = new Project(scratch(), 2);
  const { status, stdout, stderr } = project.run(["estimate", "m", ...OPTICS]);
  expect(status).toBe(0);
  const [heading, ...rows] = stdout.trimEnd().split("\n");
  expect(rows).toHaveLength(2);
  for (const [index, row] of rows.entries()) {
    const [verdict, defocusU] = row.split(/ +/);
    expect([verdict, row.indexOf(`m/${index + 1}.mrc`)]).toEqual(["ok", heading.indexOf("micrograph")]);
    expect(Math.abs(defocusU - defocusOf(index + 1) - 200)).toBeLessThan(200);
  }
  expect(stderr.match(/^Optics.*/gm)).toEqual([
    "Optics: pixel size 2 Å (the header), voltage 300 kV (--voltage), Cs 2.7 mm (--cs), amplitude contrast 0.1 (default).",
  ]);
  expect(stderr).not.toContain("\r");
});

test("--json gives the library's record, in the order named, whatever the number of threads", () => {
  const project = new Project(scratch(), 4);
  const named = ["m/4.mrc", "m/1.mrc", "m/3.mrc", "m/2.mrc"];
  const [one, three] = ["1", "3"].map((threads) =>
    project.run(["estimate", ...named, ...OPTICS, "--json", "--threads", threads, "--out", threads]),
  );
  expect(three.stdout).toBe(one.stdout);
  expect(one.results.map(({ path }) => path)).toEqual(named);
  expect(one.results[0]).toMatchObject(estimate(image(4), { pixelSize: PIXEL_SIZE, ...SETTINGS }));
  for (const name of ["micrographs_ctf.star", "report.html", one.results[0].picture]) {
    expect(readFileSync(project.at(`1/${name}`)).equals(readFileSync(project.at(`3/${name}`)))).toBe(true);
  }
});

test("a bad file is named and gives status 1; an empty hole is judged; neither reaches the STAR file", () => {
  const project = new Project(scratch(), 1);
  project.write("m/hole.mrc", encodeMrc([image(1, { signal: 0 })], { pixelSize: PIXEL_SIZE }));
  expect(project.run(["estimate", "m", ...QUICK]).status).toBe(0);
  project.write("m/0-text\x1b[2J.mrc", "This is no image.\n".repeat(100));
  project.write("m/no-pixel-size.mrc", encodeMrc([image(1)]));
  const { status, results, stderr } = project.run(["estimate", "m", "gone.mrc", ...QUICK]);
  expect([status, ...results.map((result) => result.status)]).toEqual([1, "error", "ok", "failed", "error", "error"]);
  expect(stderr).toMatch(/^m\/0-text\\u001b\[2J\.mrc: .*^m\/no-pixel-size\.mrc: .*--pixel-size.*^gone\.mrc: /ms);
  expect(project.starNames()).toEqual(["m/1.mrc"]);
});

test.runIf(process.platform === "linux")("a name in Latin-1 is refused for that reason, not as missing", () => {
  const project = new Project(scratch(), 1);
  writeFileSync(Buffer.concat([Buffer.from(project.at("m")), Buffer.from("/größe.mrc", "latin1")]), mrc(1));
  const { results, stderr } = project.run(["estimate", "m", ...QUICK]);
  expect(results.map(({ status }) => status)).toEqual(["ok", "error"]);
  expect(stderr).toMatch(/e\.mrc: The path is not valid UTF-8\. Rename it/);
});

test("the run says what --input auto chose, even where the fit then fails", () => {
  const project = new Project(scratch());
  project.write("m/a.mrc", encodeMrc([image(1), image(2)], { pixelSize: PIXEL_SIZE }));
  const { status, stderr } = project.run(["estimate", "m", ...QUICK, "--frames", "5-6"]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining("Taking m/a.mrc, and other files like it, as a movie, because"),
  ]);
});

test("the run says what --input auto chose", () => {
  const project = new Project(scratch());
  project.write("m/frames.mrc", mrc(1, 1, 1));
  const { results, stderr } = project.run(["estimate", "m", ...QUICK]);
  expect([results[0].input, stderr]).toEqual(["movie", expect.stringMatching(/as a movie, because/)]);
  expect(stderr).toContain("It lists movies, for RELION's motion correction.");
});

test.each([
  ["m --voltage 300", /m\/1\.mrc: .*Give --cs\./],
  ["m --cs 2,7", /--cs.*decimal point: 2\.7/],
  ["m --defocus-max 50,000", /without a comma: 50000/],
  ["m --voltage 300kV", /--voltage.*without a unit/],
  ["m --voltage=", /must be a number/],
  ["m --voltage 300000", /--voltage must be from 10 to 3000 kV/],
  ["m --threads 0", /--threads.*whole number/],
  ["m --shard 0/4", /I from 1 to N/],
  ["m --voltag 300", /Did you mean --voltage/],
  ["m --out --json", /Name a folder/],
  ["m --tilt 30", /--tilt and --tilt-axis go together/],
  ["m --gain gone.mrc", /--gain names gone\.mrc/],
  ["m --slurm-time 10", /--slurm-time needs --slurm/],
  ["later --voltage 300 --watch", /Give --cs/],
  ["m --watch --shard 1/2", /cannot be used with/],
  ["m/*.tif", /Found no .* in m\/\*\.tif/],
])("estimate %s is a wrong call, and writes nothing", (args, message) => {
  const project = new Project(scratch(), 1);
  const { status, stdout, stderr } = project.run(["estimate", ...args.split(" ")]);
  expect([status, stdout, stderr]).toEqual([2, "", expect.stringMatching(message)]);
  expect(project.has("thonfit-out")).toBe(false);
});

test("an output folder that cannot be made gives status 1", () => {
  const run = new Project(scratch(), 1).run(["estimate", "m", ...QUICK, "--out", "m/1.mrc/out"]);
  expect([run.status, run.stderr]).toEqual([1, expect.stringMatching(/^error: Could not write m\/1\.mrc\/out: .*\n$/)]);
});

test("every fitting option has a flag, and every flag is in the manual", () => {
  const flagsIn = (command) => thonfit([command, "--help"]).stdout.match(/(?<=^ {2})--[a-z-]+/gm);
  const [fitOptions] = /interface FitOptions \{.*?\n\}/s.exec(readFileSync(join(ROOT, "src/options.ts"), "utf8"));
  const names = fitOptions.match(/(?<=readonly )\w+/g).filter((name) => name !== "astigmatismPrior");
  const flags = ["estimate", "merge", "report"].flatMap(flagsIn);
  expect(flags).toEqual(expect.arrayContaining(names.map(flagOf)));
  const documented = readFileSync(join(ROOT, "docs/command-line.md"), "utf8").match(/--[a-z-]+/g);
  expect(flags.filter((flag) => !documented.includes(flag))).toEqual([]);
});

describe("the progress bar", () => {
  test.skipIf(lacksProgram("script"))("shows the time left on a terminal, and leaves no trace", () => {
    const project = new Project(scratch(), 3);
    const command = [process.execPath, CLI, "estimate", "m", ...OPTICS].map(quote).join(" ");
    const fault = project.stall("1.mrc");
    // The bar is redrawn ten times a second at most, so the first file has to take longer than that.
    const script = `(until [ -e gate.reached ]; do sleep 0.05; done; sleep 0.2; rm gate) & ${command} --threads 1`;
    const options = project.options({ fault, env: { ...process.env, TERM: "xterm", SHELL: "/bin/sh" } });
    const { stdout } = spawnSync("script", ["-qec", script, "/dev/null"], { ...options, encoding: "utf8" });
    expect(stdout).toMatch(/█+░+ 1\/3, \d+ (s|min) left/);
    const visible = stdout.split("\r\n").map((line) => line.split("\r\x1b[K").at(-1));
    expect(visible.join("\n")).not.toMatch(/[█░]/);
    expect(visible.filter((line) => line.startsWith("ok "))).toHaveLength(3);
  });

  test("rounds times as a person would", () => {
    expect([0.2, 59.6, 3590, 8000].map(formatDuration)).toEqual(["1 s", "1 min", "1 h 0 min", "2 h 13 min"]);
  });
});

test("a flag that the method ignores is named once, and changes nothing", () => {
  const project = new Project(scratch(), 1);
  const run = (out, ...flags) => project.run(["estimate", "m", ...OPTICS, "--json", "--out", out, ...flags]);
  const [plain, flagged] = [run("plain"), run("flagged", "--basis", "none", "--refine", "--defocus-step", "50")];
  expect(flagged.status).toBe(0);
  expect(flagged.stdout).toBe(plain.stdout);
  expect(flagged.stderr.match(/--[\w-]+(?= has no effect)/g).sort()).toEqual(["--basis", "--defocus-step", "--refine"]);
  expect(plain.stderr).not.toContain("no effect");
});
