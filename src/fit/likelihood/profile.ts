/** The fit as curves and as a picture, for people to judge. */
import { meanPhaseAt } from "../../ctf/model.js";
import { blankImage, type Image } from "../../numerics/image.js";
import { correlation, interpolate } from "../../numerics/statistics.js";
import { type HalfPlane, strideOf } from "../../spectrum/half-plane.js";
import type { Diagnostics, RingProfile } from "../diagnostics.js";
import { backgroundLevels } from "./background.js";
import { lagAt, type RingData, responseAt } from "./data.js";
import { depthValues } from "./depth.js";
import { equiphaseSums } from "./equiphase.js";
import { type Model, spreadFactor } from "./model.js";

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
  const image = blankImage(size, size);
  const { data } = image;
  const half = Math.floor(size / 2);
  const zoom = highest / (size / 2) / step;
  const taps = Math.max(Math.round(zoom), 1);
  const stride = strideOf(radius);
  const gains = scales.depths.map((depth) => 1 / (2 * Math.hypot(depth, scales.noise / taps / PICTURE_NOISE)));
  data.fill(0.5);
  for (let y = -half; y <= half; y++) {
    const top = Math.round(y * zoom - (taps - 1) / 2);
    for (let x = 0; x <= half; x++) {
      const ring = zoom * Math.sqrt(x * x + y * y);
      if (ring > radius - taps) break;
      const left = Math.max(Math.round(x * zoom - (taps - 1) / 2), 0);
      let sum = 0;
      for (let j = 0; j < taps; j++)
        for (let i = 0; i < taps; i++) sum += power[(radius + top + j) * stride + left + i];
      const value =
        sum > 0 ? 0.5 + (sum / (taps * taps * interpolate(scales.levels, ring)) - 1) * gains[ring | 0] : 0.5;
      if (half + x < size && half + y < size) data[(half + y) * size + half + x] = value;
      if (half - y < size) data[(half - y) * size + half - x] = value;
    }
  }
  return image;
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
