import { constants } from "node:os";

/**
 * Aborts on Ctrl-C, or when a scheduler or a closing terminal asks the process to end, with the exit status that
 * shells give to that as the reason. A second Ctrl-C kills at once.
 */
export function onInterrupt(): AbortSignal {
  const controller = new AbortController();
  const stop = (name: NodeJS.Signals): void => controller.abort(128 + constants.signals[name]);
  process.once("SIGINT", stop).once("SIGTERM", stop);
  // Node undoes what nohup does to signals, so a run that does not print to a terminal must outlive it by itself.
  process.on("SIGHUP", process.stdout.isTTY || process.stderr.isTTY ? stop : (): void => {});
  return controller.signal;
}
