/** Tells an open report that it is out of date, through a small script beside it that the page loads every second. */
import { join } from "node:path";
import { type Announcement, LIVE_SCRIPT } from "../../collection/report-data.js";
import { openingOf } from "../disk/occupant.js";
import { Writer } from "../disk/writer.js";
import { OUTPUTS } from "./layout.js";

/** The revision that a report written now must carry. */
export function announcedRevision(folder: string): number | undefined {
  const text = openingOf(join(folder, OUTPUTS.live)) ?? "";
  const digits = text.startsWith(LIVE_SCRIPT.announce) && /"revision":(\d+)/.exec(text)?.[1];
  return digits ? Number(digits) : undefined;
}

function announce(writer: Writer, folder: string, announcement: Announcement): void {
  writer.write(
    join(folder, OUTPUTS.live),
    "announcement",
    `${LIVE_SCRIPT.announce}(${JSON.stringify(announcement)});\n`,
  );
}

/** Runs `write`, which writes the report of a run that goes on. */
export function asNewRevision<Outcome>(folder: string, write: () => Outcome, writer: Writer = new Writer()): Outcome {
  // A revision is a time, so that a new run never repeats one that an open page has seen.
  const revision = Math.max(Date.now(), (announcedRevision(folder) ?? 0) + 1);
  announce(writer, folder, { revision, isBeingWritten: true });
  const outcome = write();
  announce(writer, folder, { revision });
  return outcome;
}

/** Runs `write`, which writes a run's last report. That one has no revision, so equal results give equal files. */
export function asLastRevision<Outcome>(folder: string, write: () => Outcome, writer: Writer = new Writer()): Outcome {
  const path = join(folder, OUTPUTS.live);
  if (!openingOf(path)?.startsWith(LIVE_SCRIPT.announce)) return write();
  announce(writer, folder, { isBeingWritten: true });
  const outcome = write();
  writer.remove(path, "announcement");
  return outcome;
}
