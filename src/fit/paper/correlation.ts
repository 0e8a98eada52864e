/** The paper's correlation fit: a scan of the radial profile, astigmatism from moments, then gradient ascent. */
import { type DefocusVector, type Optics, phaseTerms } from "../../ctf/model.js";
import type { Image } from "../../numerics/image.js";
import { clamp } from "../../numerics/statistics.js";
import { type Cosine, Samples } from "../engine/cosine.js";
import { radialProfile } from "./background.js";
import { originOf, radiusOf, toAmplitudes } from "./centred.js";
import { lastHigh, type PaperOptions, projectAmplitudes, type Search, searchOf } from "./search.js";

export interface CorrelationFit {
  readonly ctf: DefocusVector;
  /** The cosine of |CTF| and the amplitudes, over the fitted band */
  readonly score: number;
}

/** π/12, then every π/6. */
const START_ANGLES = [1, 3, 5, 7, 9, 11].map((twelfths) => (twelfths * Math.PI) / 12);
/** The scan's step and the ascent's longest, as radians of phase at the band's edge. The rings repeat every π. */
const SCAN_STEP = Math.PI / 16;
const LONGEST_STEP = Math.PI / 8;
const SHORTEST_STEP = 1e-3;
const MOST_STEPS = 200;

/** `subtracted` is a centred power spectrum less its background. */
export function fitByCorrelation(subtracted: Image, optics: Optics, options: PaperOptions = {}): CorrelationFit {
  const search = searchOf(optics, options);
  const projection = projectAmplitudes(subtracted, search);
  const mean = scanDefocus(subtracted, optics, search, scanGrid(optics, search));
  const half = mean * momentAsymmetry(projection, search);
  const starts = START_ANGLES.map((angle) => ({
    mean,
    cos: half * Math.cos(2 * angle),
    sin: half * Math.sin(2 * angle),
  }));
  return refineByCorrelation(subtracted, optics, climb(projection, optics, starts, search).ctf, options);
}

/** Gradient ascent from `start` on the spectrum without projection, which would understate the astigmatism. */
export function refineByCorrelation(
  subtracted: Image,
  optics: Optics,
  start: DefocusVector,
  options: PaperOptions = {},
): CorrelationFit {
  const search = searchOf(optics, options);
  const amplitudes = toAmplitudes(subtracted);
  const perRadian = defocusPerRadian(optics, search);
  return bandSamples(amplitudes, optics, search).withCosine((cosine) => {
    const near = ascend(cosine, start, search, perRadian).ctf;
    const high = options.resolutionHigh ? search.high : lastHigh(optics, search, near.mean, subtracted.width);
    const { ctf } = climb(amplitudes, optics, [near], { ...search, high });
    // Scores are comparable only over one band.
    return { ctf, score: cosine(ctf).score };
  });
}

/** The score that a correlation fit would give `ctf`. */
export function correlationAt(
  subtracted: Image,
  optics: Optics,
  ctf: DefocusVector,
  options: PaperOptions = {},
): number {
  const samples = bandSamples(toAmplitudes(subtracted), optics, searchOf(optics, options));
  return samples.withCosine((cosine) => cosine(ctf).score);
}

/** Climbs the correlation from each start, and returns the highest summit. */
function climb(amplitudes: Image, optics: Optics, starts: readonly DefocusVector[], search: Search): CorrelationFit {
  const summits = bandSamples(amplitudes, optics, search).withCosine((cosine) =>
    starts.map((start) => ascend(cosine, start, search, defocusPerRadian(optics, search))),
  );
  return summits.reduce((best, summit) => (summit.score > best.score ? summit : best));
}

function scanGrid(optics: Optics, search: Search): number[] {
  const { defocusMin, defocusMax, defocusStep = SCAN_STEP * defocusPerRadian(optics, search) } = search;
  const length = Math.floor((defocusMax - defocusMin) / defocusStep) + 1;
  return Array.from({ length }, (_, i) => defocusMin + i * defocusStep);
}

/** Of these defoci, the one whose round CTF correlates best with the radial profile. */
export function scanDefocus(subtracted: Image, optics: Optics, search: Search, defoci: readonly number[]): number {
  const profile = radialProfile(subtracted, search.high);
  const samples = new Samples(phaseTerms(optics), profile.length);
  for (let ring = Math.ceil(search.low * subtracted.width); ring < profile.length; ring++) {
    samples.add(ring / (subtracted.width * optics.pixelSize), 0, Math.sqrt(Math.max(profile[ring], 0)));
  }
  return samples.withCosine((cosine) => {
    let best = { mean: search.defocusMin, score: -Infinity };
    for (const mean of defoci) {
      const { score } = cosine({ mean, cos: 0, sin: 0 });
      if (score > best.score) best = { mean, score };
    }
    return best.mean;
  });
}

/** (μ₁ − μ₂) / (μ₁ + μ₂) for the eigenvalues of the second moments: the paper's guess at (U − V) / (U + V). */
function momentAsymmetry(amplitudes: Image, search: Search): number {
  let trace = 0;
  let difference = 0;
  let cross = 0;
  forEachInBand(amplitudes, search, (x, y, amplitude) => {
    trace += (x * x + y * y) * amplitude;
    difference += (x * x - y * y) * amplitude;
    cross += 2 * x * y * amplitude;
  });
  return trace > 0 ? Math.hypot(difference, cross) / trace : 0;
}

function defocusPerRadian(optics: Optics, { high }: Search): number {
  return 1 / (phaseTerms(optics).defocus * (high / optics.pixelSize) ** 2);
}

/** Visits one of each pair of opposite pixels, which a power spectrum holds alike. */
function forEachInBand(image: Image, search: Search, visit: (x: number, y: number, value: number) => void): void {
  const { width, data } = image;
  const origin = originOf(image);
  const outer = radiusOf(image, search.high);
  const inner = search.low * width;
  for (let y = 0; y <= outer; y++) {
    for (let x = y === 0 ? 1 : -outer; x <= outer; x++) {
      const square = x * x + y * y;
      if (square >= inner * inner && square < outer * outer) visit(x, y, data[(origin + y) * width + origin + x]);
    }
  }
}

function bandSamples(amplitudes: Image, optics: Optics, search: Search): Samples {
  const side = radiusOf(amplitudes, search.high) + 1;
  const samples = new Samples(phaseTerms(optics), 2 * side * side);
  const step = 1 / (amplitudes.width * optics.pixelSize);
  forEachInBand(amplitudes, search, (x, y, amplitude) => samples.add(x * step, y * step, amplitude));
  return samples;
}

/**
 * Steps are measured by the root mean square change of defocus over all directions. In that measure a summit is
 * round, so the gradient points at it. A step that climbs makes the next longer, and one that does not is shortened.
 */
function ascend(cosine: Cosine, start: DefocusVector, search: Search, perRadian: number): CorrelationFit {
  const limited = (mean: number): number => clamp(mean, search.defocusMin, search.defocusMax);
  let ctf = { ...start, mean: limited(start.mean) };
  let here = cosine(ctf);
  for (let count = 0, step = LONGEST_STEP; count < MOST_STEPS && step > SHORTEST_STEP; count++) {
    const { cos, sin } = here.gradient;
    const blocked = ctf.mean === (here.gradient.mean > 0 ? search.defocusMax : search.defocusMin);
    const mean = blocked ? 0 : here.gradient.mean;
    const scale = (step * perRadian) / Math.sqrt(mean ** 2 + 2 * (cos ** 2 + sin ** 2));
    if (!Number.isFinite(scale)) break;
    const next = {
      mean: limited(ctf.mean + scale * mean),
      cos: ctf.cos + 2 * scale * cos,
      sin: ctf.sin + 2 * scale * sin,
    };
    const there = cosine(next);
    if (there.score > here.score) {
      [ctf, here] = [next, there];
      step = Math.min(1.25 * step, LONGEST_STEP);
    } else step /= 3;
  }
  return { ctf, score: here.score };
}
