/** Saves the rules as a file, and has the browser ask before a page is closed whose rules would be lost. */
import { useLayoutEffect, useState } from "preact/hooks";
import { type Rules, thresholdsOf } from "../../collection/selection/rules.js";
import { formatRules } from "../../collection/selection/rules-file.js";
import { type Autosave, RULES_FILE, useAutosave } from "./autosave.js";
import type { Curation } from "./curation.js";
import { download } from "./download.js";
import type { Tell } from "./message-bar.js";

export interface Saving {
  /** Whether there are rules that no file holds */
  readonly isUnsaved: boolean;
  readonly autosave?: Autosave;
  save(): void;
}

const hasAny = ({ limits, keepSuspect, byHand }: Rules): boolean =>
  byHand.size > 0 || keepSuspect || thresholdsOf(limits).length > 0;

export function useSaving({ rules, isUnstored }: Curation, tell: Tell): Saving {
  const [saved, setSaved] = useState<Rules>();
  const autosave = useAutosave(rules, setSaved, tell);
  const isUnsaved = rules !== saved && hasAny(rules);
  useLayoutEffect(() => {
    const guard = (event: BeforeUnloadEvent): void => {
      if (!autosave?.flush() && !(isUnstored && isUnsaved)) return;
      event.preventDefault();
      // Chrome before 119 heeds only this.
      event.returnValue = true;
    };
    addEventListener("beforeunload", guard);
    return () => removeEventListener("beforeunload", guard);
  });
  return {
    isUnsaved,
    autosave,
    save(): void {
      download(RULES_FILE, [formatRules(rules)]);
      setSaved(rules);
    },
  };
}
