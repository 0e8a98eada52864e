import { spawn, spawnSync } from "node:child_process";
import { cpSync, readdirSync, truncateSync, utimesSync } from "node:fs";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { CLI, scratchFolders } from "../commands.js";
import { mrc, numberOf, OPTICS, Project, QUICK, until } from "./project.js";

const scratch = scratchFolders();
const ESTIMATE = ["estimate", "m", ...QUICK];
const STAR = "thonfit-out/micrographs_ctf.star";
const JOURNAL = "thonfit-out/results.jsonl";
const clean = {};

beforeAll(() => {
  const project = new Project(scratch(), 3);
  clean.results = project.run(ESTIMATE).results;
  clean.star = project.read(STAR);
  expect(clean.results.map(numberOf)).toEqual([1, 2, 3]);
});

/** The next run must end as if nothing had happened: one line for each input, and nothing left lying about. */
function expectRecovery(project) {
  const again = project.run(ESTIMATE);
  expect(again.status, again.stderr).toBe(0);
  expect(again.results).toEqual(clean.results);
  expect(project.journal().map(({ path }) => path)).toEqual(["m/1.mrc", "m/2.mrc", "m/3.mrc"]);
  expect(project.read(STAR)).toBe(clean.star);
  expect(readdirSync(project.at("thonfit-out")).sort()).toEqual([
    ".thonfit-written",
    "micrographs_ctf.star",
    "report.html",
    "results.jsonl",
  ]);
  return again;
}

describe("kill -9", () => {
  test("half-way through each write in turn loses nothing, and never leaves half an output", () => {
    let killAtWrite = 1;
    for (; ; killAtWrite++) {
      const project = new Project(scratch(), 3);
      if (project.run(ESTIMATE, { fault: { killAtWrite } }).signal !== "SIGKILL") break;
      if (project.has(STAR)) expect(project.read(STAR)).toBe(clean.star);
      expect(project.has("thonfit-out/report.html")).toBe(false);
      expectRecovery(project);
    }
    // The lock, three records, and two outputs with their renames.
    expect(killAtWrite).toBeGreaterThan(8);
  });

  test("in the middle of a fit keeps what was finished", async () => {
    const project = new Project(scratch(), 3);
    const run = await project.startStalled(ESTIMATE, "3.mrc");
    run.child.kill("SIGKILL");
    // The next run starts before the dead one is reaped, so its number is still taken.
    expect(expectRecovery(project).stderr).toContain("2 of 3 already done");
  });
});

describe("a damaged journal", () => {
  test.each([1, 40])("is mended when its last line lacks %i bytes", (bytes) => {
    const project = new Project(scratch(), 3);
    project.run(ESTIMATE);
    truncateSync(project.at(JOURNAL), Buffer.byteLength(project.read(JOURNAL)) - bytes);
    expectRecovery(project);
  });

  test("costs only the fits on its bad lines", () => {
    const project = new Project(scratch(), 3);
    project.run(ESTIMATE);
    const [first, second, third] = project.read(JOURNAL).split("\n");
    project.write(JOURNAL, `${first}\r\n${"\0".repeat(50)}${second.slice(50)}\nnull\n\n${third}\n`);
    const again = project.run(ESTIMATE);
    expect(again.stderr).toMatch(/2 damaged lines.*2 of 3 already done/s);
    expect(again.results).toEqual(clean.results);
  });

  test("is left alone if a later release wrote it", () => {
    const project = new Project(scratch(), 1);
    project.write(JOURNAL, '{"format":2,"path":"m/1.mrc"}\n{"form');
    const run = project.run(ESTIMATE);
    expect([run.status, run.stderr]).toEqual([1, expect.stringMatching(/format 2.*Update thonfit/)]);
    expect(project.read(JOURNAL)).toBe('{"format":2,"path":"m/1.mrc"}\n{"form');
  });
});

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("%s ends a run in mid-fit, with the outputs up to date", async (signal, status) => {
  const project = new Project(scratch(), 3);
  const run = await project.startStalled(ESTIMATE, "3.mrc");
  run.child.kill(signal);
  expect(await run.ended).toBe(status);
  expect(run.stderr).toContain("run the command again");
  expect(project.starNames()).toEqual(["m/1.mrc", "m/2.mrc"]);
  expectRecovery(project);
});

test("neither a reader that stops listening nor a hang-up under nohup ends the run", async () => {
  const project = new Project(scratch(), 3);
  const run = await project.startStalled(ESTIMATE, "1.mrc");
  run.child.stdout.destroy();
  run.child.kill("SIGHUP");
  project.remove("gate");
  expect(await run.ended).toBe(0);
  expect(project.read(STAR)).toBe(clean.star);
});

describe("a dying thread", () => {
  test("is replaced, and its file tried again", () => {
    const project = new Project(scratch(), 3);
    const run = project.run(ESTIMATE, { fault: { dieAt: "2.mrc", dieOnce: project.at("died") } });
    expect([project.has("died"), run.status, run.results]).toEqual([true, 0, clean.results]);
  });

  test("casts no blame on the next file", () => {
    const run = new Project(scratch(), 3).run(ESTIMATE, { fault: { throwAt: "1.mrc" } });
    expect([run.status, run.results]).toEqual([0, clean.results]);
  });

  test("gives an error record to the file that always kills it, which the next run tries again", () => {
    const project = new Project(scratch(), 3);
    const run = project.run([...ESTIMATE, "--threads", "2"], { fault: { dieAt: "2.mrc" } });
    expect(run.status).toBe(1);
    expect(run.results.map(({ reasons }) => reasons[0]?.code)).toEqual([undefined, "worker-died", undefined]);
    expect(project.starNames()).toEqual(["m/1.mrc", "m/3.mrc"]);
    expect(project.run(ESTIMATE).results).toEqual(clean.results);
  });

  test("costs a stack only the section that kills it", () => {
    const project = new Project(scratch());
    project.write("m/s.mrc", mrc(1, 2, 3));
    // It dies as it opens the second section's picture.
    const run = project.run(["estimate", "m", ...OPTICS, "--json", "--input", "stack"], { fault: { dieAt: ".2.png" } });
    expect(run.results.map(({ section, status }) => [section, status])).toEqual([
      [1, "ok"],
      [2, "error"],
      [3, "ok"],
    ]);
  });
});

describe("a full disk", () => {
  const inShell = (project, prefix, script, args) =>
    spawnSync(prefix[0], [...prefix.slice(1), "-c", script, "sh", process.execPath, CLI, ...args], {
      ...project.options(),
      encoding: "utf8",
    });
  const PRIVATE_MOUNTS = ["unshare", "--map-root-user", "--mount", "sh"];
  const canMount = inShell(new Project(scratch()), PRIVATE_MOUNTS, "mount -t tmpfs tmpfs m", []).status === 0;

  test("stops the run when the journal can grow no more", () => {
    const project = new Project(scratch(), 3);
    const run = inShell(project, ["sh"], 'ulimit -f 2 && exec "$@"', ESTIMATE);
    expect([run.status, run.stderr]).toEqual([1, expect.stringMatching(/error: Could not write .*results\.jsonl/)]);
    expectRecovery(project);
  });

  // Not every machine lets a test mount a small disk of its own. The test above needs no such right.
  test.skipIf(!canMount).each([
    ["a picture", ["estimate", "m", ...OPTICS, "--threads", "1"], /diagnostics/],
    ["the report", ESTIMATE, /report\.html/],
  ])("stops the run at %s", (_, args, file) => {
    const project = new Project(scratch(), 3);
    const script = `mkdir thonfit-out && mount -t tmpfs -o size=16k tmpfs thonfit-out && "$@"; status=$?
      cp -r thonfit-out kept && exit $status`;
    const run = inShell(project, PRIVATE_MOUNTS, script, args);
    expect([run.status, run.stderr]).toEqual([1, expect.stringMatching(/the disk is full/)]);
    expect(run.stderr).toMatch(file);
    expect(readdirSync(project.at("kept"), { recursive: true }).filter((name) => /part|png|lock/.test(name))).toEqual(
      [],
    );
    cpSync(project.at("kept/results.jsonl"), project.at(JOURNAL));
    expectRecovery(project);
  });
});

describe("the lock", () => {
  test("refuses every other writer while the first run lives", async () => {
    const project = new Project(scratch(), 3);
    const first = await project.startStalled(ESTIMATE, "2.mrc");
    for (const args of [[...ESTIMATE, "--overwrite"], [...ESTIMATE, "--shard", "1/2"], ["merge"], ["report"]]) {
      const second = project.run(args);
      expect([second.status, second.stderr]).toEqual([1, expect.stringContaining(`process ${first.child.pid}`)]);
    }
    project.remove("gate");
    expect(await first.ended).toBe(0);
    expect(project.journal()).toHaveLength(3);
  });

  test("lets exactly one through when several start at once", async () => {
    const project = new Project(scratch(), 3);
    const fault = project.stall("1.mrc");
    const runs = [1, 2, 3].map(() => project.start(ESTIMATE, { fault }));
    await until(() => runs.filter(({ child }) => child.exitCode === 1).length >= 2);
    project.remove("gate");
    expect((await Promise.all(runs.map(({ ended }) => ended))).sort()).toEqual([0, 1, 1]);
    expect(project.journal()).toHaveLength(3);
  });

  test("of a dead run does not block when its process number has been given to another", async () => {
    const project = new Project(scratch(), 3);
    const run = await project.startStalled(ESTIMATE, "1.mrc");
    run.child.kill("SIGKILL");
    await run.ended;
    const lock = readdirSync(project.at("thonfit-out")).find((name) => name.startsWith(".lock"));
    project.write(`thonfit-out/${lock.replace(run.child.pid, process.pid)}`, "");
    expectRecovery(project);
  });

  describe("of a run on another machine", () => {
    const LOCK = "thonfit-out/.lock.all.1234.5.6.node17";

    test.each([0, -3600, 3600])("blocks while it beats, with its clock off by %i s", (offset) => {
      const project = new Project(scratch(), 1);
      project.write(LOCK, "");
      utimesSync(project.at(LOCK), Date.now() / 1000 + offset, Date.now() / 1000 + offset);
      const touch = `const now = Date.now() / 1000 + ${offset}; fs.utimesSync(process.argv[1], now, now)`;
      const beat = spawn(process.execPath, ["-e", `setInterval(() => { ${touch} }, 200)`, LOCK], project.options());
      onTestFinished(() => void beat.kill());
      expect(project.run(ESTIMATE).stderr).toContain("process 1234 on node17");
    });

    test("does not block if it has stopped beating", () => {
      const project = new Project(scratch(), 3);
      project.write(LOCK, "");
      expectRecovery(project);
    });
  });

  test("stops a run that was taken for dead", async () => {
    const project = new Project(scratch(), 3);
    const run = await project.startStalled(ESTIMATE, "2.mrc");
    project.remove(`thonfit-out/${readdirSync(project.at("thonfit-out")).find((name) => name.startsWith(".lock"))}`);
    expect([await run.ended, run.stderr]).toEqual([1, expect.stringContaining("taken over")]);
  });
});

test.each([
  ["estimate", ["estimate", "M", ...QUICK]],
  ["simulate", ["simulate", "--size", "64"]],
])("%s ends with a message where its working folder has been deleted", (_, call) => {
  const project = new Project(scratch(), 1);
  const args = call.map((word) => (word === "M" ? project.at("m") : word));
  // Node remembers its working folder, so this is as if it were deleted just after the start.
  project.write(
    "vanish.cjs",
    'if (require("node:worker_threads").isMainThread) require("node:fs").rmdirSync(process.cwd());',
  );
  const node = ["--require", project.at("vanish.cjs"), CLI, ...args, "--out", "a/b"];
  const run = spawnSync(process.execPath, node, { cwd: scratch(), encoding: "utf8", timeout: 60_000, killSignal: 9 });
  expect([run.status, run.stderr]).toEqual([1, expect.stringContaining("Could not write a: there is no such file")]);
});
