import { constants } from "node:os";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Aborts on Ctrl-C, or when a scheduler or a closing terminal asks the process to end, with the exit status that
 * shells give to that as the reason. A second Ctrl-C kills at once.
 */
export function onInterrupt(): AbortSignal {
  const controller = new AbortController();
  for (const name of STOP_SIGNALS) process.once(name, () => controller.abort(128 + constants.signals[name]));
  return controller.signal;
}
