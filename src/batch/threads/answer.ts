/** What a fitting thread does with a job. */
import { fitSeriesFile } from "../series/fit-series-file.js";
import { type CtfImageDrawer, fitFile } from "./fit-file.js";
import type { Job, Reply } from "./job.js";

export type Answer = (job: Job, reply: (message: Reply) => void) => void;

export function answering(drawCtfImage: CtfImageDrawer): Answer {
  return (job, reply) => {
    reply({ started: true });
    try {
      for (const fitted of job.settings.series ? [fitSeriesFile(job)] : fitFile(job, drawCtfImage)) reply({ fitted });
      reply({ done: true });
    } catch (error) {
      reply({ fatal: (error as Error).message });
    }
  };
}
