/** Compares the inputs with the journal, to find what is left to do. */

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { unlessBadInput } from "../errors.js";
import type { OpenInput } from "../input/take-image.js";
import { digest } from "./digest.js";
import { holdsFit, type Slot, standing } from "./folder/ledger.js";
import type { OutputFolder } from "./folder/output-folder.js";
import { identifier } from "./inputs/find-inputs.js";
import { isOtherImage } from "./inputs/fingerprint.js";
import type { Input } from "./inputs/input.js";
import { filePartOf, fileStamp, hasChanged, stampSidecar } from "./inputs/stamps.js";
import { jobKindOf } from "./job-kinds.js";
import { isOlder } from "./release.js";
import type { Settings } from "./settings.js";

export interface Item extends Input {
  /** The path that its results go under */
  readonly name: string;
  readonly stamp: string;
}

/** What a run asks of a finished result. */
export interface Wishes {
  /** Whether to draw pictures */
  readonly diagnostics?: boolean;
  /** Whether to write the spectra that RELION shows */
  readonly ctfImages?: boolean;
  /** Whether the results of earlier releases are fitted again */
  readonly refitOlder?: boolean;
}

export const isAbsent = ({ stamp }: Item): boolean => filePartOf(stamp) === "";

/** Whether a file was fitted once, and is not there now. */
export const isOffline = (item: Item, folder: OutputFolder): boolean =>
  isAbsent(item) && folder.ledger.slotsOf(item.name).some(holdsFit);

/** A STAR file may list only some sections of a stack. */
export function includes({ listings }: Input, { alone }: Slot): boolean {
  const { section } = alone.result;
  return !listings || section === undefined || listings.has(undefined) || listings.has(section);
}

/**
 * Gives a file the name that it already has in the journal, however it is spelled now. A new file keeps its path,
 * unless that names another file there, as `a.mrc` does after a run from another folder; then its path is made absolute.
 */
export function namer(folder: OutputFolder): (path: string, base: string) => string {
  const identify = identifier();
  const files = new Map<string, string>();
  const names = new Map<string, string>();
  const enter = (name: string, file: string): string => {
    files.set(name, file);
    names.set(file, name);
    return name;
  };
  for (const record of folder.ledger.firstRecords()) enter(record.result.path, identify(folder.fileOf(record)));
  return (path, base) => {
    const file = identify(resolve(base, path));
    const holder = files.get(path);
    // If the file that had this path no longer exists, the output folder has been moved, and this is the same file.
    return names.get(file) ?? enter(holder !== undefined && existsSync(holder) ? file : path, file);
  };
}

function hasLostMembers(name: string, folder: OutputFolder): boolean {
  const { result, source } = folder.ledger.slotAt({ path: name })?.alone ?? {};
  if (!result || !source) return false;
  const members = jobKindOf(source.settings).fittedMembers?.(result) ?? [];
  return members.some((path) => folder.hasLost({ result: { ...result, path }, source }));
}

export function toItems(inputs: readonly Input[], settings: Settings, folder: OutputFolder): Item[] {
  const nameOf = namer(folder);
  const references = [settings.gain, settings.defects].flatMap((path) => (path ? [fileStamp(path)] : []));
  return inputs.map((input) => {
    const others =
      input.stated || references.length > 0 ? `+${digest(JSON.stringify([input.stated, references]))}` : "";
    const name = nameOf(input.path, ".");
    // A series that has lost fitted tilts, as to an archive, counts as offline: a fit of the rest would be poorer.
    const isOutOfReach = input.lacksImages === "all" || (input.lacksImages && hasLostMembers(name, folder));
    return { ...input, name, stamp: (isOutOfReach ? "" : fileStamp(input.path)) + others };
  });
}

/** The sections that a STAR file lists, where it lists them one by one. */
function listedSections({ listings }: Input): number[] | undefined {
  const sections = [...(listings?.keys() ?? [undefined])];
  return sections.every((section) => section !== undefined) ? sections.sort((a, b) => a - b) : undefined;
}

/**
 * Tells whether a sidecar has appeared that a fit would now read, or that makes its file another kind of input. Earlier
 * releases did not always look for one, so their records cannot show what is new.
 */
function sidecarArrival(item: Item): (slot: Slot) => boolean {
  const { path, stated } = item;
  let beside: readonly string[] | undefined;
  let opened: { readonly input?: OpenInput } | undefined;
  return (slot) => {
    if (isOlder(slot)) return false;
    const { result, source } = slot.alone;
    const job = jobKindOf(source.settings);
    const wasRead = (sidecar?: string): boolean =>
      (sidecar && stampSidecar(path, sidecar).file) === source.sidecar?.file;
    beside ??= job.sidecarsOf(item, source.settings);
    if (beside.every(wasRead)) return false;
    if (!opened) {
      opened = { input: unlessBadInput(() => job.open(path, source.settings, stated)) };
      opened.input?.close();
    }
    return opened.input !== undefined && (!wasRead(opened.input.sidecarPath) || opened.input.kind !== result.input);
  };
}

export interface Remainder {
  readonly item: Item;
  /** All of them unless given */
  readonly sections?: readonly number[];
}

/** What is still to be fitted of a file: whatever is new, has changed, was an error or lacks its pictures. */
export function remainderOf(item: Item, folder: OutputFolder, wishes: Wishes): Remainder | undefined {
  if (isOffline(item, folder)) return undefined;
  const isDrawn = (picture: string | undefined): boolean =>
    picture !== undefined && existsSync(join(folder.path, picture));
  const hasNewSidecar = sidecarArrival(item);
  const isDone = (slot: Slot | undefined): boolean => {
    const sidecar = slot?.alone.source.sidecar;
    if (!slot || (sidecar && hasChanged(item.path, sidecar)) || hasNewSidecar(slot)) return false;
    const { status, picture, ctfImage } = standing(slot).result;
    if (jobKindOf(slot.alone.source.settings).needsRefit?.(standing(slot).result)) return false;
    if (status === "error" || (wishes.diagnostics && !isDrawn(picture))) return false;
    // Release 0.1.0 wrote no spectrum images. Its results must not all be refitted just because those are missing.
    return isOlder(slot) ? !wishes.refitOlder : !wishes.ctfImages || isDrawn(ctfImage);
  };
  const [first] = folder.ledger.slotsOf(item.name);
  const whole = { item, sections: listedSections(item) };
  if (first?.alone.source.stamp !== item.stamp || isOtherImage(item.path, first.alone.source, folder.created))
    return whole;
  const count = first.alone.source.sections;
  if (count === undefined) return isDone(first) ? undefined : whole;
  const wanted = whole.sections ?? Array.from({ length: count }, (_, index) => index + 1);
  const sections = wanted.filter((section) => !isDone(folder.ledger.slotAt({ path: item.name, section })));
  return sections.length > 0 ? { item, sections } : undefined;
}
