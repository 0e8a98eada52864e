/** Shows an opened file's settings beside its fit, or beside one of the paper's stages. */
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { DEFAULT_AMPLITUDE_CONTRAST } from "../../ctf/model.js";
import { formatNumber } from "../numbers.js";
import { useTask } from "./background.js";
import { Notice } from "./notice.js";
import { Outcome } from "./outcome.js";
import { isComplete, missingOptics, type Settings, SettingsForm } from "./settings.js";
import type { FitRequest, Specimen } from "./specimen.js";

interface Props {
  readonly specimen: Specimen;
  /** The microscope's values as the user typed them, which are kept for the next file */
  readonly microscope: { current: Settings };
}

const OF_THE_MICROSCOPE = ["voltage", "cs", "amplitudeContrast"];

/** What the user has yet to do before the first fit, and why. */
function awaited({ sections, dispute }: Specimen, settings: Settings): { title: string; text: string } {
  if (settings.input === undefined) {
    return {
      title: "Is this a movie or a tilt series?",
      text: `Nothing says what its ${sections} sections are. Under "Read as", choose movie to align and sum them, or stack to fit one. Or drop the file together with its .mdoc, .xml or .tlt file.`,
    };
  }
  const missing = missingOptics(settings);
  return {
    title: missing.length > 0 ? `Enter the optics: ${missing.join(", ")}` : "Press Fit",
    text: dispute ?? "The optics are never guessed, because wrong ones give a plausible but wrong defocus.",
  };
}

export function Bench({ specimen, microscope }: Props): JSX.Element {
  const { file, sidecars, kind, sections, optics, description, truth } = specimen;
  const [settings, setSettings] = useState<Settings>({
    amplitudeContrast: DEFAULT_AMPLITUDE_CONTRAST,
    ...microscope.current,
    ...optics,
    input: kind,
    // In a tilt series that is sorted by angle, this one is the least tilted.
    section: Math.ceil(sections / 2),
  });
  const ready = isComplete(settings) ? ({ file, sidecars, settings } as FitRequest) : undefined;
  const [request, setRequest] = useState(ready);
  const reply = useTask("fit", request);
  const fitted = request?.settings === settings;

  const change = (changed: Settings): void => {
    setSettings({ ...settings, ...changed });
    // Optics typed for a simulation are not those of the user's microscope, so they are not kept.
    const lasting = Object.entries(truth ? {} : changed).filter(([name]) => OF_THE_MICROSCOPE.includes(name));
    const values = Object.entries({ ...microscope.current, ...Object.fromEntries(lasting) });
    // An emptied field must not hide the next file's default.
    microscope.current = Object.fromEntries(values.filter(([, value]) => value !== undefined));
  };
  return (
    <main class="bench">
      <aside class="card">
        <div>
          <h1>{file.name}</h1>
          <p class="muted">{description}</p>
          {truth && (
            <p class="muted truth">
              True U, V: {formatNumber(truth.defocusU, 0)}, {formatNumber(truth.defocusV, 0)} Å at{" "}
              {formatNumber(truth.defocusAngle, 0)}°
            </p>
          )}
        </div>
        <SettingsForm {...{ specimen, settings, fitted }} onChange={change} onSubmit={() => setRequest(ready)} />
      </aside>
      <section class="card">
        {!request && <Notice kind="waiting" {...awaited(specimen, settings)} />}
        {request && reply?.error && <Notice kind="error" title="Cannot fit this file" text={reply.error} />}
        {request && !reply?.error && <Outcome request={request} fit={reply?.value} stale={!fitted} />}
      </section>
    </main>
  );
}
