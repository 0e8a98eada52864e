/** The entry point of a fitting thread. */
import { parentPort } from "node:worker_threads";
import { fitFile } from "./fit-file.js";
import type { Job, Reply } from "./job.js";

const reply = (message: Reply): void => parentPort?.postMessage(message);

parentPort?.on("message", (job: Job) => {
  try {
    for (const fitted of fitFile(job)) reply({ fitted });
    reply({ done: true });
  } catch (error) {
    reply({ fatal: (error as Error).message });
  }
});
