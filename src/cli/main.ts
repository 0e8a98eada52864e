#!/usr/bin/env node
/** The `thonfit` command. The commands are built apart from it, so that a thread can start while they load. */
import { startThread } from "../batch/threads/lifetime.js";

const spare = process.argv[2] === "estimate" ? startThread() : undefined;
const { runThonfit } = await import("./commands.js");
await runThonfit(spare);
