/** The second pass of `--pool-astigmatism`. It follows from the first fits alone, so it can be resumed or repeated. */
import { resolve } from "node:path";
import { poolAstigmatism } from "../collection/pool-astigmatism.js";
import type { AstigmatismPrior } from "../options.js";
import type { JournalRecord, Ledger } from "./folder/ledger.js";
import type { OutputFolder } from "./folder/output-folder.js";
import { opticsGroupOf } from "./inputs/listing.js";
import { filePartOf, fileStamp } from "./inputs/stamps.js";
import { RELEASE } from "./release.js";
import { resolveFiles } from "./settings.js";
import type { Task } from "./threads/pool.js";

export interface Refit {
  /** The fit on its own */
  readonly record: JournalRecord;
  /** Absent where an earlier prior no longer holds, and the fit goes back to standing alone */
  readonly prior?: AstigmatismPrior;
}

function groupOf({ result, source }: JournalRecord): string {
  if (result.section !== undefined) return `stack ${result.path}`;
  if (source.star) return `group ${opticsGroupOf(source.star)} of ${source.star.file}`;
  // Without a STAR file, different optics are the only sign of a different session.
  return `optics ${JSON.stringify(result.optics)}`;
}

/** Coarse enough that a new micrograph far away does not call for every fit to be made again. */
function rounded({ astigmatism, angle, sigma }: AstigmatismPrior): AstigmatismPrior {
  return { astigmatism: Math.round(astigmatism), angle: Math.round(10 * angle) / 10, sigma: Math.ceil(sigma) };
}

/** The fits whose prior is not yet the one that their neighbours propose. */
export function findRefits(ledger: Ledger): Refit[] {
  const slots = ledger.slots().filter(({ alone }) => alone.result.status !== "error");
  const priors = poolAstigmatism(slots.map(({ alone }) => ({ result: alone.result, group: groupOf(alone) })));
  return slots
    .map((slot, index) => ({ slot, prior: priors[index] && rounded(priors[index]) }))
    .filter(({ slot, prior }) => JSON.stringify(prior) !== JSON.stringify(slot.pooled?.source.prior))
    .map(({ slot, prior }) => ({ record: slot.alone, prior }));
}

/** The first fit may be an earlier run's, and its file no longer what it was. */
export function isUnchanged({ record }: Refit, folder: OutputFolder): boolean {
  return filePartOf(record.source.stamp) === fileStamp(folder.fileOf(record));
}

/** It takes all that it needs from the record, so that a merge can run it. */
export function toPooledTask({ record: { result, source }, prior }: Refit, folder: OutputFolder): Task {
  const { path, section, optics, input, picture, ctfImage } = result;
  const base = folder.folderOf(source);
  return {
    job: {
      path,
      file: resolve(base, path),
      settings: { ...resolveFiles(source.settings, base), ...optics, input },
      sections: section === undefined ? undefined : [section],
      prior,
      picturesIn: picture && folder.path,
      ctfImagesIn: ctfImage && folder.path,
    },
    receive: (fitted): void => {
      folder.record({ result: { ...fitted.result, section }, source: { ...source, release: RELEASE, prior } });
    },
  };
}
