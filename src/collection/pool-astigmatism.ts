import { toDefocus, toDefocusVector } from "../ctf/model.js";
import { type CtfResult, hasDefocus } from "../ctf/result.js";
import type { AstigmatismPrior } from "../options.js";

export interface PoolMember {
  /** Fitted without a prior */
  readonly result: CtfResult;
  /** Members lend only within their group: an optics group, or a stack */
  readonly group: string;
}

/** For each member, in acquisition order, a prior to fit it again with, or nothing where that would not help. */
export function poolAstigmatism(members: readonly PoolMember[]): (AstigmatismPrior | undefined)[] {
  return members.map(({ result, group }, index) => {
    const neighbour = [members[index - 1], members[index + 1]].find((other) => other?.group === group)?.result;
    if (result.status === "ok" || neighbour?.status !== "ok" || !hasDefocus(neighbour)) return undefined;
    const { defocusU, defocusV, defocusAngle } = toDefocus(toDefocusVector(neighbour));
    return { astigmatism: defocusU - defocusV, angle: defocusAngle, sigma: 100 + (neighbour.astigmatismSigma ?? 0) };
  });
}
