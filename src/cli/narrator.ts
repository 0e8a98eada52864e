import { join } from "node:path";
import { OUTPUTS } from "../batch/folder/layout.js";
import type { Observer } from "../batch/session.js";
import type { Settings } from "../batch/settings.js";
import type { StarSummary } from "../collection/ctf-star.js";
import { imageName } from "../collection/relion-tables.js";
import { describeJoint, HANDEDNESS_CAVEAT, type JointHandedness, settingsFor } from "../ctf/handedness.js";
import type { FileResult, Status } from "../ctf/result.js";
import { hasUnreadTilt } from "../ctf/series-result.js";
import { type Lines, printMessage, printResult, showStatus } from "./print.js";
import { ProgressBar } from "./progress.js";
import { SeriesTable } from "./series-table.js";
import { Table } from "./table.js";

const STATUSES: readonly Status[] = ["ok", "suspect", "failed", "error"];

/** As in "12 results: 10 ok, 2 suspect." */
function describeCounts(statuses: readonly Status[]): string {
  const counts = STATUSES.flatMap((status) => {
    const count = statuses.filter((other) => other === status).length;
    return count > 0 ? [`${count} ${status}`] : [];
  });
  if (statuses.length === 0) return "No results.";
  return `${statuses.length} ${statuses.length === 1 ? "result" : "results"}: ${counts.join(", ")}.`;
}

/** The counts, with the first line of `ending` beside them. */
export function describeEnding(statuses: readonly Status[], ending: Lines): string[] {
  const [first, ...rest] = [ending].flat();
  return [`${describeCounts(statuses)} ${first}`, ...rest];
}

function describeHandedness(joint: JointHandedness): string[] {
  if (joint.handedness === undefined) return [describeJoint(joint)];
  const settings = settingsFor(joint.handedness).map(([program, setting]) => `  ${`${program}:`.padEnd(9)}${setting}`);
  return [describeJoint(joint), ...settings, HANDEDNESS_CAVEAT];
}

/** As in "2 suspect (overfocus), 1 failed (no-rings)". */
function describeCauses(results: readonly FileResult[]): string {
  const causes = STATUSES.flatMap((status) => {
    const some = results.filter((result) => result.status === status);
    const codes = new Set(some.flatMap(({ reasons }) => reasons.map(({ code }) => code)));
    return some.length > 0 ? [`${some.length} ${status} (${[...codes].join(", ")})`] : [];
  });
  return causes.join(", ");
}

function describeHeldBack(out: string, heldBack: readonly FileResult[]): string {
  if (heldBack.length === 0) return "";
  const suspects = ` The suspect fits are in ${join(out, OUTPUTS.suspectStar)}, and --keep-suspect hands them on too.`;
  const hasSuspects = heldBack.some(({ status }) => status === "suspect");
  return ` Held back ${heldBack.length}: ${describeCauses(heldBack)}.${hasSuspects ? suspects : ""}`;
}

/** The STAR file's count differs from the run's: it lacks what is not `ok`, and holds what earlier runs fitted. */
export function describeOutputs(out: string, summary: StarSummary): Lines {
  const { rows, standIns, listsMovies, heldBack = [], notes = [], series } = summary;
  if (series) {
    const files = `${join(out, OUTPUTS.seriesStar)} (${rows} series), the files of each series and ${join(out, OUTPUTS.report)}`;
    return [`Wrote ${files}.`, ...series.notes, ...describeHandedness(series.joint)];
  }
  const star = `${join(out, OUTPUTS.star)} (${rows} ${rows === 1 ? "row" : "rows"})`;
  const caution =
    standIns > 0 ? ` Particles cannot be extracted from the rows that name a movie or a spectrum (${standIns}).` : "";
  const movies = listsMovies ? " It lists movies, for RELION's motion correction." : "";
  const written = `Wrote ${star} and ${join(out, OUTPUTS.report)}.${movies}${caution}`;
  return [written, ...notes].join(" ") + describeHeldBack(out, heldBack);
}

/** Reports a run: results go to stdout, and everything else to stderr. */
export class Narrator implements Observer {
  /** What the STAR file held when it was last written */
  star: StarSummary = { rows: 0, listsMovies: false, standIns: 0 };
  private readonly bar: ProgressBar = new ProgressBar();
  private readonly table: Table | SeriesTable | undefined;
  /** A watched file that changes is printed again, but counts once. */
  private readonly statuses = new Map<string, Status>();
  /** The tilt series of which some image could not be read. */
  private readonly incomplete = new Set<string>();
  /** The codes whose message has been shown once, to explain the table's shorthand. */
  private readonly explained = new Map<string, string>();

  constructor(form: "json" | "table", settings: Settings = {}) {
    if (form === "table") this.table = settings.series ? new SeriesTable() : new Table(settings);
  }

  get sawError(): boolean {
    return [...this.statuses.values()].includes("error") || this.incomplete.size > 0;
  }

  result(result: FileResult): void {
    if (this.table && this.statuses.size === 0) printResult(this.table.heading());
    printResult(this.table?.row(result) ?? JSON.stringify(result));
    this.statuses.set(imageName(result), result.status);
    if (hasUnreadTilt(result)) this.incomplete.add(imageName(result));
    else this.incomplete.delete(imageName(result));
    for (const { code, message } of [...result.reasons, ...result.warnings]) {
      if (result.status === "error") this.note(`${imageName(result)}: ${message}`);
      else if (!this.explained.has(code)) this.explained.set(code, `${code}, as in ${imageName(result)}: ${message}`);
    }
  }

  progress(done: number, total: number): void {
    this.bar.update(done, total);
  }

  note(message: Lines): void {
    printMessage(message);
  }

  wrote(star: StarSummary): void {
    this.star = star;
  }

  clear(): void {
    showStatus("");
  }

  conclude(ending: Lines): void {
    if (this.table) this.note([...this.explained.values()]);
    this.note(describeEnding([...this.statuses.values()], ending));
  }
}
