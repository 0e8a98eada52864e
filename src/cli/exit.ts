import { BatchError } from "../batch/errors.js";
import { InputError, OptionError } from "../errors.js";

export const EXIT = {
  /** Every input was read and judged */
  done: 0,
  /** Something could not be read or written */
  failed: 1,
  wrongCall: 2,
} as const;

/** Anything but an expected error is a fault of the program's, and is thrown again to show its stack. */
export function exitStatusOf(error: unknown): number {
  if (error instanceof OptionError) return EXIT.wrongCall;
  if (error instanceof InputError || error instanceof BatchError) return EXIT.failed;
  if (error instanceof Error && "syscall" in error) return EXIT.failed;
  throw error;
}
