/** The parts of the page that the reports of micrographs and of tilt series share. */
import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";
import { formatClock, formatDay } from "../numbers.js";
import { Brand, Rings, type Theme, ThemeSwitch } from "../theme.js";
import { revisionOf, type Snapshot } from "./snapshot.js";

interface Props {
  readonly snapshot: Snapshot;
  readonly theme: Theme;
  onPickTheme(theme: Theme): void;
  readonly children?: ComponentChildren;
}

/** The page takes this from its own address, so that equal results give equal files. */
const FOLDER = readable(location.pathname.split("/").at(-2) ?? "");

function readable(urlPart: string): string {
  try {
    return decodeURIComponent(urlPart);
  } catch {
    return urlPart;
  }
}

export function Masthead({ snapshot, theme, onPickTheme, children }: Props): JSX.Element {
  useEffect(() => {
    document.title = `${FOLDER} · thonfit report`;
  }, []);
  const written = new Date(snapshot.written);
  return (
    <header class="masthead">
      <Brand />
      <div class="title">
        <h1 title={FOLDER}>{FOLDER}</h1>
        <span class="muted" title="When these results were written">
          {formatDay(written)} {written.getFullYear()}, {formatClock(written)}
        </span>
        {revisionOf(snapshot) !== undefined && (
          <span class="following" title="New results appear here by themselves">
            following the run
          </span>
        )}
      </div>
      {children}
      <ThemeSwitch theme={theme} onPick={onPickTheme} />
    </header>
  );
}

export function NothingYet({ things, snapshot }: { things: string; snapshot: Snapshot }): JSX.Element {
  const isLive = revisionOf(snapshot) !== undefined;
  return (
    <main class="nothing">
      <Rings />
      <h2>No {things} yet</h2>
      <p class="muted">{isLive ? "They will appear here as they are fitted." : "This folder holds no results."}</p>
    </main>
  );
}
