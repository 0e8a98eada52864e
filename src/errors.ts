/** What is wrong with an input, for programs to branch on. */
export type InputErrorCode =
  | "unreadable"
  | "unknown-format"
  | "unsupported"
  | "truncated"
  | "corrupt"
  | "too-large"
  | "too-small"
  | "mismatch"
  | "missing-optics"
  | "conflicting-optics";

/** An input that cannot be used. Whoever knows the file's name puts it before the message. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly code: InputErrorCode;

  /** `cause` and `remedy` are each one sentence, without the full stop. */
  constructor(code: InputErrorCode, cause: string, remedy: string) {
    super(`${cause}. ${remedy}.`);
    this.code = code;
  }
}

/** A wrong call: options that are out of range or contradict each other. */
export class OptionError extends Error {
  override readonly name = "OptionError";
}

/** Runs `read`, and gives nothing where it finds a fault in the input. */
export function unlessBadInput<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Runs `read`, and puts the file's name before any fault that it finds in the file. */
export function namingFile<Result>(path: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) error.message = `${path}: ${error.message}`;
    throw error;
  }
}
