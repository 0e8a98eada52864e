import { type JSX, render } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { isSidecarName } from "../../input/files.js";
import { Brand, Rings, ThemeSwitch, useTheme } from "../theme.js";
import { useTask } from "./background.js";
import { Bench } from "./bench.js";
import { Notice } from "./notice.js";
import type { Settings } from "./settings.js";
import type { Drop } from "./specimen.js";

/** Without a file, `serial` seeds a simulation. With one, it makes a second drop of the same file start afresh. */
interface Choice {
  readonly serial: number;
  readonly drop?: Drop;
  /** How many other images were dropped together with it */
  readonly others: number;
}

/** A sidecar that comes alone is taken for the image, so that the page says why it cannot be read. */
function sortOut(files: readonly File[]): Omit<Choice, "serial"> {
  const sidecars = files.filter(({ name }) => isSidecarName(name));
  const [file = files[0], ...others] = files.filter((other) => !sidecars.includes(other));
  return { drop: file && { file, sidecars }, others: others.length };
}

function DropPage(): JSX.Element {
  const [theme, pickTheme] = useTheme();
  const [choice, setChoice] = useState<Choice>();
  const choose = (files: readonly File[] = []): void =>
    setChoice((last) => ({ serial: (last?.serial ?? 0) + 1, ...sortOut(files) }));
  const dragging = useDrop(choose);
  const picker = useRef<HTMLInputElement>(null);
  const buttons = (
    <>
      <button type="button" class={choice ? undefined : "primary"} onClick={() => picker.current?.click()}>
        Choose a file
      </button>
      <button type="button" onClick={() => choose()}>
        Try a simulated one
      </button>
    </>
  );
  const pick = ({ currentTarget: input }: JSX.TargetedEvent<HTMLInputElement>): void => {
    if (input.files?.length) choose([...input.files]);
    input.value = "";
  };
  const microscope = useRef<Settings>({});
  return (
    <>
      <header class="masthead">
        <Brand />
        <span class="muted">Your file stays on this computer</span>
        <span class="spacer" />
        {choice && buttons}
        <ThemeSwitch theme={theme} onPick={pickTheme} />
        <input ref={picker} type="file" multiple hidden onChange={pick} />
      </header>
      {choice && choice.others > 0 && (
        <p class="message" role="status">
          This page fits one file at a time, so it took the first of {choice.others + 1}. To fit many, run thonfit
          estimate.
        </p>
      )}
      {choice ? <Chosen key={choice.serial} choice={choice} microscope={microscope} /> : <Welcome buttons={buttons} />}
      {dragging && <div class="landing">Drop to fit</div>}
    </>
  );
}

function Welcome({ buttons }: { buttons: JSX.Element }): JSX.Element {
  return (
    <main class="welcome">
      <Rings />
      <h1>Drop a micrograph to fit its CTF</h1>
      <p class="muted">The page reads micrographs, movies and amplitude spectra in MRC, TIFF, EER and DM files.</p>
      <p class="muted">Drop its .mdoc, .xml or .tlt file with it, if it has one.</p>
      <div>{buttons}</div>
      <p class="muted">The fit runs in this browser. The page cannot connect to anything.</p>
    </main>
  );
}

function Chosen({ choice, microscope }: { choice: Choice; microscope: { current: Settings } }): JSX.Element {
  const { drop, serial } = choice;
  const opened = useTask(drop ? "inspect" : "simulate", drop ?? serial);
  if (opened?.value) return <Bench specimen={opened.value} microscope={microscope} />;
  return (
    <main class="welcome">
      {opened ? (
        <Notice kind="error" title={`Cannot read ${drop?.file.name ?? "the simulation"}`} text={opened.error} />
      ) : (
        <Notice kind="busy" title={drop ? `Reading ${drop.file.name}` : "Simulating a micrograph"} />
      )}
    </main>
  );
}

/** Lets the whole window take dropped files. Returns whether any are being held over it. */
function useDrop(onFiles: (files: readonly File[]) => void): boolean {
  const [dragging, setDragging] = useState(false);
  useEffect(() => {
    addEventListener("dragover", (event) => {
      event.preventDefault();
      setDragging(event.dataTransfer?.types.includes("Files") ?? false);
    });
    addEventListener("dragleave", ({ relatedTarget }) => relatedTarget ?? setDragging(false));
    addEventListener("drop", (event) => {
      event.preventDefault();
      setDragging(false);
      if (event.dataTransfer?.files.length) onFiles([...event.dataTransfer.files]);
    });
  }, []);
  return dragging;
}

render(<DropPage />, document.getElementById("app") as HTMLElement);
