/** What a fitting thread does with a job. */

import { asFlag, renderFindings } from "../../option-wording.js";
import type { JobKind } from "../job-kind.js";
import { jobKindOf } from "../job-kinds.js";
import { fitSeriesFile } from "../series/fit-series-file.js";
import { type CtfImageDrawer, fitFile } from "./fit-file.js";
import type { Fitted, Job, Reply } from "./job.js";

export type Answer = (job: Job, reply: (message: Reply) => void) => void;

/** These are not part of `JobKind`, so that the main thread need not load the estimator. */
const FITTERS: Record<JobKind["command"], (job: Job, drawCtfImage: CtfImageDrawer) => Iterable<Fitted>> = {
  estimate: fitFile,
  series: (job) => [fitSeriesFile(job)],
};

export function answering(drawCtfImage: CtfImageDrawer): Answer {
  return (job, reply) => {
    reply({ started: true });
    try {
      for (const fitted of FITTERS[jobKindOf(job.settings).command](job, drawCtfImage)) {
        reply({ fitted: { ...fitted, result: renderFindings(fitted.result, asFlag) } });
      }
      reply({ done: true });
    } catch (error) {
      reply({ fatal: (error as Error).message });
    }
  };
}
