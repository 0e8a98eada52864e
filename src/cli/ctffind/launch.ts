import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { loadPrecompiled } from "../../batch/threads/precompiled.js";
import type { Generation } from "./request.js";
import type * as Run from "./run.js";

export function launchCtffind(generation: Generation): void {
  const { exports } = loadPrecompiled<typeof Run>(fileURLToPath(new URL("ctffind-run.cjs", import.meta.url)));
  // One micrograph is over before optimised JavaScript could pay, and Node can hang at exit while its optimiser is at work.
  setFlagsFromString("--no-opt");
  exports.runCtffind(generation);
}
