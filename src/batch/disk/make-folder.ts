import { existsSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { writing } from "../errors.js";
import { statusOf } from "../inputs/stamps.js";

/**
 * Makes a folder and any missing above it. Node's own recursive form tries for ever where the system refuses with
 * "no such file", as it does in a working folder that was deleted.
 */
export function makeFolder(path: string): void {
  const parent = dirname(path);
  if (parent !== path && !existsSync(parent)) makeFolder(parent);
  writing(path, () => {
    try {
      mkdirSync(path);
    } catch (error) {
      // It may have been there already, or another shard has just made it.
      if (!statusOf(path)?.isDirectory()) throw error;
    }
  });
}
