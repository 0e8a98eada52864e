/** The method of Heimowitz, Andén and Singer (2020), from the spectrum on. See docs/paper-method.md. */
import type { DefocusVector, Optics } from "../../ctf/model.js";
import type { Finding } from "../../ctf/result.js";
import { blankImage, type Image } from "../../numerics/image.js";
import { findingOf, option, words } from "../../option-wording.js";
import type { FitOptions } from "../../options.js";
import { type BackgroundFit, subtractBackground } from "./background.js";
import { originOf, toAmplitudes } from "./centred.js";
import { fitByCorrelation } from "./correlation.js";
import { type PaperOptions, projectAmplitudes, type Search, searchOf } from "./search.js";
import { fitByZeroCrossings, LEAST_RINGS } from "./zero-crossings.js";
import { findZeroRings, zeroCrossingPixels } from "./zero-rings.js";

export interface PaperFit {
  /** Absent, like the score, where the fit failed */
  readonly ctf?: DefocusVector;
  /** The paper's correlation, which is a cosine: near 1 even for a poor fit */
  readonly score?: number;
  /** Why the fit failed, or why it is in doubt */
  readonly reasons: Finding[];
}

/** The pictures between the spectrum and the fit. All are centred, and of the spectrum's size. */
export interface PaperStages extends BackgroundFit {
  /** The subtracted spectrum's square root, projected on the steerable basis and squared */
  readonly projection: Image;
  /** 1 where the projection is lower than six of its eight neighbours, else 0 */
  readonly zeroCrossings: Image;
  /** 1 on the closed, centred, elliptical rings that stand out from the noise, else 0 */
  readonly rings: Image;
}

/** Fits a centred power spectrum by zero crossings if that is the `method`, and by correlation otherwise. */
export function fitByPaper(spectrum: Image, optics: Optics, options: FitOptions = {}): PaperFit {
  const search = searchOf(optics, options);
  const { subtracted } = backgroundFor(spectrum, search);
  if (options.method === "zero-crossings") {
    const { ctf, score, rings } = fitByZeroCrossings(subtracted, optics, options);
    return ctf ? { ctf, score, reasons: limitReasons(ctf, search) } : { reasons: [tooFewRings(rings.length)] };
  }
  const { ctf, score } = fitByCorrelation(subtracted, optics, options);
  if (score > 0) return { ctf, score, reasons: limitReasons(ctf, search) };
  return {
    reasons: [{ code: "no-rings", message: "Nothing rises above the background between the resolution limits." }],
  };
}

export function paperStages(spectrum: Image, optics: Optics, options: PaperOptions = {}): PaperStages {
  const search = searchOf(optics, options);
  const background = backgroundFor(spectrum, search);
  const projected = projectAmplitudes(background.subtracted, search);
  const origin = originOf(spectrum);
  const rings = blankImage(spectrum.width, spectrum.height);
  for (const { points } of findZeroRings(projected, toAmplitudes(background.subtracted), search)) {
    for (const { x, y } of points) rings.data[(origin + y) * rings.width + origin + x] = 1;
  }
  return {
    ...background,
    projection: { ...projected, data: projected.data.map((amplitude) => amplitude * amplitude) },
    zeroCrossings: zeroCrossingPixels(projected, search.limit),
    rings,
  };
}

function backgroundFor(spectrum: Image, { low, limit }: Search): BackgroundFit {
  return subtractBackground(spectrum, { centre: low, limit });
}

function tooFewRings(count: number): Finding {
  return {
    code: "too-few-rings",
    message: `The zero-crossing fit needs ${LEAST_RINGS} closed rings that agree, and found ${count}. The other methods need less signal.`,
  };
}

function limitReasons({ mean }: DefocusVector, { defocusMin, defocusMax }: Search): Finding[] {
  if (defocusMin === defocusMax || (mean > defocusMin && mean < defocusMax)) return [];
  const [limit, name] = mean <= defocusMin ? [defocusMin, option("defocusMin")] : [defocusMax, option("defocusMax")];
  return [
    findingOf("at-search-limit", words`The defocus is at the search's limit of ${limit} Å. Move it with ${name}.`),
  ];
}
