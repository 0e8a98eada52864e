/** A rules file on disk. */
import { formatRules, parseRules } from "../../collection/selection/rules-file.js";
import { InputError, namingFile, OptionError } from "../../errors.js";
import { MAX_RULES_BYTES } from "../../formats/limits.js";
import { readText } from "../../formats/text.js";
import { withFile } from "../inputs/file-source.js";
import { fileStamp, statusOf } from "../inputs/stamps.js";
import type { SavedRules } from "./candidates.js";

/** Faulty rules count as a wrong command line, because they are found before anything has been changed. */
export function readRules(path: string): SavedRules {
  try {
    const rules = namingFile(path, () => parseRules(withFile(path, (file) => readText(file, MAX_RULES_BYTES))));
    return { rules, saved: statusOf(path)?.mtimeMs ?? Date.now() };
  } catch (error) {
    throw error instanceof InputError ? new OptionError(error.message) : error;
  }
}

/** Follows a rules file that the user may save again while a run goes on. */
export class RulesSource {
  private readonly path: string;
  private readonly note: (message: string) => void;
  private stamp: string;
  private rules: SavedRules | undefined;

  /** A watch sets `mayComeLater`, because the rules are usually saved from the report of that very run. */
  constructor(path: string, mayComeLater: boolean, note: (message: string) => void) {
    this.path = path;
    this.note = note;
    this.stamp = fileStamp(path);
    if (this.stamp !== "" || !mayComeLater) this.rules = readRules(path);
    else note(`${path} is not there yet. No selection is written until you save the report's rules under that name.`);
  }

  /** The last good rules, if there have been any. */
  get current(): SavedRules | undefined {
    return this.rules;
  }

  /** Reads the file again if it was touched, and returns whether the rules changed. A faulty file ends no run. */
  update(): boolean {
    const stamp = fileStamp(this.path);
    if (stamp === this.stamp) return false;
    this.stamp = stamp;
    try {
      const rules = readRules(this.path);
      // The file may be kept.star itself, which the run keeps writing with the same rules.
      if (this.rules && formatRules(rules.rules) === formatRules(this.rules.rules)) return false;
      this.rules = rules;
      this.note(`Applying the rules that ${this.path} now holds.`);
      return true;
    } catch (error) {
      if (!(error instanceof OptionError)) throw error;
      this.note(`${error.message}${this.rules ? " The earlier rules still apply." : ""}`);
      return false;
    }
  }
}
