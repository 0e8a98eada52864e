import { showStatus, statusWidth } from "./print.js";

const REDRAW_MS = 100;
const BAR_CELLS = 30;

export function formatDuration(seconds: number): string {
  if (seconds < 59.5) return `${Math.max(1, Math.round(seconds))} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** A bar with the time left, on the last line of a terminal. Where stderr is not a terminal, it prints nothing. */
export class ProgressBar {
  private began: number = 0;
  private drawn: number = 0;

  update(done: number, total: number): void {
    const width = statusWidth();
    if (width === undefined) return;
    const now = performance.now();
    if (done === 0) this.began = now;
    else if (done < total && now - this.drawn < REDRAW_MS) return;
    this.drawn = now;
    const secondsLeft = (((now - this.began) / 1000) * (total - done)) / done;
    const label = ` ${done}/${total}${done > 0 ? `, ${formatDuration(secondsLeft)} left` : ""}`;
    // A line that wraps could not be erased.
    const cells = Math.max(0, Math.min(BAR_CELLS, width - label.length - 1));
    const filled = Math.floor((cells * done) / total);
    showStatus(done < total ? `${"█".repeat(filled)}${"░".repeat(cells - filled)}${label}` : "");
  }
}
