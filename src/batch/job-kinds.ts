import { MICROGRAPHS } from "./inputs/micrographs.js";
import type { JobKind } from "./job-kind.js";
import { TILT_SERIES } from "./series/tilt-series.js";
import type { Settings } from "./settings.js";

export const JOB_KINDS: readonly JobKind[] = [MICROGRAPHS, TILT_SERIES];

export const jobKindOf = (settings: Settings = {}): JobKind => (settings.series ? TILT_SERIES : MICROGRAPHS);
