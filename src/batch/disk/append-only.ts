/** A file that only ever grows by whole lines, as a journal does. */
import { closeSync, fstatSync, fsyncSync, ftruncateSync, openSync, rmSync, writeFileSync } from "node:fs";
import { writing } from "../errors.js";

export class AppendOnlyFile {
  private readonly path: string;
  private readonly file: number;

  /** Cuts off the torn line that follows `wholeBytes`, so that the next line starts on its own. */
  constructor(path: string, wholeBytes: number) {
    this.path = path;
    this.file = writing(path, () => openSync(path, "a"));
    if (fstatSync(this.file).size > wholeBytes) writing(path, () => ftruncateSync(this.file, wholeBytes));
  }

  /** Does not sync. The system's buffer survives a killed process, and what a power cut loses is made again. */
  append(line: string): void {
    writing(this.path, () => writeFileSync(this.file, `${line}\n`));
  }

  /** Deletes files whose lines have all been appended to this one, once those are safely on the disk. */
  supersede(paths: readonly string[]): void {
    writing(this.path, () => fsyncSync(this.file));
    for (const path of paths) writing(path, () => rmSync(path));
  }

  close(): void {
    // A network disk may report a failed write only now.
    writing(this.path, () => closeSync(this.file));
  }
}
