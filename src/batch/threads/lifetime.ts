import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";

const LIMITS = {
  // Arrays that a fit has dropped are freed only when garbage is collected, and a small nursery makes that often.
  maxYoungGenerationSizeMb: 4,
  // Node would reserve 512 MB for a thread's few megabytes of code, and a limit on virtual memory counts that.
  codeRangeSizeMb: 64,
};

const LAST_KNOWN_NODE = 20;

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

/**
 * Node 20 forgets a thread before its optimising compiler has stopped. If that then asks for garbage to be marked, as
 * it did in one short run in fifty, an assertion aborts the whole process. The flag stops it asking; set any earlier,
 * it would slow the start of threads, whose cached code holds only for unchanged flags.
 */
export function endThread(thread: Worker): void {
  setEngineFlag("--no-incremental-marking-task");
  void thread.terminate();
}

/**
 * The heavy loops are WebAssembly, yet each thread would spend a second of another core's time on optimising the JavaScript
 * around them. These flags cut that to a fifth. Set them once the threads have loaded their code, for the reason above.
 */
export function calmCompiler(): void {
  setEngineFlag("--no-turbo-inlining");
  setEngineFlag("--interrupt-budget=500000");
}

/** The flags are those of Node 20's engine, and a newer one would complain of any that it has dropped. */
function setEngineFlag(flag: string): void {
  if (Number.parseInt(process.versions.node, 10) <= LAST_KNOWN_NODE) setFlagsFromString(flag);
}
