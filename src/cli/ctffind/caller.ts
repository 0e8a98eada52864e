/** Whether the caller can do without a row. CTFFIND's questions do not say who asks them, so this looks around. */
import { readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { openingOf } from "../../batch/disk/occupant.js";
import { SERIES_LABELS } from "../../collection/series-tables.js";
import { hasBroadRange } from "./policy.js";
import type { Request } from "./request.js";

/** RELION starts a shell, which starts a script, which may start the drop-in through a launcher or two. */
const MOST_ANCESTORS = 8;

/** Empty where the system does not tell: it is not Linux, or the process has ended or is hidden. */
function factsOf(pid: number, file: "cmdline" | "status"): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

/** The list that RELION's CTF job was given, if that job started this process. */
function inputOfRelion(): string | undefined {
  let pid = process.ppid;
  for (let step = 0; step < MOST_ANCESTORS && pid > 0; step++) {
    const [program, ...words] = factsOf(pid, "cmdline").split("\0");
    if (basename(program).startsWith("relion_run_ctffind")) return words[words.indexOf("--i") + 1];
    pid = Number(/^PPid:\s*(\d+)/m.exec(factsOf(pid, "status"))?.[1]);
  }
  return undefined;
}

/** What the job.star above an output says, where RELION's pipeline made the job. */
function isInTomographyJob(output: string): boolean | undefined {
  for (let folder = dirname(resolve(output)); folder !== dirname(folder); folder = dirname(folder)) {
    const job = openingOf(join(folder, "job.star"));
    if (job !== undefined) return /^_rlnJobIsTomo[ \t]+1/m.test(job);
  }
  return undefined;
}

/**
 * Programs for tomography pair rows with tilts by position, and RELION's job aborts on a missing one. Where nothing
 * else shows the caller, a narrow range does: a tilt is searched around its nominal defocus.
 */
export function needsEveryRow(request: Request, sections: number): boolean {
  if (sections > 1) return true;
  const list = inputOfRelion();
  if (list !== undefined) return openingOf(list)?.includes(SERIES_LABELS.file) === true;
  return isInTomographyJob(request.diagnostic) ?? !hasBroadRange(request);
}
