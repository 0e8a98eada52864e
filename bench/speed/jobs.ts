/** What is timed: each job's specimen, and the rows of the table. */
import type { Scene } from "../../src/simulate/scene.js";

/** An image is drawn `upsampling` times coarser than it is stored, since a specimen has no detail at so fine a pixel. */
export const SIZES = {
  small: { width: 2048, height: 2048, pixelSize: 1.5, upsampling: 1 },
  usual: { width: 4096, height: 4096, pixelSize: 1.06, upsampling: 1 },
  superResolution: { width: 5760, height: 4092, pixelSize: 1.06, upsampling: 2 },
} as const;

export interface Job {
  readonly label: string;
  readonly kind: "micrograph" | "spectrum" | "movie" | "series";
  readonly scene: Scene;
  /** The frames of a movie, or the tilts of a series */
  readonly sections?: number;
  readonly options?: { readonly fitLocal?: true; readonly fitPhaseShift?: true };
}

const TILTED = { tilt: 8, tiltAxis: 60 };

export const JOBS = {
  tilted: { label: "Ice tilted by 8°", kind: "micrograph", scene: TILTED },
  level: { label: "Level ice", kind: "micrograph", scene: {} },
  steep: { label: "Stage tilted by 45°", kind: "micrograph", scene: { ...TILTED, tilt: 45 } },
  hole: { label: "Empty hole", kind: "micrograph", scene: { signal: 0 } },
  bent: { label: "`--fit-local`", kind: "micrograph", scene: { ...TILTED, bend: 500 }, options: { fitLocal: true } },
  phasePlate: {
    label: "Phase plate",
    kind: "micrograph",
    scene: { ...TILTED, defocusU: 7300, defocusV: 7000, phaseShift: 70 },
    options: { fitPhaseShift: true },
  },
  spectrum: { label: "Spectrum", kind: "spectrum", scene: { pixelSize: 1.4 } },
  movie: { label: "Movie of 16 frames", kind: "movie", sections: 16, scene: { ...TILTED, drift: 8 } },
  series: {
    label: "Series of 41 tilts",
    kind: "series",
    sections: 41,
    scene: {
      pixelSize: 1.35,
      defocusU: 30_300,
      defocusV: 30_000,
      dose: 150,
      signal: 8,
      thickness: 800,
      finestDetail: 6,
    },
  },
} as const satisfies Record<string, Job>;

export interface Mode {
  readonly label: string;
  readonly files: number;
  /** So many files are fitted before the clock starts */
  readonly warmUp?: number;
  readonly threads?: number;
  /** They run side by side, and share the files */
  readonly processes?: number;
}

export const MODES = {
  warm: { label: "warm", files: 7, warmUp: 3 },
  batch: { label: "batch", files: 12 },
  twoThreads: { label: "batch, 2 threads", files: 12, threads: 2 },
  twoProcesses: { label: "batch, 2 processes", files: 12, processes: 2 },
  cold: { label: "cold", files: 1 },
} as const satisfies Record<string, Mode>;

export type Way = "command" | "External job" | "drop-in" | "library" | "drop page";

export interface Row {
  readonly job: keyof typeof JOBS;
  readonly size: keyof typeof SIZES;
  readonly way: Way;
  readonly mode: keyof typeof MODES;
}

const row = (job: Row["job"], size: Row["size"], way: Way, mode: Row["mode"]): Row => ({ job, size, way, mode });

export const ROWS: readonly Row[] = [
  row("tilted", "usual", "command", "warm"),
  row("tilted", "usual", "command", "batch"),
  row("tilted", "usual", "command", "twoThreads"),
  row("tilted", "usual", "command", "twoProcesses"),
  row("tilted", "usual", "command", "cold"),
  row("tilted", "usual", "External job", "batch"),
  row("tilted", "usual", "drop-in", "cold"),
  row("tilted", "usual", "library", "warm"),
  row("tilted", "usual", "drop page", "cold"),
  row("tilted", "small", "command", "warm"),
  row("tilted", "small", "drop-in", "cold"),
  row("tilted", "superResolution", "command", "cold"),
  row("tilted", "superResolution", "drop-in", "cold"),
  row("level", "usual", "command", "warm"),
  row("level", "usual", "command", "cold"),
  row("steep", "usual", "command", "warm"),
  row("hole", "usual", "command", "warm"),
  row("bent", "usual", "command", "warm"),
  row("phasePlate", "usual", "command", "warm"),
  row("phasePlate", "usual", "drop-in", "cold"),
  row("spectrum", "usual", "drop-in", "cold"),
  row("spectrum", "usual", "command", "batch"),
  row("spectrum", "usual", "library", "warm"),
  row("movie", "usual", "command", "cold"),
  row("series", "usual", "command", "cold"),
];
