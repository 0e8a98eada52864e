/**
 * The one way in which thonfit writes and deletes files. It replaces only what it wrote itself and nobody has edited,
 * and never an input. Told to overwrite, it keeps a copy. See docs/files.md.
 */
import { existsSync, lstatSync, readdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join, parse } from "node:path";
import { OptionError } from "../../errors.js";
import { BatchError, writing } from "../errors.js";
import { isAmong, statusOf } from "../inputs/stamps.js";
import { Checksum } from "./checksum.js";
import { type Content, type Draft, isDraftName, isWhole, withDraft } from "./draft.js";
import type { FileKind } from "./kinds.js";
import { makeFolder } from "./make-folder.js";
import { type Occupant, type Owner, occupantOf } from "./occupant.js";
import { register } from "./register.js";

export interface WriterOptions {
  /** Whether a file that must not be lost is renamed to make room */
  readonly overwrite?: boolean;
  /** The files that the command reads. They stay where they are, even under `overwrite` */
  readonly inputs?: readonly (string | undefined)[];
  /** An input that the command writes a new version of, and that `overwrite` may therefore rename */
  readonly original?: string;
  /** Takes a sentence for the user. */
  readonly note?: (message: string) => void;
}

export interface Output {
  readonly path: string;
  readonly kind: FileKind;
}

type Holder = Owner | "input" | "original";
type Inspected = Occupant & { readonly holder: Holder };

/** Why a file stays where it is. Each completes a sentence that begins with its path. */
const PROTECTIONS: Partial<Record<Holder, string>> = {
  input: "is an input of this command",
  original: "is an input of this command",
  editor: "has been edited since thonfit wrote it",
  stranger: "was not written by thonfit for this purpose",
  system: "is a folder or a device",
};

export const RENAME_OR_OVERWRITE = "Choose another name, or add --overwrite, which keeps a copy.";

/** Where a new version goes if the old one must stay. It keeps its extension, so that other programs open it. */
function besidePath(path: string): string {
  const { dir, name, ext } = parse(path);
  return join(dir, `${name}.new${ext}`);
}

/** The name of a file's first copy, its second, and so on. */
export const copyPath = (path: string, number: number): string => `${path}.orig${number > 1 ? number : ""}`;

export class Writer {
  private readonly options: WriterOptions;
  /** For each file whose new version had to go beside it, why. */
  private readonly diversions = new Map<string, string>();
  private readonly said = new Set<string>();
  private readonly isInput: (path: string) => boolean;
  private readonly isOriginal: (path: string) => boolean;

  constructor(options: WriterOptions = {}) {
    this.options = options;
    this.isInput = isAmong(options.inputs ?? []);
    this.isOriginal = isAmong([options.original]);
  }

  /** Stops a command before it changes anything, if it could not write one of its outputs. */
  demandRoom(outputs: readonly Output[], remedy: string, { allowEdited = false } = {}): void {
    for (const { path, kind } of outputs) {
      const { holder } = writing(path, () => this.inspect(path, kind));
      if (!this.mustStay(holder) || (allowEdited && holder === "editor")) continue;
      const advice = holder === "system" ? "Name a file." : holder === "input" ? "Choose another name." : remedy;
      throw new OptionError(`${path} ${PROTECTIONS[holder]}, and would be replaced. ${advice}`);
    }
  }

  /**
   * Makes any missing folder, and replaces the file in one step. One that would not change is left alone, since other
   * programs may go by its time. Returns where the content is, which is beside `path` if the file there must stay.
   */
  write(path: string, kind: FileKind, content: Content): string {
    return writing(path, () => {
      if (!existsSync(dirname(path))) makeFolder(dirname(path));
      // Content in pieces may take long to come, so the old file is then inspected only afterwards.
      if (!isWhole(content)) return withDraft(path, content, (draft) => this.place(draft, path, kind));
      const old = this.inspect(path, kind);
      const isCurrent = old.owner === "thonfit" && old.checksum === new Checksum().add(content).text;
      if (isCurrent && !this.diversions.has(path)) return path;
      return withDraft(path, content, (draft) => this.place(draft, path, kind, old));
    });
  }

  /** Deletes a file only if nothing is lost by that. */
  remove(path: string, kind: FileKind): void {
    writing(path, () => {
      const { holder } = this.inspect(path, kind);
      if (holder === "thonfit" || holder === "nobody") rmSync(path, { force: true });
      else if (holder === "unverified" || (holder === "editor" && this.options.overwrite)) this.setAside(path, holder);
      else if (holder === "editor") this.say(`${path} is out of date, but stays because it has been edited.`);
    });
  }

  /** Removes the files of a folder that `isMeant` picks by name, and the drafts that a killed run left there. */
  removeAll(folder: string, kind: FileKind, isMeant: (name: string) => boolean): void {
    if (!statusOf(folder)?.isDirectory()) return;
    for (const name of readdirSync(folder)) {
      if (isDraftName(name)) writing(folder, () => rmSync(join(folder, name), { force: true }));
      else if (isMeant(name)) this.remove(join(folder, name), kind);
    }
  }

  /** Renames a file to make room, and says so. `why` completes a sentence that begins with its path. */
  keepAsCopy(path: string, why: string): void {
    let copy = copyPath(path, 1);
    for (let number = 2; lstatSync(copy, { throwIfNoEntry: false }); number++) copy = copyPath(path, number);
    writing(copy, () => {
      try {
        renameSync(path, copy);
        this.options.note?.(`${path} ${why}, and is kept as ${copy}.`);
      } catch (error) {
        // Another shard may have been quicker.
        if (existsSync(path)) throw error;
      }
    });
  }

  /** Fails if a file is out of date because it had to stay, so that no script goes on to use it. */
  demandAllInPlace(): void {
    const [first] = this.diversions.values();
    if (first === undefined) return;
    const others = this.diversions.size > 1 ? ` So do ${this.diversions.size - 1} more files.` : "";
    throw new BatchError(`${first}${others} All else is written. Move what is in the way, and run the command again.`);
  }

  private inspect(path: string, kind: FileKind): Inspected {
    const occupant = occupantOf(path, kind);
    const { owner } = occupant;
    if (owner === "nobody" || owner === "system") return { ...occupant, holder: owner };
    return { ...occupant, holder: this.isInput(path) ? "input" : this.isOriginal(path) ? "original" : owner };
  }

  private mustStay(holder: Holder): boolean {
    return holder === "system" || holder === "input" || (holder in PROTECTIONS && !this.options.overwrite);
  }

  private place(draft: Draft, path: string, kind: FileKind, old: Inspected = this.inspect(path, kind)): string {
    const { holder, checksum, entries } = old;
    const isSame = checksum === draft.checksum;
    const isNews = entries.at(-1)?.checksum !== draft.checksum;
    if (!isSame && this.mustStay(holder)) {
      if (isNews || holder !== "editor") return this.divert(draft, path, kind, holder);
      this.say(`${path} ${PROTECTIONS.editor}. Nothing in it is out of date, so it stays as it is.`);
      return path;
    }
    if (!isSame && holder !== "thonfit" && holder !== "nobody") this.setAside(path, holder);
    // RELION's markers are empty, and an empty file needs no proof that it may go.
    if (isNews && draft.checksum !== new Checksum().text) register(path, { kind, checksum: draft.checksum }, entries);
    if (!isSame) draft.moveTo(path);
    this.diversions.delete(path);
    return path;
  }

  private divert(draft: Draft, path: string, kind: FileKind, holder: Holder): string {
    const beside = this.place(draft, besidePath(path), kind);
    const message = `${path} ${PROTECTIONS[holder]}, so it stays, and the new version is ${beside}.`;
    this.diversions.set(path, message);
    this.say(message);
    return beside;
  }

  private setAside(path: string, holder: Holder): void {
    this.keepAsCopy(path, PROTECTIONS[holder] ?? "is not in thonfit's register, so it may have been edited");
  }

  /** A watch meets the same file at every refresh. */
  private say(message: string): void {
    if (!this.said.has(message)) this.options.note?.(message);
    this.said.add(message);
  }
}
