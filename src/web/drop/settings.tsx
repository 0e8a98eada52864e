/** The form that says how a file is to be fitted. */
import type { JSX } from "preact";
import type { InputKind } from "../../ctf/result.js";
import { METHODS, OPTIONS, optionsIn } from "../../option-table.js";
import type { EstimateOptions } from "../../options.js";
import { NumberField } from "../number-field.js";
import type { Specimen } from "./specimen.js";

export interface Settings extends Partial<EstimateOptions> {
  readonly input?: InputKind;
  /** Of a stack, from 1 */
  readonly section?: number;
}

const OPTICS = optionsIn("optics").map(({ key, label = key, range }) => [key, label, range?.[2]] as const);
const EXTRAS = optionsIn("model").flatMap(({ key, label }) => (label ? [[key as keyof Settings, label] as const] : []));
const NO_EXTRAS: Settings = Object.fromEntries(EXTRAS.map(([name]) => [name, undefined]));

/** Gives the labels of the optical values that the user has yet to enter. */
export function missingOptics(settings: Settings): string[] {
  return OPTICS.filter(([name]) => settings[name] === undefined).map(([, label]) => label);
}

export const isComplete = (settings: Settings): boolean =>
  settings.input !== undefined && missingOptics(settings).length === 0;

interface Props {
  readonly specimen: Specimen;
  readonly settings: Settings;
  /** Whether these are the settings of the fit that is shown */
  readonly fitted: boolean;
  onChange(change: Settings): void;
  onSubmit(): void;
}

export function SettingsForm({ specimen, settings, fitted, onChange, onSubmit }: Props): JSX.Element {
  const { method = "likelihood" } = settings;
  const submit = (event: Event): void => {
    event.preventDefault();
    onSubmit();
  };
  return (
    <form onSubmit={submit}>
      {OPTICS.map(([name, label, unit]) => (
        <div key={name} class="field">
          <span>
            {label} <span class="muted">{unit}</span>
            {settings[name] !== undefined && settings[name] === specimen.optics[name] && (
              <small class="muted">{specimen.truth ? "as simulated" : `from ${specimen.sources[name]}`}</small>
            )}
          </span>
          <NumberField
            label={label}
            placeholder="needed"
            value={settings[name]}
            onChange={(value) => onChange({ [name]: value })}
          />
        </div>
      ))}
      <Pick
        label={OPTIONS.input.input.label}
        value={settings.input}
        choices={specimen.kinds}
        onPick={(input) => onChange({ input })}
      />
      {settings.input === "stack" && (
        <div class="field">
          <span>
            Section <span class="muted">of {specimen.sections}</span>
          </span>
          <NumberField
            label="Section"
            placeholder="1"
            value={settings.section}
            onChange={(section) => onChange({ section })}
          />
        </div>
      )}
      <Pick
        label={OPTIONS.overrides.method.label}
        value={method}
        choices={METHODS}
        onPick={(next) => onChange({ ...NO_EXTRAS, method: next })}
      />
      <fieldset disabled={method !== "likelihood"}>
        <legend>Also fit</legend>
        {EXTRAS.map(([name, label]) => (
          <label key={name}>
            <input
              type="checkbox"
              checked={!!settings[name]}
              onChange={() => onChange({ [name]: settings[name] ? undefined : true })}
            />
            {label}
          </label>
        ))}
      </fieldset>
      <button type="submit" class="primary" disabled={fitted || !isComplete(settings)}>
        Fit
      </button>
    </form>
  );
}

function Pick<Choice extends string>(props: {
  label: string;
  value: Choice | undefined;
  choices: readonly Choice[];
  onPick(choice: Choice): void;
}): JSX.Element {
  const { label, value, choices, onPick } = props;
  return (
    <label class="field">
      {label}
      <select required value={value ?? ""} onChange={(event) => onPick(event.currentTarget.value as Choice)}>
        {value === undefined && (
          <option value="" disabled>
            needed
          </option>
        )}
        {choices.map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    </label>
  );
}
