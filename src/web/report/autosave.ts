/** Writes the rules to one file after every change, so that a run with `--rules` follows the user's decisions. */
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Rules } from "../../collection/selection/rules.js";
import { formatRules } from "../../collection/selection/rules-file.js";
import type { Tell } from "./message-bar.js";

/** Only Chrome and Edge let a page write to a file, and TypeScript's types leave their function out. */
interface WithPicker {
  showSaveFilePicker?(options: { suggestedName: string }): Promise<FileSystemFileHandle>;
}

export const RULES_FILE = "rules.json";
/** A threshold passes through 2 and 25 on its way to 25000, and a run must not apply those. */
const QUIET_MS = 1500;

export interface Autosave {
  /** The file that is being kept current, if any */
  readonly fileName?: string;
  /** Asks for a file, or writes the last change to it and stops. */
  toggle(): void;
  /** Starts to write the last change at once, and returns whether any has yet to reach the file. */
  flush(): boolean;
}

/** Gives undefined in a browser that cannot do it. `onSaved` hears of the rules that have reached the file. */
export function useAutosave(rules: Rules, onSaved: (rules: Rules) => void, tell: Tell): Autosave | undefined {
  const [file, setFile] = useState<FileSystemFileHandle>();
  const writes = useRef<Writes>({ queue: Promise.resolve(), pending: 0 }).current;
  const fail = (name: string, { message }: Error): void => {
    setFile(undefined);
    tell({ text: `Could not write ${name}, so the rules are not being saved. ${message}`, isFault: true });
  };
  const flush = (): boolean => {
    if (file && writes.latest !== rules) {
      writes.latest = rules;
      writes.pending++;
      writes.queue = writes.queue
        .then(() => write(file, formatRules(rules)))
        .then(
          () => onSaved(rules),
          (error) => fail(file.name, error),
        )
        .finally(() => writes.pending--);
    }
    return writes.pending > 0;
  };
  useLayoutEffect(() => {
    if (!file) return undefined;
    const timer = setTimeout(flush, QUIET_MS);
    // A browser may freeze or discard a hidden page without a word.
    document.addEventListener("visibilitychange", flush);
    return () => {
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", flush);
    };
  }, [file, rules]);

  const browser = window as WithPicker;
  if (!browser.showSaveFilePicker) return undefined;
  const start = async (): Promise<void> => {
    const chosen = await browser.showSaveFilePicker?.({ suggestedName: RULES_FILE });
    if (!chosen) return;
    await writes.queue;
    // Choosing a file empties it, so it is filled at once.
    await write(chosen, formatRules(rules));
    writes.latest = rules;
    onSaved(rules);
    setFile(chosen);
    tell({ text: `Every change is now saved to ${chosen.name}, until you close or reload this page.` });
  };
  return {
    fileName: file?.name,
    flush,
    toggle(): void {
      // An AbortError only means that the user closed the dialogue.
      if (!file) return void start().catch((error) => error.name === "AbortError" || fail("the file", error));
      flush();
      setFile(undefined);
      tell({ text: `Changes from now on are not saved to ${file.name}.` });
    },
  };
}

interface Writes {
  /** One write follows another, so that an earlier one never lands last */
  queue: Promise<unknown>;
  pending: number;
  /** The rules of the last write that was queued */
  latest?: Rules;
}

async function write(file: FileSystemFileHandle, text: string): Promise<void> {
  const stream = await file.createWritable();
  await stream.write(text);
  await stream.close();
}
