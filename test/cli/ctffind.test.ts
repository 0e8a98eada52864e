import { spawnSync } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { defocusDistance } from "../../src/ctf/model.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { blankImage } from "../../src/numerics/image.js";
import { simulateMicrograph, simulateMovie } from "../../src/simulate/micrograph.js";
import { scratchFolders } from "../commands.js";
import { lacksPython, lacksShared, python, ROOT, SHARED } from "../needs.js";

const newFolder = scratchFolders();
const images = newFolder();

const TRUTH = { defocusU: 14_000, defocusV: 12_500, defocusAngle: 35 };
const SCENE = { width: 768, signal: 6, ...TRUTH };
const RELION = "no no yes 100 no no";

function save(name, sections) {
  writeFileSync(join(images, name), encodeMrc(sections));
  return join(images, name);
}

const rowsOf = (text) =>
  text
    .split("\n")
    .filter((line) => line && !line.startsWith("#"))
    .map((line) => line.trim().split(/ +/).map(Number));

/** `answers` are those after the defocus step. */
function ctffind(input, answers = RELION, options = {}) {
  const { command = "ctffind", args = [], stack = "", optics = "1.2 300 2.7 0.1", range = "5000 50000" } = options;
  const { cwd = newFolder(), env, stdout = "pipe", caller = [] } = options;
  const lines = [input, ...`${stack} out.ctf ${optics} 512 30 5 ${range} 500 ${answers}`.trim().split(" ")];
  const [argv0, ...callerWords] = caller;
  const words = [join(ROOT, `dist/${command}.js`), ...args];
  // A shell that bears the caller's name and words stays as the parent, because it has more to do afterwards.
  const [program, ...given] = argv0
    ? ["sh", "-c", '"$0" "$1"; exit $?', process.execPath, ...words, ...callerWords]
    : [process.execPath, ...words];
  const done = spawnSync(program, given, {
    ...{ argv0, cwd, input: `${lines.join("\n")}\n`, encoding: "utf8", env: { ...process.env, ...env } },
    stdio: ["pipe", stdout, "pipe"],
  });
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  const fits = (done.status === 0 ? rowsOf(read("out.txt")) : []).map((row) => {
    const [, defocusU, defocusV, defocusAngle, phase, score, resolution, tiltAxis, tilt, thickness] = row;
    return { defocusU, defocusV, defocusAngle, phase, score, resolution, tiltAxis, tilt, thickness };
  });
  return { ...done, cwd, read, fits, fit: fits[0] };
}

const micrograph = save("mic é.mrc", [simulateMicrograph(SCENE)]);
const plain = ctffind(micrograph);

describe("the files", () => {
  test("hold the fit, which RELION's limits do not bind, as the log says", () => {
    expect(defocusDistance(plain.fit, TRUTH)).toBeLessThan(100);
    expect(plain.stdout).toMatch(/do not limit the fit:.*30 to 5 A.*100 A.*THONFIT_OBEY_LIMITS=1/s);
    expect(plain.stdout).toMatch(/^Summary of results +: out\.txt$/m);
    expect(plain.stderr).toBe("");
  });

  test.skipIf(lacksShared())("have the real CTFFIND's form, word for word", () => {
    const { read } = ctffind(micrograph, RELION, {
      optics: "1 300 2.7 0.07",
      range: "3000 50000",
      env: { THONFIT_KEEP_SUSPECT: "1" },
    });
    const form = (text) =>
      text.split("\n").map((line) => {
        if (line.startsWith("#")) return line.replace(/\d{4}-\d\d-\d\d \d\d:\d\d:\d\d|file: .* ;/, "");
        return line.replace(/ *-?\d+\.(\d+)/g, (_, decimals) => `${decimals.length},`);
      });
    const real = (name) => readFileSync(join(SHARED, "data/formats/ctffind", name), "utf8");
    expect(form(read("out.txt"))).toEqual(form(real("mic_PS.txt")));
    expect(form(read("out_avrot.txt"))).toEqual(form(real("mic_PS_avrot.txt")));
  });

  test("show curves on CTFFIND's scale, whose rings follow the model", () => {
    const [frequency, , measured, model] = rowsOf(plain.read("out_avrot.txt"));
    expect(frequency).toHaveLength(363);
    expect(frequency[256]).toBeCloseTo(1 / (2 * ((1.2 * 598) / 512)), 5);
    const meanWhere = (holds) => {
      const values = measured.filter((_, bin) => frequency[bin] > 0.05 && frequency[bin] < 0.15 && holds(model[bin]));
      return values.reduce((sum, value) => sum + value) / values.length;
    };
    expect(meanWhere((value) => value > 0.9) - meanWhere((value) => value < 0.3)).toBeGreaterThan(0.5);
  });

  test.skipIf(lacksPython("mrcfile"))("include an MRC whose model and average match the data opposite", () => {
    const script = `
import mrcfile, numpy
image = mrcfile.read(given).squeeze()
y, x = numpy.mgrid[1:90, 1:90]
ring = abs(numpy.hypot(x, y) - 65) < 25
match = lambda drawn, data: numpy.corrcoef(image[256 - y, 256 + drawn * x][ring], image[256 + y, 256 + data * x][ring])[0, 1]
print(json.dumps([image.shape, float(image[256, 270]), match(-1, 1), match(1, -1), match(-1, -1)]))`;
    const [shape, nearCentre, model, average, mirrored] = python(script, join(plain.cwd, "out.ctf"));
    expect([shape, nearCentre]).toEqual([[512, 512], 0]);
    expect(Math.min(model, average)).toBeGreaterThan(Math.max(0.25, mirrored + 0.1));
  });

  test("replace the log where Scipion sends it to the same path", () => {
    const cwd = newFolder();
    const stdout = openSync(join(cwd, "out.txt"), "w");
    const { read, fit } = ctffind(micrograph, RELION, { cwd, stdout, args: ["--fast"] });
    closeSync(stdout);
    expect(read("out.txt").trimEnd().split("\n")).toHaveLength(6);
    expect(fit).toEqual({ ...plain.fit, resolution: 0 });
    expect(existsSync(join(cwd, "out_avrot.txt"))).toBe(false);
  });
});

describe("limits", () => {
  test("RELION's broad defocus range yields to clear rings, unless it is to be obeyed", () => {
    const near = { defocusU: 3600, defocusV: 3400, defocusAngle: 0 };
    const path = save("near.mrc", [simulateMicrograph({ ...SCENE, ...near })]);
    expect(defocusDistance(ctffind(path).fit, near)).toBeLessThan(100);
    expect(ctffind(path, RELION, { env: { THONFIT_OBEY_LIMITS: "1" } }).fit.score).toBeLessThanOrEqual(0);
  });

  test("it does not yield to a fit that is not ok", () => {
    // The stronger of two layers lies below the range.
    const secondLayer = { material: "ice", defocusOffset: 9000, signal: 6 };
    const scene = { ...SCENE, defocusU: 9000, defocusV: 9000, signal: 12, secondLayer };
    const path = save("layers.mrc", [simulateMicrograph(scene)]);
    const within = (range) => ctffind(path, RELION, { range }).fit;
    expect(Math.abs(within("5000 50000").defocusU - 9000)).toBeLessThan(200);
    expect(Math.abs(within("12000 50000").defocusU - 18_000)).toBeLessThan(200);
  });

  test("a negative defocus range is refused, not ignored", () => {
    const { status, stderr } = ctffind(micrograph, RELION, { range: "-50000 -5000" });
    expect([status, stderr]).toEqual([255, expect.stringMatching(/-50000 to -5000 A .*Underfocus is positive/)]);
  });

  test("a narrow range binds", () => {
    expect(ctffind(micrograph, RELION, { range: "20000 30000" }).fit.score).toBeLessThanOrEqual(0);
  });

  test("the restraint binds only when it is to be obeyed", () => {
    const path = save("mild.mrc", [simulateMicrograph({ ...SCENE, signal: 1, defocusV: 13_750 })]);
    const astigmatism = (env) => {
      const { fit } = ctffind(path, "no no yes 5 no no", { env });
      return fit.defocusU - fit.defocusV;
    };
    expect(astigmatism({})).toBeGreaterThan(100);
    expect(astigmatism({ THONFIT_OBEY_LIMITS: "1" })).toBeLessThan(20);
  });

  test("a known astigmatism is kept", () => {
    const { fit } = ctffind(micrograph, "yes no 1400 37 no no");
    expect([fit.defocusU - fit.defocusV, fit.defocusAngle]).toEqual([expect.closeTo(1400, 0), expect.closeTo(37, 1)]);
  });

  test("a known defocus is kept, and scored", () => {
    const { fit } = ctffind(micrograph, "no no no no yes yes yes 12520 14020 -55 1");
    expect(fit).toMatchObject({ defocusU: 14_020, defocusV: 12_520, defocusAngle: 35 });
    expect(fit.score).toBeGreaterThan(0.7 * plain.fit.score);
  });
});

describe("inputs", () => {
  test("a stack has a row for each section, and a blank one is marked", () => {
    const path = save("stack.mrcs", [blankImage(768, 768), simulateMicrograph(SCENE)]);
    const { fits, read, stderr } = ctffind(path, RELION, { stack: "no" });
    expect(fits).toMatchObject([{ score: -1, resolution: 25 }, plain.fit]);
    expect(rowsOf(read("out_avrot.txt")).map((row) => row.every(Number.isFinite))).toEqual(Array(12).fill(true));
    expect(stderr).toMatch(/^thonfit: 1@.*stack\.mrcs: failed\./);
  });

  test("a failed tilt has the middle of its narrow range for RELION, and -1 for Scipion", () => {
    const path = save("blank.mrc", [blankImage(256, 256)]);
    const [four, five] = ["ctffind", "ctffind5"].map((command) =>
      ctffind(path, RELION, { command, range: "20000 40000" }),
    );
    expect(four.fit).toMatchObject({ defocusU: 30_000, defocusV: 30_000, score: -1, resolution: 25 });
    expect(five.fit).toMatchObject({ defocusU: -1, defocusV: -1, score: -1, resolution: 25 });
  });

  test("a failed fit has a placeholder in RELION's tomography job, and nothing to read in any other", () => {
    const path = save("blank.mrc", [blankImage(256, 256)]);
    const inJob = (isTomo, range) => {
      const cwd = newFolder();
      writeFileSync(join(cwd, "job.star"), `data_job\n_rlnJobTypeLabel relion.ctffind\n_rlnJobIsTomo ${isTomo}\n`);
      const { fit, read } = ctffind(path, RELION, { cwd, range });
      return [fit.defocusU, read("out.txt").includes("Columns: ")];
    };
    expect(inJob(1, "5000 50000")).toEqual([27_500, true]);
    expect(inJob(0, "20000 40000")).toEqual([-1, false]);
  });

  test.skipIf(process.platform !== "linux")("the list of a RELION job outside the pipeline tells its kind", () => {
    const path = save("blank.mrc", [blankImage(256, 256)]);
    const defocusUnder = (label, range) => {
      const cwd = newFolder();
      writeFileSync(join(cwd, "list.star"), `data_\nloop_\n_${label}\nx\n`);
      return ctffind(path, RELION, { cwd, range, caller: ["relion_run_ctffind_mpi", "--i", "list.star"] }).fit.defocusU;
    };
    expect(defocusUnder("rlnTomoTiltSeriesStarFile", "5000 50000")).toBe(27_500);
    expect(defocusUnder("rlnMicrographName", "20000 40000")).toBe(-1);
  });

  test.each(["out.ctf", "out.txt", "out_avrot.txt"])("another program's %s is never replaced", (name) => {
    const cwd = newFolder();
    writeFileSync(join(cwd, name), "Mine");
    const { status, stderr, read } = ctffind(micrograph, RELION, { cwd });
    expect([status, stderr, read(name)]).toEqual([255, expect.stringContaining("not written by thonfit"), "Mine"]);
  });

  test("its own earlier results are replaced, and CTFFIND's are kept as copies", () => {
    const cwd = newFolder();
    const theirs = { "out.txt": "# Output from CTFFind version 4.1.14\n", "out.ctf": "image" };
    for (const [name, text] of Object.entries(theirs)) writeFileSync(join(cwd, name), text);
    expect(ctffind(micrograph, RELION, { cwd }).fit).toEqual(plain.fit);
    const { status, read } = ctffind(save("blank.mrc", [blankImage(256, 256)]), RELION, { cwd });
    expect([status, read("out.txt.orig"), read("out.ctf.orig")]).toEqual([0, ...Object.values(theirs)]);
    expect(existsSync(join(cwd, "out.txt.orig2"))).toBe(false);
  });

  test("results that CTFFIND has since written over are kept as copies, and stop no job", () => {
    const cwd = newFolder();
    ctffind(micrograph, RELION, { cwd });
    const names = ["out.txt", "out_avrot.txt", "out.ctf"];
    for (const name of names) writeFileSync(join(cwd, name), `# Output from CTFFind version 4.1.14\n${name}`);
    const { status, fit, read } = ctffind(micrograph, RELION, { cwd });
    expect([status, fit]).toEqual([0, plain.fit]);
    for (const name of names) expect(read(`${name}.orig`)).toContain(`4.1.14\n${name}`);
  });

  test("an error reaches standard error when the log goes to /dev/null", () => {
    const stdout = openSync("/dev/null", "w");
    const { status, stderr } = ctffind("gone.mrc", RELION, { stdout });
    closeSync(stdout);
    expect([status, stderr]).toEqual([255, expect.stringContaining('a file that exists, not "gone.mrc"')]);
  });

  test("blanks around a file's name are passed over", () => {
    expect(ctffind(` ${micrograph} \t`).fit).toEqual(plain.fit);
  });

  test("a movie is aligned, whatever number of frames is to be averaged, unless --no-align is given", () => {
    const movie = simulateMovie({ ...SCENE, frames: 6, drift: 18, dose: 12, signal: 15 });
    const path = save(
      "moving.mrcs",
      Array.from({ length: movie.count }, (_, index) => movie.frame(index)),
    );
    const [aligned, summed] = [[], ["--no-align"]].map((args) => ctffind(path, RELION, { args, stack: "yes 6" }).fit);
    expect(defocusDistance(aligned, TRUTH)).toBeLessThan(100);
    // Across its drift, the plain sum has rings almost as fine. Over all directions it has far fewer.
    expect(aligned.score).toBeGreaterThan(1.25 * summed.score);
  });

  test("a movie is corrected by its dark and gain references", () => {
    const movie = simulateMovie({ ...SCENE, frames: 4 });
    const pattern = (seed, scale) => {
      const image = simulateMicrograph({ ...SCENE, seed, defocusU: 25_000, defocusV: 25_000 });
      return { ...image, data: image.data.map((value) => value * scale) };
    };
    const [dark, gain] = [pattern(2, 5), pattern(3, 0.02)];
    const frames = [0, 1, 2, 3].map((index) => ({
      ...dark,
      data: movie.frame(index).data.map((value, at) => value / gain.data[at] + dark.data[at]),
    }));
    const references = `no ${save("dark.mrc", [dark])} no ${save("gain.mrc", [gain])}`;
    const answers = `no no no no no no yes no ${references} no no yes 1`;
    const { fit } = ctffind(save("raw.mrcs", frames), answers, { command: "ctffind5", stack: "yes 2" });
    expect(defocusDistance(fit, TRUTH)).toBeLessThan(150);
  });

  test.skipIf(lacksPython("mrcfile", "scipy"))("a filtered spectrum is fitted", () => {
    const script = `
import mrcfile, numpy, scipy.ndimage as nd
spectrum = abs(numpy.fft.fftshift(numpy.fft.fft2(mrcfile.read(given[0]).squeeze())))
spectrum[384, 384] = 0
mrcfile.write(given[1], (spectrum - nd.uniform_filter(spectrum, 41)).astype("f4"))`;
    python(script, [micrograph, join(images, "filtered.mrc")]);
    const { fit } = ctffind(join(images, "filtered.mrc"), RELION, { args: ["--filtered-amplitude-spectrum-input"] });
    expect(defocusDistance(fit, TRUTH)).toBeLessThan(150);
  });

  test("old-school input gets its Final Values", () => {
    const input = `${micrograph}\nout.ctf\n2.7,300,0.1,50000,6\n512,30,5,5000,50000,500,100\n`;
    const args = [join(ROOT, "dist/ctffind.js"), "--old-school-input"];
    const { stdout } = spawnSync(process.execPath, args, { cwd: newFolder(), input, encoding: "utf8" });
    expect(stdout).toMatch(/DStep\[um\]\n {2}2\.7 +300\.0 +0\.10 +50000\.0 +6\.000\n/);
    expect(Number(/(\S+)(?: +\S+){3} +Final Values/.exec(stdout)[1])).toBeCloseTo(plain.fit.defocusU, 1);
  });

  test("a damaged file ends as in CTFFIND, with nothing for RELION to find", () => {
    writeFileSync(join(images, "cut.mrc"), readFileSync(micrograph).subarray(0, 5000));
    const { status, stdout, stderr } = ctffind(join(images, "cut.mrc"));
    expect(status).toBe(255);
    expect(stdout).toMatch(/Error: .*cut\.mrc: /);
    expect(stdout).not.toMatch(/Summary of results/);
    expect(stderr).toMatch(/cut\.mrc/);
  });
});

describe("CTFFIND 5's columns", () => {
  const form = { command: "ctffind5", optics: "2 300 2.7 0.1" };
  const large = { ...SCENE, width: 1536, pixelSize: 2, signal: 3 };

  test("hold the tilt, with the axis turned the other way, also beside a phase shift as Scipion asks", () => {
    const path = save("tilted.mrc", [simulateMicrograph({ ...large, tilt: 40, tiltAxis: 70, phaseShift: 60 })]);
    const { fit } = ctffind(path, "no no no yes 0 3.15 0.5 yes no no", form);
    expect(Math.abs(fit.tilt - 40)).toBeLessThan(4);
    expect(Math.abs(fit.tiltAxis - 290)).toBeLessThan(6);
    expect(Math.abs(fit.phase - Math.PI / 3)).toBeLessThan(0.15);
  });

  test("hold a steep tilt that nobody asked for, where the plain fit cannot be trusted", () => {
    const scene = { ...large, pixelSize: 3, signal: 1, defocusU: 21_000, defocusV: 20_000, tilt: 62, tiltAxis: 10 };
    const { fit } = ctffind(save("steep.mrc", [simulateMicrograph(scene)]), RELION, {
      ...form,
      optics: "3 300 2.7 0.1",
    });
    expect(Math.abs(fit.tilt - 62)).toBeLessThan(4);
    expect(fit.score).toBeGreaterThan(0);
  });

  test("hold the thickness", () => {
    const path = save("thick.mrc", [simulateMicrograph({ ...large, thickness: 2500 })]);
    const { fit } = ctffind(path, "no no no no no yes yes yes 30 3 no no no", form);
    expect(Math.abs(fit.thickness - 2500)).toBeLessThan(400);
    expect(fit.tilt).toBeLessThan(1);
  });
});

describe("the caller's ranges", () => {
  test("hold the fit of a filtered image, which a poor model would put near focus", () => {
    const processing = [{ kind: "median" }];
    const { fit } = ctffind(save("median.mrc", [simulateMicrograph({ ...SCENE, processing })]));
    expect(defocusDistance(fit, TRUTH)).toBeLessThan(150);
    const { fit: hole } = ctffind(save("median-hole.mrc", [simulateMicrograph({ ...SCENE, processing, signal: 0 })]));
    expect(hole).toMatchObject({ defocusU: -1, defocusV: -1, score: -1 });
  });

  test.each(["-0.5 1.5 0.1", "0 3.15 0.5"])("keep a phase shift near 0 from wrapping round, given %s", (range) => {
    const input = save("fresh.mrc", [simulateMicrograph({ ...SCENE, phaseShift: -2 })]);
    const { phase } = ctffind(input, `no no yes 100 yes ${range} no`).fit;
    expect(Math.abs(phase)).toBeLessThan(0.1);
    expect(phase).toBeGreaterThanOrEqual(Number(range.split(" ")[0]));
  });
});

test("what RELION sums from _avrot.txt as ice rises with ice, and is low for an empty hole", () => {
  const densityOf = (name, change) => {
    const [frequency, average] = rowsOf(
      ctffind(save(name, [simulateMicrograph({ ...SCENE, signal: 2, ...change })])).read("out_avrot.txt"),
    );
    return average.reduce(
      (sum, value, bin) => sum + (frequency[bin] >= 0.25 && frequency[bin] <= 0.28 ? Math.abs(value) : 0),
      0,
    );
  };
  const [none, little, much] = [0, 0.2, 0.6].map((iceRings) =>
    densityOf(`ice-${iceRings}.mrc`, { dirt: { iceRings } }),
  );
  expect(little).toBeGreaterThan(1.2 * none);
  expect(much).toBeGreaterThan(1.5 * little);
  expect(densityOf("no-ice.mrc", { signal: 0 })).toBeLessThan(none);
});
