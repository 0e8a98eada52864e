/** thonfit inside the real RELION. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ctfStarLines } from "../../src/collection/ctf-star.js";
import { defocusDistance, wrapAxis } from "../../src/ctf/model.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { openImage } from "../../src/library.js";
import { toImage } from "../../src/numerics/image.js";
import { simulateMicrograph, simulateMovie } from "../../src/simulate/micrograph.js";
import { CLI, scratchFolders, thonfit } from "../commands.js";
import { lacksProgram, lacksShared, ROOT, SHARED } from "../needs.js";
import { defocusIn, fitOf, opticsGroup, readRecords, starTable } from "../star-files.js";

const newFolder = scratchFolders();

const TRUTH = { defocusU: 14_000, defocusV: 13_000, defocusAngle: 35 };
const SCENE = { width: 768, signal: 6, ...TRUTH };
const EXTRACT =
  "--part_dir Extract/ --part_star picked.star --coord_dir ./ --coord_suffix _pick.star --extract --extract_size 64";
const GUI_DEFAULTS = "--Box 512 --ResMin 30 --ResMax 5 --dFMin 5000 --dFMax 50000 --FStep 500 --dAst 100 --fast_search";

/** A project whose mics.star lists `files`: each the path of a file to link, or the sections of one to write. */
function project(files, { optics = {}, columns = () => ({}) } = {}) {
  const cwd = newFolder();
  mkdirSync(join(cwd, "Mics"));
  const rows = Object.entries(files).map(([name, content]) => {
    if (typeof content === "string") symlinkSync(content, join(cwd, "Mics", name));
    else writeFileSync(join(cwd, "Mics", name), encodeMrc(content));
    return { rlnMicrographName: `Mics/${name}`, rlnOpticsGroup: 1, ...columns(`Mics/${name}`) };
  });
  writeFileSync(join(cwd, "mics.star"), starTable("optics", [opticsGroup(1, optics)]) + starTable("micrographs", rows));
  return cwd;
}

function relion(cwd, program, args) {
  const env = { ...process.env, RELION_SHELL: "sh" };
  const done = spawnSync(`relion_${program}`, Array.isArray(args) ? args : args.split(" "), {
    cwd,
    env,
    encoding: "utf8",
  });
  expect(done.status, done.stderr).toBe(0);
}

function ctfJob(cwd, more = "", command = "ctffind", search = GUI_DEFAULTS) {
  const exe = join(ROOT, `dist/${command}.js`);
  const args = `--i mics.star --o CtfFind/job003/ --is_ctffind4 ${search} ${more}`.trim().split(" ");
  relion(cwd, "run_ctffind", [...args, "--ctffind_exe", exe]);
  return readRecords(join(cwd, "CtfFind/job003/micrographs_ctf.star")).micrographs;
}

const lacksRelion = lacksProgram("relion_run_ctffind");

describe.skipIf(lacksRelion || lacksShared())("RELION's CTF job on real data", () => {
  function fitSet(name, more, columns) {
    const { optics, cases } = JSON.parse(readFileSync(join(SHARED, "data/cases.json"), "utf8"))[name];
    const files = Object.fromEntries(cases.map(({ file }) => [basename(file), join(SHARED, "data", file)]));
    const stated = { rlnVoltage: optics.voltage, rlnSphericalAberration: optics.cs };
    const rest = {
      rlnAmplitudeContrast: optics.amplitudeContrast,
      rlnMicrographPixelSize: more ? 0.885 : optics.pixelSize,
    };
    const rows = ctfJob(project(files, { optics: { ...stated, ...rest }, columns }), more);
    const ringed = cases.filter(({ reference }) => reference);
    expect(rows.map((row) => basename(row.rlnMicrographName))).toEqual(ringed.map(({ file }) => basename(file)));
    for (const [index, { reference }] of ringed.entries()) {
      expect(defocusDistance(defocusIn(rows[index]), reference)).toBeLessThan(130);
      expect(rows[index].rlnCtfFigureOfMerit).toBeGreaterThan(0);
      expect(rows[index].rlnCtfMaxResolution).toBeLessThan(15);
    }
  }

  test("agrees with CTFFIND on micrographs, and leaves out the ringless one", () => fitSet("apoferritin"));

  test("agrees with CTFFIND with --use_given_ps", () =>
    fitSet("betagal", "--use_given_ps", (path) => ({ rlnCtfPowerSpectrum: path })));

  test("agrees with CTFFIND on a TIFF of carbon, angle included", () => {
    const optics = { rlnVoltage: 200, rlnSphericalAberration: 1, rlnMicrographPixelSize: 1.478 };
    const [row] = ctfJob(project({ "carbon.tif": join(SHARED, "data/carbon/carbon.tif") }, { optics }));
    expect(defocusDistance(defocusIn(row), { defocusU: 4844, defocusV: 4713, defocusAngle: -87 })).toBeLessThan(100);
    expect(Math.abs(wrapAxis(row.rlnDefocusAngle + 87))).toBeLessThan(20);
    expect(row.rlnCtfFigureOfMerit).toBeGreaterThan(0);
  });
});

describe.skipIf(lacksRelion)("RELION's CTF job", () => {
  test.each(["ctffind", "ctffind5"])("finds a phase shift through %s", (command) => {
    const cwd = project({ "a.mrc": [simulateMicrograph({ ...SCENE, phaseShift: 70 })] });
    const [row] = ctfJob(cwd, "--do_phaseshift", command);
    expect(Math.abs(row.rlnPhaseShift - 70)).toBeLessThan(8);
    expect(defocusDistance(defocusIn(row), TRUTH)).toBeLessThan(130);
  });

  test("lists neither an empty hole nor a suspect fit, even with a narrow range, unless asked for the suspect", () => {
    const files = {
      "blank.mrc": [simulateMicrograph({ ...SCENE, width: 256, signal: 0 })],
      "good.mrc": [simulateMicrograph(SCENE)],
      "over.mrc": [simulateMicrograph({ ...SCENE, defocusU: -12_000, defocusV: -12_500 })],
    };
    const namesIn = (rows) => rows.map((row) => row.rlnMicrographName);
    const narrow = GUI_DEFAULTS.replace("--dFMin 5000 --dFMax 50000", "--dFMin 8000 --dFMax 20000");
    expect(namesIn(ctfJob(project(files), "", "ctffind", narrow))).toEqual(["Mics/good.mrc"]);
    vi.stubEnv("THONFIT_KEEP_SUSPECT", "1");
    onTestFinished(() => vi.unstubAllEnvs());
    expect(ctfJob(project(files))).toMatchObject([
      { rlnMicrographName: "Mics/good.mrc" },
      { rlnMicrographName: "Mics/over.mrc", rlnCtfFigureOfMerit: 0, rlnCtfMaxResolution: 25 },
    ]);
  });

  test("fits movies", () => {
    const cwd = project({ "a.mrc": [simulateMicrograph({ ...SCENE, signal: 0 })] });
    const movie = simulateMovie({ ...SCENE, frames: 6 });
    writeFileSync(join(cwd, "Mics/a_movie.mrcs"), encodeMrc([0, 1, 2, 3, 4, 5].map((index) => movie.frame(index))));
    const [row] = ctfJob(cwd, "--do_movie_thon_rings --avg_movie_frames 2");
    expect(defocusDistance(defocusIn(row), TRUTH)).toBeLessThan(130);
  });
});

test.skipIf(lacksRelion)(
  "RELION extracts particles by our STAR file, and reads them back with their own defocus",
  () => {
    const tilted = simulateMicrograph({ ...SCENE, tilt: 20, tiltAxis: 0 });
    const cwd = project({ "a.mrc": [tilted], "blank.mrc": [simulateMicrograph({ ...SCENE, signal: 0 })] });
    expect(thonfit("estimate mics.star --out ctf --tilt 20 --tilt-axis 0".split(" "), { cwd }).status).toBe(0);
    const picks = [134, 634].map((rlnCoordinateY) => ({ rlnCoordinateX: 300, rlnCoordinateY }));
    writeFileSync(join(cwd, "Mics/a_pick.star"), starTable("", picks));
    relion(cwd, "preprocess", `--i ctf/micrographs_ctf.star ${EXTRACT}`);
    const { optics, particles } = readRecords(join(cwd, "picked.star"));
    expect(optics).toMatchObject([{ rlnImagePixelSize: 1.2, rlnVoltage: 300, rlnOpticsGroupName: "group1" }]);
    expect(particles).toHaveLength(2);
    expect(defocusDistance(defocusIn(particles[0]), TRUTH)).toBeLessThan(130);

    expect(thonfit("particles picked.star --fit ctf --out own.star".split(" "), { cwd }).status).toBe(0);
    const centre = particles[0].rlnDefocusU;
    relion(cwd, "star_handler", `--i own.star --o high.star --select rlnDefocusU --minval ${centre}`);
    const higher = expect.closeTo(centre + 250 * 1.2 * Math.tan(Math.PI / 9), 1);
    expect(readRecords(join(cwd, "high.star")).particles).toEqual([
      { ...particles[1], rlnDefocusU: higher, rlnDefocusV: expect.any(Number) },
    ]);
  },
);

test.skipIf(lacksRelion)(
  "particles that RELION extracts from a micrograph binned by 1.25 get the defocus at their place",
  () => {
    const optics = { rlnMicrographPixelSize: 1.5 };
    const cwd = project({ "a.mrc": [simulateMicrograph({ ...SCENE, width: 512, pixelSize: 1.5 })] }, { optics });
    writeFileSync(join(cwd, "Mics/a_pick.star"), starTable("", [{ rlnCoordinateX: 256, rlnCoordinateY: 456 }]));
    relion(cwd, "preprocess", `--i mics.star ${EXTRACT}`);
    expect(readRecords(join(cwd, "picked.star")).optics[0]).not.toHaveProperty("rlnMicrographPixelSize");
    const movie = fitOf("Mics/a.tif", { input: "movie", width: 640, height: 640, tilt: 30, tiltAxis: 0 });
    writeFileSync(
      join(cwd, "results.jsonl"),
      `${JSON.stringify({ format: 1, ...movie, source: { base: ".", stamp: "", settings: {} } })}\n`,
    );
    expect(thonfit("particles picked.star --fit . --out own.star".split(" "), { cwd }).stderr).not.toContain("warning");
    const [{ rlnDefocusU }] = readRecords(join(cwd, "own.star")).particles;
    expect(rlnDefocusU).toBeCloseTo(movie.defocusU + 200 * 1.5 * Math.tan(Math.PI / 6), 1);
  },
);

test.skipIf(lacksRelion)("RELION 3.1 carries rlnCtfIceRingDensity along, which a plain file leaves out", () => {
  const cwd = newFolder();
  const textOf = (isPlain) => [...ctfStarLines([fitOf("a.mrc", { iceRingDensity: 1.25 })], [], { isPlain })].join("");
  writeFileSync(join(cwd, "ours.star"), textOf(false));
  relion(cwd, "star_handler", "--i ours.star --o theirs.star --select rlnCtfMaxResolution --maxval 10");
  expect(readRecords(join(cwd, "theirs.star")).micrographs).toMatchObject([{ rlnCtfIceRingDensity: 1.25 }]);
  expect(textOf(true)).not.toMatch(/_rlnCtfIce|_thonfit/);
});

test.skipIf(lacksRelion)("RELION reads awkward names, and converts a list from before 3.1", () => {
  const cwd = newFolder();
  const names = ["my grid/a b.mrc", "a #1.mrc", "a#b.mrc", `"quoted" it's.mrc`, "é$(x).mrc"];
  const rows = names.map((name) => [name, "10000", "1.2"]);
  const micrographs = { name: "", labels: ["rlnMicrographName", "rlnMagnification", "rlnDetectorPixelSize"], rows };
  for (const sources of [[], [{ micrographs, fitted: names }]]) {
    writeFileSync(
      join(cwd, "ours.star"),
      [
        ...ctfStarLines(
          names.map((name) => fitOf(name)),
          sources,
        ),
      ].join(""),
    );
    relion(cwd, "star_handler", "--i ours.star --o theirs.star --select rlnCtfMaxResolution --maxval 10");
    const theirs = readRecords(join(cwd, "theirs.star"));
    expect(theirs.optics).toMatchObject([{ rlnMicrographPixelSize: 1.2, rlnVoltage: 300 }]);
    expect(theirs.micrographs).toMatchObject(names.map((name) => ({ rlnMicrographName: name, thonfitStatus: "ok" })));
  }
});

describe("the External job", () => {
  const JOB = "External/job001";
  const ARGS = ["relion", "--o", `${JOB}/`, "--in_mics", "mics.star", "--j", "1"];
  const markers = (cwd) => readdirSync(join(cwd, JOB)).filter((name) => name.startsWith("RELION_JOB"));
  const small = (changes) => [simulateMicrograph({ ...SCENE, width: 512, ...changes })];

  test.skipIf(lacksRelion)("runs in RELION's pipeline, which takes up its output", () => {
    const cwd = project({ "a.mrc": small(), "blank.mrc": small({ signal: 0 }) });
    const options = {
      fn_exe: `"${process.execPath} ${CLI} relion"`,
      in_mic: "mics.star",
      nr_threads: 1,
      do_queue: "No",
    };
    const values = Object.entries(options).map(([name, value]) => ({
      rlnJobOptionVariable: name,
      rlnJobOptionValue: value,
    }));
    writeFileSync(
      join(cwd, "job.star"),
      `data_job\n_rlnJobType 99\n_rlnJobIsContinue 0\n\n${starTable("joboptions_values", values)}`,
    );
    writeFileSync(join(cwd, "default_pipeline.star"), "data_pipeline_general\n_rlnPipeLineJobCounter 1\n");
    relion(cwd, "pipeliner", "--addJobFromStar job.star");
    relion(cwd, "pipeliner", `--RunJobs ${JOB}/ --sec_wait_after 0`);
    expect(markers(cwd)).toEqual(["RELION_JOB_EXIT_SUCCESS"]);
    const star = `${JOB}/micrographs_ctf.star`;
    expect(readRecords(join(cwd, "default_pipeline.star")).pipeline_nodes).toContainEqual({
      rlnPipeLineNodeName: star,
      rlnPipeLineNodeType: 1,
    });
    expect(readRecords(join(cwd, star)).micrographs).toMatchObject([{ rlnMicrographName: "Mics/a.mrc" }]);
    expect(readFileSync(join(cwd, JOB, "run.err"), "utf8")).toBe("warning: Left out Mics/blank.mrc (failed).\n");
  });

  test("labels its node for RELION 4 or 5, whichever owns the project", () => {
    const cwd = project({ "a.mrc": small() });
    const labels = [30_001, 50_001].map((version) => {
      writeFileSync(join(cwd, "default_pipeline.star"), `\n# version ${version}\n\ndata_pipeline_general\n`);
      expect(thonfit(ARGS, { cwd }).status).toBe(0);
      return readRecords(join(cwd, JOB, "RELION_OUTPUT_NODES.star")).output_nodes[0].rlnPipeLineNodeTypeLabel;
    });
    expect(labels).toEqual(["MicrographsData.star.relion.ctf", "MicrographGroupMetadata.star.relion.ctf"]);
  });

  test.skipIf(lacksRelion)("publishes movies as movies, which motion correction takes and Extract refuses", () => {
    const movie = simulateMovie({ ...SCENE, width: 512, frames: 4 });
    const cwd = project({ "a.mrcs": [0, 1, 2, 3].map((index) => movie.frame(index)) });
    const rows = [{ rlnMicrographMovieName: "Mics/a.mrcs", rlnOpticsGroup: 1 }];
    writeFileSync(join(cwd, "movies.star"), starTable("optics", [opticsGroup(1)]) + starTable("movies", rows));
    expect(
      thonfit(["relion", "--o", JOB, "--in_movies", "movies.star", "--pipeline_control", JOB], { cwd }).status,
    ).toBe(0);
    const star = `${JOB}/micrographs_ctf.star`;
    expect(defocusDistance(defocusIn(readRecords(join(cwd, star)).movies[0]), TRUTH)).toBeLessThan(130);
    expect(readRecords(join(cwd, JOB, "RELION_OUTPUT_NODES.star")).output_nodes).toMatchObject([
      { rlnPipeLineNodeType: 0, rlnPipeLineNodeTypeLabel: "MicrographMovieGroupMetadata.star.relion" },
    ]);
    const extract = spawnSync("relion_preprocess", `--i ${star} ${EXTRACT}`.split(" "), { cwd, encoding: "utf8" });
    expect([extract.status === 0, existsSync(join(cwd, "picked.star"))]).toEqual([false, false]);
    relion(cwd, "run_motioncorr", `--i ${star} --o MotionCorr/job002/ --use_own --j 1 --skip_logfile`);
    expect(existsSync(join(cwd, "MotionCorr/job002/Mics/a.mrc"))).toBe(true);
  });

  test.skipIf(lacksRelion)("gives RELION a spectrum to show, and with --plain-star joins RELION's own CTF job", () => {
    const motion = () => ({ rlnAccumMotionTotal: 9, rlnAccumMotionEarly: 4 });
    const cwd = project({ "a.mrc": small() }, { columns: motion });
    const star = `${JOB}/micrographs_ctf.star`;
    const [theirs] = ctfJob(cwd);
    const combine = ["--combine", "--i", `CtfFind/job003/micrographs_ctf.star ${star}`, "--o", "joined.star"];
    thonfit(ARGS, { cwd });
    expect(spawnSync("relion_star_handler", combine, { cwd, encoding: "utf8" }).stderr).toContain(
      "not the same columns",
    );
    thonfit([...ARGS, "--plain-star"], { cwd });
    relion(cwd, "star_handler", combine);
    const [, ours] = readRecords(join(cwd, "joined.star")).micrographs;
    expect(Object.keys(ours)).toEqual(Object.keys(theirs));
    const [expected, shown] = [theirs, ours].map(({ rlnCtfImage }, index) => {
      relion(cwd, "image_handler", ["--i", rlnCtfImage, "--o", `shown${index}.mrc`]);
      return toImage(openImage(readFileSync(join(cwd, `shown${index}.mrc`))).section(0));
    });
    const sum = (of) => shown.data.reduce((total, value, at) => total + of(value, expected.data[at]), 0);
    expect([shown.width, shown.height]).toEqual([512, 512]);
    expect(sum((one, other) => (one - other) ** 2)).toBeLessThan(0.05 * sum((one) => one ** 2));
  });

  test("holds only the rows of its input, when it is continued with another list", () => {
    const cwd = project({ "a.mrc": small(), "b.mrc": small({ seed: 2 }) });
    thonfit(ARGS, { cwd });
    writeFileSync(join(cwd, "fewer.star"), readFileSync(join(cwd, "mics.star"), "utf8").replace(/^Mics\/a.*\n/m, ""));
    thonfit([...ARGS, "--in_mics", "fewer.star"], { cwd });
    expect(readRecords(join(cwd, JOB, "micrographs_ctf.star")).micrographs).toMatchObject([
      { rlnMicrographName: "Mics/b.mrc" },
    ]);
  });

  test.each([
    ["a wrong flag", ["--fit_tilt"], 2],
    ["a missing list", ["--in_mics", "none.star"], 2],
    ["no fit at all", [], 1],
  ])("marks a failure after %s", (_, more, status) => {
    const cwd = project({ "blank.mrc": small({ signal: 0 }) });
    expect(thonfit([...ARGS, ...more], { cwd }).status).toBe(status);
    expect(markers(cwd)).toEqual(["RELION_JOB_EXIT_FAILURE"]);
  });

  test("aborts when asked, keeps what is done, and can be continued", async () => {
    const first = join(project({ "a.mrc": small() }), "Mics/a.mrc");
    const cwd = project(Object.fromEntries(Array.from({ length: 2000 }, (_, at) => [`${at}.mrc`, first])));
    const job = spawn(process.execPath, [CLI, ...ARGS, "--no-diagnostics"], { cwd });
    job.stdout.on("data", (text) => {
      if (String(text).includes("Mics/0.mrc")) writeFileSync(join(cwd, JOB, "RELION_JOB_ABORT_NOW"), "");
    });
    await once(job, "close");
    expect(markers(cwd)).toEqual(["RELION_JOB_EXIT_ABORTED"]);
    expect(existsSync(join(cwd, JOB, "RELION_OUTPUT_NODES.star"))).toBe(false);

    const list = readFileSync(join(cwd, "mics.star"), "utf8");
    writeFileSync(join(cwd, "mics.star"), list.slice(0, list.indexOf("Mics/2.mrc")));
    expect(thonfit([...ARGS, "--no-diagnostics"], { cwd }).stdout).toMatch(/Resuming/);
    expect(markers(cwd)).toEqual(["RELION_JOB_EXIT_SUCCESS"]);
  });
});
