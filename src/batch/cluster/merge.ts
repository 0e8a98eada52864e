/** `thonfit merge` without its command line. */
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { OutputForm } from "../../collection/output-form.js";
import { imageName } from "../../collection/relion-tables.js";
import type { FileResult } from "../../ctf/result.js";
import { OptionError } from "../../errors.js";
import { readJournal } from "../folder/journal.js";
import { isPictureName, OUTPUTS, pictureOf } from "../folder/layout.js";
import { isWithdrawn, type JournalRecord, Ledger, recordsOf, standing } from "../folder/ledger.js";
import type { OutputFolder } from "../folder/output-folder.js";
import { writePicture } from "../folder/pictures.js";
import { statusOf } from "../inputs/stamps.js";
import { namer } from "../plan.js";
import { describeOlder } from "../release.js";
import { type Observer, withSession } from "../session.js";
import type { Settings } from "../settings.js";
import { describeChange } from "../settings-change.js";
import { choose, type Offer } from "./merge-choice.js";
import { findGaps, journalsIn } from "./shards.js";

export interface MergeRequest extends OutputForm {
  /** Output folders, which are only read unless one of them is `out` */
  readonly folders: readonly string[];
  readonly out: string;
  /** For the second pass of `--pool-astigmatism` */
  readonly threads: number;
  readonly signal?: AbortSignal;
}

export interface Merged {
  readonly results: readonly FileResult[];
  readonly settings?: Settings;
  /** What the shards have left undone, a sentence for each fault */
  readonly gaps: readonly string[];
}

export async function mergeFolders(request: MergeRequest, observer: Observer): Promise<Merged> {
  const { folders, out } = request;
  const empty = folders.find((folder) => journalsIn(folder).length === 0);
  if (empty !== undefined) throw new OptionError(`${empty} holds no results. Name the --out folder of the shards.`);
  const written = lastWritten(out);
  // Opening the folder takes in its own shards.
  return withSession(request, observer, async (session) => {
    const { ledger } = session.folder;
    const others = folders.filter((other) => realpathSync(other) !== realpathSync(out));
    // All is decided before anything is recorded, so that a refusal changes nothing.
    const offers = offersOf(others, session.folder);
    const { taken, outdated } = choose(
      offers.filter((offer) => !isWithdrawn(offer)),
      session.folder,
      written,
    );
    for (const offer of taken) takeIn(offer, session.folder);
    // Rules may name an image as it was called before, so its former names come along.
    const former = offers.filter((offer) => isWithdrawn(offer) && !ledger.has(offer.alone.result.path));
    for (const offer of former) takeIn(offer, session.folder);
    if (outdated.length > 0) {
      const [{ alone, folder }] = outdated;
      const example = `${imageName(alone.result)} in ${folder}`;
      observer.note?.(`Results passed over for more current ones: ${outdated.length}, such as ${example}.`);
    }
    const gaps = findGaps(folders, ledger);
    const settings = ledger.usages()[0]?.settings;
    const older = describeOlder(ledger);
    if (older) observer.note?.(older);
    if (settings?.poolAstigmatism && gaps.length === 0) await session.poolAstigmatism();
    session.withdrawStaleRows();
    return { results: ledger.records().map(({ result }) => result), settings, gaps };
  });
}

const lastWritten = (folder: string): number =>
  Math.max(0, ...journalsIn(folder).map((path) => statusOf(path)?.mtimeMs ?? 0));

function offersOf(others: readonly string[], merged: OutputFolder): Offer[] {
  const nameOf = namer(merged);
  const usages = merged.ledger.usages();
  return others.flatMap((folder) => {
    const theirs = new Ledger();
    for (const path of journalsIn(folder)) readJournal(path, theirs);
    for (const usage of theirs.usages()) {
      const change = describeChange(usage, usages[0] ?? usage);
      const remedy = "Fit all shards with the same options.";
      if (change) throw new OptionError(`The results in ${folder} were fitted ${change}, unlike the rest. ${remedy}`);
      usages.push(usage);
    }
    const [real, written] = [realpathSync(folder), lastWritten(folder)];
    const moved = ({ result, source }: JournalRecord): JournalRecord => {
      const base = resolve(real, source.base);
      const path = nameOf(result.path, base);
      const known = path === result.path ? undefined : merged.ledger.slotsOf(path)[0]?.alone.source;
      return { result: { ...result, path }, source: { ...source, base: known?.base ?? merged.baseFor(base) } };
    };
    return [...theirs.slots(), ...theirs.allSlots().filter(isWithdrawn)].map(({ alone, pooled }) => ({
      alone: moved(alone),
      pooled: pooled && moved(pooled),
      folder,
      written,
    }));
  });
}

/** The path of a picture that a record names, if it is there. A record cannot lead out of the pictures' folder. */
function drawingIn(folder: string, picture: string | undefined): string | undefined {
  const name = basename(picture ?? "");
  const path = join(folder, OUTPUTS.pictures, name);
  return isPictureName(name) && existsSync(path) ? path : undefined;
}

function takeIn(offer: Offer, merged: OutputFolder): void {
  const { result } = standing(offer);
  const copy = (picture: string | undefined, extension: "png" | "ctf"): string | undefined => {
    const from = drawingIn(offer.folder, picture);
    return from && writePicture(merged.path, pictureOf(result, extension), readFileSync(from));
  };
  const pictures = { picture: copy(result.picture, "png"), ctfImage: copy(result.ctfImage, "ctf") };
  for (const record of recordsOf(offer)) merged.record({ ...record, result: { ...record.result, ...pictures } });
}
