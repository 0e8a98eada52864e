/** The entry point of a fitting thread, and of its helpers. */
import { parentPort } from "node:worker_threads";
import { helpWith, type Offer } from "./band-helpers.js";
import { fitFile } from "./fit-file.js";
import type { Job, Reply } from "./job.js";

const reply = (message: Reply): void => parentPort?.postMessage(message);

parentPort?.on("message", (job: Job | Offer) => {
  if ("bands" in job) return helpWith(job);
  try {
    for (const fitted of fitFile(job)) reply({ fitted });
    reply({ done: true });
  } catch (error) {
    reply({ fatal: (error as Error).message });
  }
});
