#!/usr/bin/env node
/** `thonfit-ctffind`, which stands in for CTFFIND 4.1. */
import { runCtffind } from "./ctffind/run.js";

runCtffind(4);
