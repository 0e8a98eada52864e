/** RELION applies a known CTF, and the model, the simulator and the estimator must each agree with it. */
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { defocusDistance, phaseAt, phaseTerms, toParameters, wrapAxis } from "../../src/ctf/model.js";
import { estimate } from "../../src/estimate.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { Random } from "../../src/numerics/random.js";
import { mean } from "../../src/numerics/statistics.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { scratchFolders } from "../commands.js";
import { lacksProgram } from "../needs.js";
import { indicesWhere, periodogram } from "../simulate/periodogram.js";

const scratch = scratchFolders();
const CASES = [
  {
    pixelSize: 1.5,
    voltage: 300,
    cs: 2.7,
    amplitudeContrast: 0.1,
    defocusU: 9000,
    defocusV: 7500,
    defocusAngle: 30,
    phaseShift: 0,
  },
  {
    pixelSize: 1.8,
    voltage: 120,
    cs: 2,
    amplitudeContrast: 0.3,
    defocusU: 6000,
    defocusV: 5000,
    defocusAngle: -65,
    phaseShift: 50,
  },
];

function relion(folder, program, flags) {
  execFileSync(
    program,
    Object.entries(flags).flatMap(([name, value]) => [`--${name}`, String(value)]),
    { cwd: folder, stdio: "pipe" },
  );
}

/** Straight from the bytes, so that no reader of ours can hide a flip. */
const floatsOf = (path) => new Float32Array(new Uint8Array(readFileSync(path)).buffer, 1024);

/** RELION's picture of the CTF, centred. */
function ctfByRelion(truth, box) {
  const folder = scratch();
  const { pixelSize: angpix, voltage: kV, cs: Cs, amplitudeContrast: Q0, phaseShift } = truth;
  const defocus = { defU: truth.defocusU, defV: truth.defocusV, defAng: truth.defocusAngle };
  relion(folder, "relion_ctf_toolbox", {
    simulate: "ctf.mrc",
    box,
    angpix,
    kV,
    Cs,
    Q0,
    ...defocus,
    phase_shift: phaseShift,
  });
  return floatsOf(join(folder, "ctf.mrc"));
}

/** White noise that RELION has multiplied by the CTF, under more noise. */
function micrographByRelion(truth, size) {
  const [folder, random] = [scratch(), new Random(1)];
  const object = { width: size, height: size, data: new Float32Array(size * size).map(() => random.normal()) };
  writeFileSync(join(folder, "object.mrcs"), encodeMrc([object], truth));
  const table = (name, row) =>
    `data_${name}\nloop_\n${Object.keys(row)
      .map((label) => `_rln${label}\n`)
      .join("")}${Object.values(row).join(" ")}\n\n`;
  const optics = table("optics", {
    OpticsGroup: 1,
    OpticsGroupName: "group",
    Voltage: truth.voltage,
    SphericalAberration: truth.cs,
    AmplitudeContrast: truth.amplitudeContrast,
    ImagePixelSize: truth.pixelSize,
    ImageSize: size,
    ImageDimensionality: 2,
  });
  const particles = table("particles", {
    ImageName: "1@object.mrcs",
    OpticsGroup: 1,
    DefocusU: truth.defocusU,
    DefocusV: truth.defocusV,
    DefocusAngle: truth.defocusAngle,
    PhaseShift: truth.phaseShift,
  });
  writeFileSync(join(folder, "object.star"), optics + particles);
  relion(folder, "relion_ctf_toolbox", { i: "object.star", o: "imaged" });
  return { ...object, data: floatsOf(join(folder, "object_imaged.mrcs")).map((value) => value + random.normal()) };
}

describe.skipIf(lacksProgram("relion_ctf_toolbox")).each(CASES)("RELION's CTF at $voltage kV", (truth) => {
  const withinBand = (sx, sy) => Math.hypot(sx, sy) > 1 / 30 && Math.hypot(sx, sy) < 1 / 6;

  it("is sin χ of the model", () => {
    const size = 128;
    const [theirs, terms, ctf] = [ctfByRelion(truth, size), phaseTerms(truth), toParameters(truth)];
    const frequency = (index) => (index - size / 2) / (size * truth.pixelSize);
    const errors = indicesWhere(size, truth.pixelSize, (sx, sy) => Math.hypot(sx, sy) < 0.49 / truth.pixelSize).map(
      (i) => Math.abs(theirs[i] - Math.sin(phaseAt(terms, ctf, frequency(i % size), frequency(Math.floor(i / size))))),
    );
    expect(Math.max(...errors)).toBeLessThan(1e-4);
  });

  it("is zero where the simulator leaves only noise", () => {
    const size = 512;
    const theirs = ctfByRelion(truth, size);
    const power = periodogram(simulateMicrograph({ ...truth, width: size, signal: 30 }));
    const band = indicesWhere(size, truth.pixelSize, withinBand);
    const powerWhere = (accept) => mean(band.filter((i) => accept(Math.abs(theirs[i]))).map((i) => power[i]));
    expect(powerWhere((ctf) => ctf < 0.15)).toBeLessThan(0.4 * powerWhere((ctf) => ctf > 0.9));
  });

  it.each(truth.phaseShift ? ["likelihood"] : ["likelihood", "correlation", "zero-crossings"])(
    "is recovered by the %s fit",
    (method) => {
      const { pixelSize, voltage, cs, amplitudeContrast } = truth;
      const options = { pixelSize, voltage, cs, amplitudeContrast, method, fitPhaseShift: truth.phaseShift > 0 };
      const fit = estimate(micrographByRelion(truth, 1024), options);
      expect(defocusDistance(fit, truth)).toBeLessThan(method === "likelihood" ? 15 : 150);
      expect(Math.abs(wrapAxis(fit.defocusAngle - truth.defocusAngle))).toBeLessThan(3);
      expect(Math.abs((fit.phaseShift ?? 0) - truth.phaseShift)).toBeLessThan(2);
    },
  );
});
