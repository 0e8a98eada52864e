/** The spectrum before and after projection on each basis, and what the projection does to astigmatism. */
import { toDefocus, toDefocusVector } from "../src/ctf/model.js";
import { toAmplitudes } from "../src/fit/paper/centred.js";
import { refineByCorrelation } from "../src/fit/paper/correlation.js";
import { type PaperStages, paperStages } from "../src/fit/paper/fit.js";
import { searchOf } from "../src/fit/paper/search.js";
import { projectSteerable } from "../src/fit/paper/steerable.js";
import type { Image } from "../src/numerics/image.js";
import { BASES } from "../src/option-table.js";
import type { Basis } from "../src/options.js";
import { expectedSpectrum } from "../src/simulate/expected.js";
import type { FullScene } from "../src/simulate/scene.js";
import { powerSpectrum } from "../src/spectrum/power-spectrum.js";
import { PAPER_BLOCK_SIZES } from "../src/spectrum/windows/blocks.js";
import { drawSpectra } from "./drawing.js";
import { bandPixels, rootMeanSquare, shareOnZeros } from "./measures.js";
import { angstroms, type Claim, percent, type Section, sourceOf, table } from "./page.js";
import type { Subject } from "./subject.js";

const NAMES: Record<Basis, string> = { none: "Not projected", pswf: "PSWF", "fourier-bessel": "Fourier–Bessel" };
const ASTIGMATISMS = [250, 500, 750, 1000];
const HIGHEST_ORDERS = [2, 6];
/** The share of an astigmatism that a fit may lose, if the projection is to hold the CTF. */
const NEGLIGIBLE_LOSS = 0.05;

export function showProjection(subject: Subject): Section {
  const { scene, micrograph } = subject;
  const spectrum = powerSpectrum(micrograph);
  const halves = halvesOf(micrograph).map((half) => powerSpectrum(half, { blockSize: spectrum.width }));
  const measured = BASES.toSorted((a, b) => Number(b === "none") - Number(a === "none")).map((basis) => {
    const stages = paperStages(spectrum, scene, { basis });
    const noise = difference(
      halves.map((half) => paperStages(half, scene, { basis })),
      scene,
    );
    return { name: NAMES[basis], stages, noise, onZeros: shareOnZeros(stages.zeroCrossings, scene) };
  });
  const [plain, pswf, bessel] = measured;
  const picture = drawSpectra([
    measured.map(({ name, stages }) => ({ title: name, image: stages.projection, shown: "root" })),
    measured.map(({ stages }) => ({ title: "Its zero crossings", image: stages.zeroCrossings, shown: "marks" })),
    measured.map(({ stages }) => ({ title: "The rings that are kept", image: stages.rings, shown: "marks" })),
  ]);
  const astigmatism = measureAstigmatism(scene);
  const blocks = [
    { name: "projection", description: "The subtracted spectrum before and after projection on each basis", picture },
    `The background-subtracted amplitudes of ${sourceOf(subject)}, and their projections on orders 0 and ±2. *Noise* is the difference between the results for the micrograph's two halves. Without projection, power below the background is cut to zero, which hides minima. Projection turns the remaining noise into rings too, which is why a ring must be deep as well as closed to be kept.`,
    table(
      ["Basis", "Noise", "Zero crossings on zeros"],
      measured.map(({ name, noise, onZeros }) => [name, percent(noise / plain.noise), percent(onZeros)]),
    ),
    `The two projections differ by ${percent(difference([pswf.stages, bessel.stages], scene) / pswf.noise)} of that noise.`,
    "The next table has the astigmatism, U − V, that ascent from the truth finds in a simulated spectrum without noise. To avoid the projection's loss, thonfit's fits end without it, or with more orders.",
    astigmatism.table,
  ];
  const noiseClaim = {
    claim: "Projection lowers the variance further",
    holds: Math.max(pswf.noise, bessel.noise) < plain.noise,
    evidence: `It leaves ${percent(pswf.noise / plain.noise)} of the noise`,
  };
  return { title: "The steerable projection", blocks, claims: [noiseClaim, ...astigmatism.claims] };
}

function halvesOf({ width, height, data }: Image): Image[] {
  const rows = height >> 1;
  return [0, rows].map((first) => ({
    width,
    height: rows,
    data: data.subarray(first * width, (first + rows) * width),
  }));
}

/** The root mean square difference of two projections' amplitudes. */
function difference(pair: readonly PaperStages[], scene: FullScene): number {
  const [first, second] = pair.map(({ projection }) => toAmplitudes(projection));
  return rootMeanSquare(bandPixels(scene, first.width).indices.map((at) => first.data[at] - second.data[at]));
}

function measureAstigmatism(scene: FullScene): { table: string; claims: Claim[] } {
  const rows = ASTIGMATISMS.map((given) => ({ given, found: astigmatismFound(scene, given) }));
  const claimAt = (claim: string, given: number): Claim => {
    const [unprojected, projected] = rows[ASTIGMATISMS.indexOf(given)].found;
    const holds = Math.abs(projected - unprojected) < NEGLIGIBLE_LOSS * given;
    return {
      claim,
      holds,
      evidence: `Of ${given} Å, the fit finds ${angstroms(projected)} after projection and ${angstroms(unprojected)} before`,
    };
  };
  return {
    table: table(
      ["True astigmatism", NAMES.none, ...HIGHEST_ORDERS.map((order) => `Orders to ±${order}`)],
      rows.map(({ given, found }) => [given, ...found].map(angstroms)),
    ),
    claims: [
      claimAt("Orders 0 and ±2 hold a weakly astigmatic CTF", ASTIGMATISMS[0]),
      claimAt("They suffice for experimental data, whose astigmatism can reach 1000 Å", 1000),
    ],
  };
}

function astigmatismFound(scene: FullScene, astigmatism: number): number[] {
  const truth = { ...scene, defocusU: scene.defocusV + astigmatism };
  const { subtracted } = paperStages(expectedSpectrum(truth, PAPER_BLOCK_SIZES[0]), truth);
  const projections = HIGHEST_ORDERS.map((highestOrder) => {
    const projected = projectSteerable(toAmplitudes(subtracted), { highestOrder });
    return { ...projected, data: projected.data.map((amplitude) => amplitude * amplitude) };
  });
  const resolutionHigh = scene.pixelSize / searchOf(scene, {}).high;
  return [subtracted, ...projections].map((power) => {
    const fit = toDefocus(refineByCorrelation(power, truth, toDefocusVector(truth), { resolutionHigh }).ctf);
    return fit.defocusU - fit.defocusV;
  });
}
