/** Saves the thresholds and decisions as a file, and loads them from one. */
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { counted } from "../../collection/counted.js";
import { thresholdsOf } from "../../collection/selection/rules.js";
import { parseRules } from "../../collection/selection/rules-file.js";
import { describeIdleRules } from "../../collection/selection/summary.js";
import { checkLimit, MAX_RULES_BYTES } from "../../formats/limits.js";
import { decodeText } from "../../formats/text.js";
import { formatCount } from "../numbers.js";
import type { Curation } from "./curation.js";
import type { Tell } from "./message-bar.js";
import type { Saving } from "./saving.js";

interface Props {
  readonly curation: Curation;
  readonly saving: Saving;
  readonly tell: Tell;
}

export function RulesButtons({ curation, saving: { save, autosave }, tell }: Props): JSX.Element {
  const picker = useRef<HTMLInputElement>(null);
  const pick = ({ currentTarget: input }: JSX.TargetedEvent<HTMLInputElement>): void => {
    const file = input.files?.[0];
    input.value = "";
    if (!file) return;
    load(file, curation, tell).catch(({ message }) =>
      tell({ text: `${file.name}: ${message} Your rules have not changed.`, isFault: true }),
    );
  };
  return (
    <>
      <span class="segments">
        <button
          type="button"
          title="Load a rules file, or the rules of an exported STAR file"
          onClick={() => picker.current?.click()}
        >
          Load rules
        </button>
        <button
          type="button"
          title="Save the thresholds and decisions as a file, for thonfit select --rules"
          onClick={save}
        >
          Save rules
        </button>
        {autosave && (
          <button
            type="button"
            title={
              autosave.fileName
                ? `Stop saving to ${autosave.fileName}`
                : "Save every change to one file, for a run with --rules"
            }
            aria-pressed={autosave.fileName !== undefined}
            onClick={autosave.toggle}
          >
            Autosave
          </button>
        )}
      </span>
      <input ref={picker} type="file" accept=".json,.star" hidden onChange={pick} />
    </>
  );
}

async function load(file: File, { collection, loadRules }: Curation, tell: Tell): Promise<void> {
  checkLimit("file's length in bytes", file.size, MAX_RULES_BYTES);
  const rules = parseRules(decodeText(new Uint8Array(await file.arrayBuffer())));
  loadRules(rules);
  const loaded = `${counted(thresholdsOf(rules.limits).length, "threshold", formatCount)} and ${counted(rules.byHand.size, "decision", formatCount)}`;
  const idle = describeIdleRules(collection.rows, rules);
  // The message is drawn together with the rules, or it would push a new plot out of sight.
  tell({ text: [`Loaded ${loaded} from ${file.name}.`, ...idle, "Undo brings back the earlier rules."].join(" ") });
}
