import { constants } from "node:os";
import { isTerminal, STDERR, STDOUT } from "./descriptors.js";

/** A terminal signals a whole group, so a process that passes signals on to this one makes each arrive twice. */
const ECHO_MS = 300;

/**
 * Aborts on Ctrl-C, or when a scheduler or a closing terminal asks the process to end, with the exit status that
 * shells give to that as the reason. A second Ctrl-C kills at once.
 */
export function onInterrupt(): AbortSignal {
  const controller = new AbortController();
  const stop = (name: NodeJS.Signals): void => controller.abort(128 + constants.signals[name]);
  for (const name of ["SIGINT", "SIGTERM"] as const) {
    const stopOnce = (): void => {
      stop(name);
      setTimeout(() => process.off(name, stopOnce), ECHO_MS).unref();
    };
    process.on(name, stopOnce);
  }
  // Node undoes what nohup does to signals, so a run that does not print to a terminal must outlive it by itself.
  process.on("SIGHUP", [STDOUT, STDERR].some(isTerminal) ? stop : (): void => {});
  return controller.signal;
}
