/** CTFFIND's two views of a fit: the diagnostic image, and the curves of `_avrot.txt`. */
import { meanPhaseAt, phaseAt, phaseTerms, toParameters } from "../../ctf/model.js";
import { hasDefocus } from "../../ctf/result.js";
import type { Analysis, RingProfile } from "../../fit/diagnostics.js";
import type { Image } from "../../numerics/image.js";
import { mean } from "../../numerics/statistics.js";
import type { Request } from "./request.js";

/** The pixel size whose Nyquist frequency lies at the edge of the diagnostic image, by CTFFIND's rule. */
export function shownPixelSize({ optics, boxSize, finestPixelSize }: Request, isSpectrum: boolean): number {
  if (isSpectrum || optics.pixelSize >= finestPixelSize) return optics.pixelSize;
  const widened = Math.round((finestPixelSize * boxSize) / optics.pixelSize);
  return (optics.pixelSize * (widened + (widened % 2))) / boxSize;
}

/** A curve's value at frequency `s`, or `beyond` where it has ended. */
function valueAt({ frequency }: RingProfile, curve: Float32Array, s: number, beyond: number): number {
  const position = s / frequency[1];
  const below = Math.floor(position);
  return below < curve.length - 1 ? curve[below] + (position - below) * (curve[below + 1] - curve[below]) : beyond;
}

/**
 * The rings at their natural relative heights, with a root mean square of 1/2 from 25 to 8 Å, about as in CTFFIND.
 * RELION 5 and Scipion sum this curve near 3.7 Å as their measure of ice.
 */
function circularAverage({ frequency, circular, swing }: RingProfile): Float32Array {
  const heights = circular.map((value, ring) => (value - 0.5) * (swing?.[ring] ?? 1));
  const inner = heights.filter((_, ring) => frequency[ring] > 1 / 25 && frequency[ring] < 1 / 8);
  const scale = 0.5 / Math.sqrt(mean(inner.map((height) => height * height)));
  return Number.isFinite(scale) ? heights.map((height) => height * scale) : heights;
}

/** The six rows for one micrograph. They run on to the image's corners, and are 0 where nothing was measured. */
export function avrotRows({ diagnostics: { profile } }: Analysis, boxSize: number, pixelSize: number): number[][] {
  const frequencies = Array.from({ length: Math.ceil(boxSize / Math.SQRT2) }, (_, bin) => bin / (boxSize * pixelSize));
  const sample = (curve: Float32Array): number[] => frequencies.map((s) => valueAt(profile, curve, s, 0));
  return [
    frequencies,
    sample(circularAverage(profile)),
    sample(profile.equiphase),
    sample(profile.model).map((squared) => Math.sqrt(Math.max(squared, 0))),
    sample(profile.agreement),
    sample(profile.noiseLevel),
  ];
}

/**
 * The spectrum, in which the rows below the centre give way to the model on the left and to the equiphase average on
 * the right. The disc below the minimum resolution is 0.
 */
export function diagnosticImage({ result, diagnostics }: Analysis, request: Request, pixelSize: number): Image {
  const { boxSize: size, optics, resolutionLow } = request;
  const { profile, band } = diagnostics;
  const image = diagnostics.ringImage(size, 1 / (2 * pixelSize));
  const terms = phaseTerms(optics);
  const ctf = hasDefocus(result) ? toParameters(result) : undefined;
  const [centre, step] = [size >> 1, 1 / (size * pixelSize)];
  for (let y = 0, at = 0; y < size; y++) {
    for (let x = 0; x < size; x++, at++) {
      const sx = (x - centre) * step;
      const sy = (y - centre) * step;
      const s = Math.sqrt(sx * sx + sy * sy);
      if (s * resolutionLow < 1 || s === 0) {
        image.data[at] = 0;
      } else if (ctf && y < centre && s <= band.high) {
        const phase = phaseAt(terms, ctf, sx, sy);
        // The profile runs along the mean defocus; one Newton step in s² finds the same phase there.
        const slope = terms.defocus * ctf.mean - 2 * terms.spherical * s * s;
        const same = Math.sqrt(Math.max(s * s + (phase - meanPhaseAt(terms, ctf, s)) / slope, 0));
        image.data[at] = x < centre ? Math.abs(Math.sin(phase)) : valueAt(profile, profile.equiphase, same, 0.5);
      }
    }
  }
  return image;
}
