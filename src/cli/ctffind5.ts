#!/usr/bin/env node
/** `thonfit-ctffind5`, which stands in for CTFFIND 5. */
import { runCtffind } from "./ctffind/run.js";

runCtffind(5);
