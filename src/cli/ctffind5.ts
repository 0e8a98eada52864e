#!/usr/bin/env node
/** `thonfit-ctffind5`, which stands in for CTFFIND 5. */
import { launchCtffind } from "./ctffind/launch.js";

void launchCtffind(5);
