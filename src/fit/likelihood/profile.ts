/** The fit as curves and as a picture, for people to judge. */
import { meanPhaseAt } from "../../ctf/model.js";
import type { Image } from "../../numerics/image.js";
import { correlation } from "../../numerics/statistics.js";
import { type HalfPlane, strideOf } from "../../spectrum/half-plane.js";
import type { Diagnostics, RingProfile } from "../diagnostics.js";
import { backgroundLevels } from "./background.js";
import { lagAt, type RingData, responseAt } from "./data.js";
import { depthValues } from "./depth.js";
import { equiphaseSums } from "./equiphase.js";
import { type Model, spreadFactor } from "./model.js";
import { likelihoodWasm } from "./rings.js";

/** Faint rings are scaled up only until noise would fill this share of their swing: in the profile, and in the picture. */
const PROFILE_NOISE = 0.6;
const PICTURE_NOISE = 1;
/** Agreement is measured over this many Thon rings, but over no less of the band than this. */
const AGREEMENT_RINGS = 3;
const AGREEMENT_SHARE = 1 / 12;

/** For each ring: the background, the rings' visible depth, and one pixel's noise, both relative to the background. */
interface Scales {
  readonly levels: Float64Array;
  readonly depths: Float64Array;
  readonly noise: number;
}

function scalesOf(data: RingData, model: Model): Scales {
  const { grid, terms, pooled, shells } = data;
  const inBand = (ring: number): boolean => ring >= shells.edges[0] && ring < shells.edges[shells.count];
  return {
    // Outside the band there is no fitted background, and a ring's own mean hides nothing but rings.
    levels: backgroundLevels(model.background).map((level, ring) =>
      inBand(ring) ? level : pooled.means[ring] || level,
    ),
    depths: depthValues(model.depth.atRings, model.depth.coefficients).map(
      (depth, ring) => depth * Math.abs(responseAt(data, lagAt(terms, model.ctf.mean, ring * grid.step)).contrast),
    ),
    noise: Math.sqrt(data.dispersion * grid.response.pixelVariance),
  };
}

function ringProfile(
  data: RingData,
  model: Model,
  { levels, depths, noise }: Scales,
  showsModel: boolean,
): RingProfile {
  const { grid, terms, pooled, shells, band } = data;
  const rings = grid.radius + 1;
  const sums = new Float64Array(2 * rings);
  for (const patch of equiphaseSums(data, model, levels, rings))
    for (let i = 0; i < sums.length; i++) sums[i] += patch[i];
  const [frequency, circular, equiphase, fitted, agreement, noiseLevel, swings] = Array.from(
    { length: 7 },
    () => new Float32Array(rings),
  );
  for (let ring = 0; ring < rings; ring++) {
    const s = ring * grid.step;
    const swing = 2 * Math.hypot(depths[ring], noise / Math.sqrt(pooled.counts[ring]) / PROFILE_NOISE);
    const isShown = ring >= shells.edges[0] && pooled.counts[ring] > 0;
    frequency[ring] = s;
    swings[ring] = isShown ? swing : 0;
    circular[ring] = 0.5 + (isShown ? (pooled.means[ring] / levels[ring] - 1) / swing : 0);
    equiphase[ring] = 0.5 + (isShown ? sums[2 * ring] / sums[2 * ring + 1] / swing || 0 : 0);
    if (showsModel)
      fitted[ring] = (1 - spreadFactor(data, model, s) * Math.cos(2 * meanPhaseAt(terms, model.ctf, s))) / 2;
  }
  for (let ring = shells.edges[0]; showsModel && ring < rings; ring++) {
    const width = Math.max(
      AGREEMENT_RINGS / lagAt(terms, model.ctf.mean, frequency[ring]),
      AGREEMENT_SHARE * band.high,
    );
    const reach = Math.ceil(Math.min(width, band.high / 3) / grid.step / 2);
    const [from, to] = [Math.max(ring - reach, shells.edges[0]), Math.min(ring + reach + 1, rings)];
    agreement[ring] = correlation(equiphase.subarray(from, to), fitted.subarray(from, to));
    noiseLevel[ring] = Math.min(2 / Math.sqrt((to - from) / 2), 1);
  }
  return { frequency, circular, equiphase, model: fitted, agreement, noiseLevel, swing: swings };
}

/** Each pixel of the picture is the mean of the spectrum's pixels under it, or the nearest one. */
function ringImage({ radius, power }: HalfPlane, step: number, scales: Scales, size: number, highest: number): Image {
  const wasm = likelihoodWasm();
  const zoom = highest / (size / 2) / step;
  const taps = Math.max(Math.round(zoom), 1);
  const gains = new Float32Array(scales.depths).map(
    (depth) => 1 / (2 * Math.hypot(depth, scales.noise / taps / PICTURE_NOISE)),
  );
  return wasm.scope(() => {
    const [from, levels, gainsAt] = [wasm.store(power), wasm.store(new Float32Array(scales.levels)), wasm.store(gains)];
    const to = wasm.allocate(4 * size * size);
    wasm.floats(to, size * size).fill(0.5);
    wasm.kernels.flattenRings(from, radius, strideOf(radius), levels, gainsAt, zoom, taps, to, size);
    return { width: size, height: size, data: wasm.floats(to, size * size).slice() };
  });
}

/** `spectrum` is that of `data`, in its own order. The result outlives the kernels' scope. */
export function diagnose(data: RingData, model: Model, spectrum: HalfPlane, showsModel: boolean): Diagnostics {
  const scales = scalesOf(data, model);
  const { step } = data.grid;
  return {
    profile: ringProfile(data, model, scales, showsModel),
    band: data.band,
    ringImage: (size, highest) => ringImage(spectrum, step, scales, size, highest),
  };
}

/** For an image without power. */
export function emptyDiagnostics(band: Diagnostics["band"]): Diagnostics {
  const [level, zeros] = [Float32Array.of(0.5, 0.5), new Float32Array(2)];
  const profile = { circular: level, equiphase: level, model: zeros, agreement: zeros, noiseLevel: zeros };
  return {
    profile: { ...profile, frequency: Float32Array.of(0, band.high) },
    band,
    ringImage: (size) => ({ width: size, height: size, data: new Float32Array(size * size).fill(0.5) }),
  };
}

/** The correlation of the equiphase average and the model, over the fitted band. */
export function scoreOf({ shells }: RingData, { equiphase, model }: RingProfile): number {
  const [from, to] = [shells.edges[0], shells.edges[shells.count]];
  return correlation(equiphase.subarray(from, to), model.subarray(from, to));
}
