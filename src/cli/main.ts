#!/usr/bin/env node
/** The `thonfit` command. Each subcommand is a module that is loaded only when it is called. */
import { runProgram, type Subcommand } from "./program.js";

const SUBCOMMANDS: Record<string, Subcommand> = {
  // name: { summary: "one line for --help", load: () => import("./name.js") }, where name.ts exports define(command).
};

await runProgram(SUBCOMMANDS);
