import { asFlag, type Naming, render, type Wording, words } from "./option-wording.js";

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

/** An error for the user to read. Its message names options by their flags, until a front end asks for other names. */
export abstract class WordedError extends Error {
  #wording: Wording;

  constructor(wording: Wording) {
    super(render(wording, asFlag));
    this.#wording = wording;
  }

  get wording(): Wording {
    return this.#wording;
  }

  prefix(text: string): void {
    this.#wording = words`${text}${this.#wording}`;
    this.message = text + this.message;
  }

  nameOptions(naming: Naming): void {
    const { message, stack } = this;
    this.message = render(this.#wording, naming);
    // Node prints the stack of an error that nobody catches, and that holds a copy of the message.
    this.stack = stack?.replace(message, () => this.message);
  }
}

/** An input that cannot be used. Whoever knows the file's name puts it before the message. */
export class InputError extends WordedError {
  override readonly name = "InputError";
  readonly code: InputErrorCode;

  /** `cause` and `remedy` are each one sentence, without the full stop. */
  constructor(code: InputErrorCode, cause: Wording, remedy: Wording) {
    super(words`${cause}. ${remedy}.`);
    this.code = code;
  }
}

/** A wrong call: options that are out of range or contradict each other. */
export class OptionError extends WordedError {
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
    if (error instanceof InputError) error.prefix(`${path}: `);
    throw error;
  }
}
