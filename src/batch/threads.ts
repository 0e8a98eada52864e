import { Worker } from "node:worker_threads";

let spare: Worker | undefined;

/** A fitting thread. Until it is given work, it does not keep the process alive. */
export function takeThread(): Worker {
  // A spare that has already died has no id.
  const thread = spare && spare.threadId >= 0 ? spare : startThread();
  spare = undefined;
  return thread;
}

/** Lets the first thread start and load the estimator while the command is still reading its arguments. */
export function startSpareThread(): void {
  spare = startThread();
}

function startThread(): Worker {
  // This module is built into dist/chunks.
  const thread = new Worker(new URL("../fit-worker.js", import.meta.url));
  thread.unref();
  // A thread's death matters only to whoever gave it work, who listens too.
  return thread.on("error", () => {});
}
