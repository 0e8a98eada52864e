/**
 * Loads a CommonJS bundle with the bytecode that the build left beside it. Compiling is a sixth of a short run,
 * and Node 20 has no cache of its own. Under another Node or on another processor, the bundle is compiled as usual.
 */
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";

export interface Precompiled<Exports> {
  readonly exports: Exports;
  /** For the build: the bytecode of all that has run so far, and the path at which it is looked for */
  bytecode(): [path: string, bytes: Uint8Array];
}

export function loadPrecompiled<Exports>(path: string): Precompiled<Exports> {
  const bytecode = `${path}.${process.version}-${process.platform}-${process.arch}`;
  // The build leaves only ASCII, which is read in a fraction of the time that UTF-8 takes.
  const script = new Script(`(function (module, require, __filename) {${readFileSync(path, "latin1")}\n})`, {
    filename: path,
    cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
  });
  const module = { exports: {} as Exports };
  script.runInThisContext()(module, createRequire(path), path);
  return { exports: module.exports, bytecode: () => [bytecode, script.createCachedData()] };
}
