import { join, relative } from "node:path";
import { Writer } from "../disk/writer.js";

/** Both `name` and the name that is returned are relative to `folder`. They differ if a user has drawn on the old picture. */
export function writePicture(folder: string, name: string, bytes: Uint8Array): string {
  return relative(folder, new Writer().write(join(folder, name), "picture", bytes));
}
