/** Puts a fit, its verdict and what was found of the image together, as plain data that outlives the kernels' scope. */
import type { CtfResult } from "../ctf/result.js";
import { mean } from "../numerics/statistics.js";
import type { ImageSummary, Measurement } from "../spectrum/spectra.js";
import { type Ice, outcomeOfIce } from "./checks/ice.js";
import { fitResolution } from "./checks/resolution.js";
import { type Analysis, emptyDiagnostics, iceRingDensityOf } from "./diagnostics.js";
import { ringProfile, scoreOf, visibleAmplitude } from "./display/profile.js";
import { drawRingImage, type FlatSpectrum, flattenSpectrum } from "./display/whole.js";
import type { Cells } from "./engine/cells.js";
import type { Prior } from "./model/prior.js";
import type { Solution } from "./solve/solve.js";
import { type Checks, nothingFitted, type Observations, reportedIn } from "./verdict/observations.js";
import { judge } from "./verdict/verdict.js";

/** What holds of the image, whichever fit is chosen. */
export interface ImageFindings {
  readonly summary?: ImageSummary;
  readonly spectrum: FlatSpectrum;
  readonly crystallineIce?: number;
  readonly checks: Pick<Checks, "ice" | "setAside">;
}

/** `cells` are the whole image's. `defocus` sets how flexible the background can be without following the rings. */
export function describeImage(
  { image }: Measurement,
  cells: Cells,
  ice: Ice | undefined,
  defocus: number,
): ImageFindings {
  const spectrum = flattenSpectrum(cells, ice?.lines ?? [], defocus);
  return {
    summary: image,
    spectrum,
    crystallineIce: ice?.excess,
    checks: {
      ice: outcomeOfIce(ice),
      setAside: setAsideOf(image) ?? "not applied",
    },
  };
}

function setAsideOf(summary: ImageSummary | undefined): number | undefined {
  return summary && 1 - mean(summary.usedArea.data);
}

export function withoutRings({ image }: Measurement, { optics, band }: Prior): Analysis {
  const setAside = setAsideOf(image);
  return {
    result: { ...judge(nothingFitted(optics, setAside ?? "not applied")), setAside },
    diagnostics: { ...emptyDiagnostics(band), thumbnail: image?.thumbnail, usedArea: image?.usedArea },
  };
}

/** A failed fit keeps what was measured of the image, and loses what was fitted. */
export function describeFit(
  { problem, fit }: Solution,
  observations: Observations,
  fitted: Partial<CtfResult>,
  image: ImageFindings,
): Analysis {
  const { summary, spectrum, crystallineIce } = image;
  const { drift, setAside } = reportedIn(observations);
  const verdict = judge(observations);
  const hasRings = verdict.status !== "failed";
  const model = hasRings ? fit.model : { ...fit.model, ctf: { ...fit.model.ctf, cos: 0, sin: 0 } };
  const profile = ringProfile(problem, model, hasRings);
  const { spacing, sigma } = fitResolution(problem.cells, fit, profile);
  const amplitudeAt = visibleAmplitude(problem, model);
  return {
    result: {
      ...verdict,
      ...(hasRings && {
        score: scoreOf(profile),
        ...fitted,
        fitResolution: spacing,
        fitResolutionSigma: sigma,
        drift: drift?.length,
        driftSigma: drift?.sigma,
      }),
      significance: observations.significance,
      crystallineIce,
      iceRingDensity: iceRingDensityOf(spectrum.radial),
      setAside,
    },
    diagnostics: {
      profile,
      radial: spectrum.radial,
      band: problem.cells.band,
      ringImage: (size, highest) => drawRingImage(spectrum, amplitudeAt, size, highest),
      thumbnail: summary?.thumbnail,
      usedArea: summary?.usedArea,
    },
    observations,
  };
}
