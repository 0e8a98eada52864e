/** Spare threads that transform some of one micrograph's bands, each reading the file for itself. */
import type { Worker } from "node:worker_threads";
import { toRowSource } from "../../numerics/image.js";
import type { Helpers } from "../../spectrum/bands.js";
import { valueCountOf } from "../../spectrum/half-plane.js";
import { toFrames } from "../../spectrum/input.js";
import { forEachPeriodogram, type Sweep } from "../../spectrum/periodograms.js";
import { openStated } from "../inputs/choose-optics.js";
import type { Job } from "./job.js";
import { endThread, startThread } from "./lifetime.js";

export interface Offer {
  readonly job: Job;
  readonly bands: readonly Sweep[];
  /** Each band's state, and its tiles' periodograms; both are shared */
  readonly states: Int32Array;
  readonly sums: readonly (readonly Float32Array[])[];
}

const [OPEN, TAKEN, DONE] = [0, 1, 2];
/** A helper that has taken a band and stays silent for this long has died, and the band is done without it. */
const PATIENCE_MS = 20_000;

/** Whoever comes to a band first does it, so a helper that is slow to start delays nothing. */
export class BandHelpers implements Helpers {
  private readonly job: Job;
  private readonly threads: readonly Worker[];

  constructor(job: Job, count: number) {
    this.job = job;
    this.threads = Array.from({ length: count }, startThread);
  }

  offer(bands: readonly Sweep[]): (band: number) => readonly Float32Array[] | undefined {
    const states = new Int32Array(new SharedArrayBuffer(4 * bands.length));
    const sums = bands.map(({ layout, radius }) =>
      layout.x.origins.map(() => new Float32Array(new SharedArrayBuffer(4 * valueCountOf(radius)))),
    );
    for (const thread of this.threads) thread.postMessage({ job: this.job, bands, states, sums } satisfies Offer);
    return (band) => {
      if (Atomics.compareExchange(states, band, OPEN, TAKEN) === OPEN) return undefined;
      Atomics.wait(states, band, TAKEN, PATIENCE_MS);
      return Atomics.load(states, band) === DONE ? sums[band] : undefined;
    };
  }

  close(): void {
    for (const thread of this.threads) endThread(thread);
  }
}

/** Runs in a helper. It works from the last band backwards, while the owner works forwards. */
export function helpWith({ job, bands, states, sums }: Offer): void {
  const input = openStated(job.file, job.settings, job.stated);
  try {
    const part = input.part(0);
    if ("amplitudes" in part) return;
    const source = toRowSource(toFrames(part).frame(0));
    for (let band = bands.length - 1; band >= 0; band--) {
      if (Atomics.compareExchange(states, band, OPEN, TAKEN) !== OPEN) continue;
      try {
        forEachPeriodogram(source, bands[band], (sum, tile) => sums[band][tile].set(sum.values()));
        Atomics.store(states, band, DONE);
      } finally {
        // After a failure the owner wakes, finds the band not done, and meets the same error itself.
        Atomics.compareExchange(states, band, TAKEN, OPEN);
        Atomics.notify(states, band);
      }
    }
  } finally {
    input.close();
  }
}
