#!/usr/bin/env node
/** `thonfit-ctffind`, which stands in for CTFFIND 4.1. */
import { launchCtffind } from "./ctffind/launch.js";

void launchCtffind(4);
