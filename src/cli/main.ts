#!/usr/bin/env node
/** The `thonfit` command. The commands are built apart from it, so that a thread can start while they load. */
import { fileURLToPath } from "node:url";
import { startThread } from "../batch/threads/lifetime.js";
import { loadPrecompiled } from "../batch/threads/precompiled.js";
import type * as Commands from "./commands.js";
import { runWithinLimit } from "./relaunch.js";

const load = (): typeof Commands =>
  loadPrecompiled<typeof Commands>(fileURLToPath(new URL("commands.cjs", import.meta.url))).exports;

void runWithinLimit(
  () => {
    const spare = ["estimate", "series"].includes(process.argv[2]) ? startThread() : undefined;
    return load().runThonfit(spare);
  },
  ({ message }) => load().refuseThonfit(message),
  ["estimate", "series", "relion", "merge"].includes(process.argv[2]),
);
