/** Refines the search's starting points until one has won. */
import type { RingData } from "./data.js";
import { ringEvidence, significanceOf } from "./evidence.js";
import type { Model } from "./model.js";
import { logBelief, logDefocusPrior, type Prior } from "./prior.js";
import { type Fit, refine, type Schedule } from "./refine.js";

export interface Entrant {
  readonly model: Model;
  /** The highest frequency at which its phase can be relied on */
  readonly highest: number;
}

/** Another defocus, and by how much its log probability falls short of the winner's. */
export interface Rival {
  readonly defocus: number;
  readonly shortfall: number;
}

/** An entrant this far behind in log probability after the first round cannot catch up. */
const HOPELESS = 12;
/** The evidence discounts strong rings as possible structure, but never so far that rings this much weaker should win. */
const DWARFED = 0.4;
/** Two fits closer than this many standard errors have climbed the same hill. */
const SAME_HILL = 2.5;

export function holdContest(
  data: RingData,
  entrants: readonly Entrant[],
  prior: Prior,
  moveSurface?: Schedule["moveSurface"],
): { winner: Fit; rival?: Rival } {
  const rank = (fits: readonly Fit[]): { fit: Fit; score: number }[] => {
    const significances = fits.map(significanceOf);
    return fits
      .filter((_, i) => significances[i] >= DWARFED * Math.max(...significances))
      .map((fit) => {
        const { mean, cos, sin } = fit.model.ctf;
        return {
          fit,
          score: ringEvidence(data, fit) + logDefocusPrior(mean) + logBelief(prior.astigmatism, cos, sin) || 0,
        };
      })
      .sort((a, b) => b.score - a.score);
  };
  const heats = rank(
    entrants.map(({ model, highest }) => refine(data, model, prior, { steps: 3, highest, moveSurface })),
  );
  const finalists = heats.filter(({ score }) => score > heats[0].score - Math.max(HOPELESS, heats[0].score / 3));
  if (finalists.length === 1) return { winner: heats[0].fit };

  const [first, ...others] = rank(
    finalists.map(({ fit }) => refine(data, fit.model, prior, { steps: 5, moveSurface })),
  );
  const apart = SAME_HILL * Math.sqrt(first.fit.covariance("mean", "mean"));
  const second = others.find(({ fit }) => Math.abs(fit.model.ctf.mean - first.fit.model.ctf.mean) > apart);
  return {
    winner: first.fit,
    rival: second && { defocus: second.fit.model.ctf.mean, shortfall: first.score - second.score },
  };
}
