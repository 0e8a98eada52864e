import { Worker } from "node:worker_threads";

/** Arrays that a fit has dropped are freed only when garbage is collected, and a small nursery makes that often. */
const LIMITS = { maxYoungGenerationSizeMb: 2 };

let spare: Worker | undefined;

/** A fitting thread. Until it is given work, it does not keep the process alive. */
export function takeThread(): Worker {
  // A spare that has already died has no id.
  const thread = spare && spare.threadId >= 0 ? spare : startThread();
  spare = undefined;
  return thread;
}

/** Hands over a thread that was started early, to be the next one taken. */
export function keepSpare(thread: Worker | undefined): void {
  spare = thread;
}

export function startThread(): Worker {
  const thread = new Worker(new URL("fit-worker.cjs", import.meta.url), { resourceLimits: LIMITS });
  thread.unref();
  // A thread's death matters only to whoever gave it work, who listens too.
  return thread.on("error", () => {});
}
