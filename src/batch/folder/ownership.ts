/** Keeps a run out of a folder where it would replace another program's results, such as RELION's own CTF job. */

import { basename, join } from "node:path";
import { OptionError } from "../../errors.js";
import { occupantOf } from "../disk/occupant.js";
import { type Output, Writer } from "../disk/writer.js";
import { isAmong } from "../inputs/stamps.js";
import type { JobKind } from "../job-kind.js";
import { JOB_KINDS, jobKindOf } from "../job-kinds.js";
import type { Settings } from "../settings.js";
import { isForeignJournal } from "./journal.js";
import { KEPT_STAR, OUTPUTS } from "./layout.js";

export interface Plan {
  readonly settings?: Settings;
  readonly hasRules?: boolean;
  /** The files that the run reads, other than images */
  readonly inputs?: readonly string[];
  readonly overwrite?: boolean;
}

export const MAKE_ROOM = "Move it, choose another output folder, or fit with --overwrite, which renames it.";

/** What every run of these kinds but a shard writes, besides its journal. */
export function mainOutputs(folder: string, kinds: readonly JobKind[] = JOB_KINDS, hasRules = false): Output[] {
  const tables = kinds.flatMap(({ tables }) => tables);
  const others: Output[] = [
    { path: OUTPUTS.report, kind: "report" },
    { path: OUTPUTS.live, kind: "announcement" },
  ];
  if (hasRules) others.push({ path: KEPT_STAR, kind: "selection" });
  return [...tables, ...others].map(({ path, kind }) => ({ path: join(folder, path), kind }));
}

/** An output that has only been edited does not stop a run: its new version goes beside it. */
export function demandOwnFolder(folder: string, plan: Plan = {}): void {
  const { inputs = [], overwrite } = plan;
  const kind = jobKindOf(plan.settings);
  const { tableFolder } = kind;
  const outputs = mainOutputs(folder, [kind], plan.hasRules);
  const tables = tableFolder ? inputs.map((path) => join(folder, tableFolder, basename(path))) : [];
  const journal = join(folder, OUTPUTS.journal);
  const clash = [journal, ...outputs.map(({ path }) => path), ...tables].find(isAmong(inputs));
  if (clash) throw new OptionError(`${clash} is an input, and this run would write it. Choose another --out folder.`);
  if (overwrite) return;
  new Writer().demandRoom(outputs, MAKE_ROOM, { allowEdited: true });
  if (isForeignJournal(journal)) {
    throw new OptionError(`${journal} was not written by thonfit, and would be replaced. ${MAKE_ROOM}`);
  }
}

export function holdsForeignResults(folder: string): boolean {
  const isForeign = ({ path, kind }: Output): boolean => occupantOf(path, kind).owner === "stranger";
  return mainOutputs(folder).some(isForeign) || isForeignJournal(join(folder, OUTPUTS.journal));
}
