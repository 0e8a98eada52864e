/** A tilt series, from its reduced tilts to a judged result: a pure function of plain data and a prior. */
import { toDegrees, toRadians } from "../../ctf/model.js";
import type { CtfResult, Finding } from "../../ctf/result.js";
import type { SeriesResult } from "../../ctf/series-result.js";
import { findingOf, type Wording, wordingOf, words } from "../../option-wording.js";
import type { Prior } from "../model/prior.js";
import { nothingFitted } from "../verdict/observations.js";
import { judge, judgeOptics } from "../verdict/verdict.js";
import { checkRings } from "./checks/observe.js";
import { describeGeometry } from "./describe-geometry.js";
import { describeTilt, thicknessOf } from "./describe-tilt.js";
import { diagnoseSeries, type SeriesDiagnostics } from "./diagnostics.js";
import type { Stated } from "./geometry.js";
import type { ReducedTilt } from "./reduced-tilt.js";
import { solveSeries } from "./solve.js";
import { SERIES_THRESHOLDS } from "./thresholds.js";
import type { SeriesTilt } from "./tilt-state.js";

export interface MeasuredTilt {
  /** Radians */
  readonly stageTilt: number;
  /** e/Å² before this image */
  readonly preExposure?: number;
  /** Its place in the order of acquisition */
  readonly order?: number;
  /** Absent for a blank image */
  readonly reduced?: ReducedTilt;
  readonly setAside?: number;
  /** Why the image could not be read */
  readonly fault?: Finding;
}

export interface SeriesFit {
  readonly series: Omit<SeriesResult, "tilts">;
  /** In the order that they were given in */
  readonly tilts: readonly CtfResult[];
  /** Absent where there were no rings */
  diagnose?(): SeriesDiagnostics;
}

/** The picture goes this much further than the finest rings that were fitted. */
const BEYOND_RINGS = 1.1;

/**
 * Where neither dose nor order is known, most schemes still take the steepest tilts last. A phase shift is then taken to
 * change in the order of the angles, whose neighbours a dose-symmetric scheme takes two images apart.
 */
function toSeriesTilts(measured: readonly MeasuredTilt[]): SeriesTilt[] {
  const [known] = (["preExposure", "order"] as const)
    .map((name) => measured.map((tilt) => tilt[name] ?? Number.NaN))
    .filter((values) => Math.max(...values) > Math.min(...values));
  const exposures = known ?? measured.map(({ stageTilt }) => Math.abs(stageTilt));
  const times = known ?? measured.map(({ stageTilt }) => stageTilt);
  const [least, most] = [Math.min(...exposures), Math.max(...exposures)];
  return measured.flatMap(({ reduced, stageTilt }, index) => {
    const [exposure, order] = [
      (exposures[index] - least) / (most - least) || 0,
      (known ? 1 : 2) * times.filter((time) => time < times[index]).length,
    ];
    return reduced ? [{ index, tilt: reduced, stageTilt, exposure, order }] : [];
  });
}

function withoutRings({ fault, setAside }: MeasuredTilt, { optics }: Prior): CtfResult {
  if (fault) return { status: "error", reasons: [fault], warnings: [] };
  return { ...judge(nothingFitted(optics, setAside ?? "not run")), setAside };
}

function commonestReason(tilts: readonly CtfResult[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { code } of tilts.flatMap(({ reasons }) => reasons)) counts.set(code, (counts.get(code) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a).at(0)?.[0];
}

/** What the user should know of the tilts that are not `ok`. */
function tiltFindings(
  tilts: readonly CtfResult[],
  measured: readonly MeasuredTilt[],
): Record<"reasons" | "warnings", Finding[]> {
  const anglesOf = (status: CtfResult["status"]): string[] =>
    measured
      .filter((_, at) => tilts[at].status === status)
      .map(({ stageTilt }) => `${toDegrees(stageTilt).toFixed(0)}°`);
  const [ok, failed, unread] = [anglesOf("ok"), anglesOf("failed"), anglesOf("error")];
  const lent = "The output files give them the values of the neighbouring tilts.";
  const fault = measured.find((tilt) => tilt.fault)?.fault;
  const finding = (holds: boolean, code: string, message: Wording): Finding[] =>
    holds ? [findingOf(code, message)] : [];
  const isMostlyOk = ok.length >= SERIES_THRESHOLDS.leastOkShare * tilts.length;
  return {
    reasons: [
      ...finding(
        unread.length > 0,
        "unread-tilts",
        words`The images at ${unread.join(", ")} could not be read. ${lent} ${fault ? wordingOf(fault) : ""}`,
      ),
      ...finding(
        !isMostlyOk,
        "few-tilts",
        `${tilts.length - ok.length} of ${tilts.length} tilts are not ok, most often with the reason ${commonestReason(tilts)}.`,
      ),
    ],
    warnings: finding(failed.length > 0, "failed-tilts", `The images at ${failed.join(", ")} show no rings. ${lent}`),
  };
}

export function fitSeries(measured: readonly MeasuredTilt[], stated: Stated, prior: Prior): SeriesFit {
  const solution = solveSeries(toSeriesTilts(measured), stated, prior);
  if (!solution) {
    const message =
      "No tilt shows Thon rings. Check the pixel size, and that the images are not binned so far that the rings are lost.";
    const tilts = measured.map((tilt) => withoutRings(tilt, prior));
    return { series: { status: "failed", reasons: [{ code: "no-rings", message }], warnings: [] }, tilts };
  }
  const tilts = measured.map((tilt) => withoutRings(tilt, prior));
  for (const [at, rings] of checkRings(solution).entries()) {
    const state = solution.tilts[at];
    tilts[state.index] = describeTilt(state, solution, prior, { rings, setAside: measured[state.index].setAside });
  }
  const stageTilts = measured.map(({ stageTilt }) => stageTilt);
  const { reasons: ofGeometry, warnings: onGeometry, ...geometry } = describeGeometry(solution, stated, stageTilts);
  const ofTilts = tiltFindings(tilts, measured);
  const { optics, fitsPhase } = prior;
  const ofOptics = judgeOptics({ optics, fitsPhase, otherOptics: solution.optics });
  const reasons = [...ofOptics, ...ofGeometry, ...ofTilts.reasons];
  const warnings = [...onGeometry, ...ofTilts.warnings];
  const finest = Math.min(...tilts.map(({ fitResolution = Infinity }) => fitResolution));
  const highest = Math.min(BEYOND_RINGS / finest || Infinity, solution.tilts[0].tilt.cells.band.high);
  const axis = geometry.axisAngle === undefined ? undefined : toRadians(geometry.axisAngle);
  return {
    series: { status: reasons.length > 0 ? "suspect" : "ok", reasons, warnings, ...geometry, ...thicknessOf(solution) },
    tilts,
    diagnose: (): SeriesDiagnostics => diagnoseSeries(solution, axis, highest),
  };
}
