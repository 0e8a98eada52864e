/** How much the rings fade in one direction, where they clearly do. */

import { toDegrees, wrapAxis } from "../../ctf/model.js";
import { steadyLength } from "../model/drift.js";
import { FLOORS } from "../search/drifts.js";
import { driftSigmas, driftVarianceTowards } from "../solve/drift.js";
import type { Solution } from "../solve/solve.js";
import type { MeasuredDrift } from "../verdict/observations.js";
import { THRESHOLDS } from "../verdict/thresholds.js";

export function measuredDrift({ fit }: Solution): MeasuredDrift | undefined {
  if (driftSigmas(fit) < THRESHOLDS.driftSigmas) return undefined;
  const { cos, sin, floor } = fit.model.drift;
  const squared = Math.hypot(cos, sin);
  const spread = Math.sqrt(driftVarianceTowards(fit, cos / squared, sin / squared));
  const [shorter, longer] = [squared ** 2 / (squared + spread), squared + spread].map((each) =>
    steadyLength(Math.sqrt(each), floor),
  );
  // A floor stands for all that are nearer to it than to the next that was tried.
  const at = FLOORS.indexOf(floor);
  const [lower, higher] = [FLOORS[at - 1] ?? floor, FLOORS[at + 1] ?? floor].map((each) =>
    steadyLength(Math.sqrt(squared), each),
  );
  return {
    length: steadyLength(Math.sqrt(squared), floor),
    sigma: Math.hypot((longer - shorter) / 2, (lower - higher) / 4),
    angle: wrapAxis(toDegrees(Math.atan2(sin, cos)) / 2),
  };
}
