/** Fits files as they arrive. It polls, because a network disk sends no events for what another machine writes. */

import { setTimeout as sleep } from "node:timers/promises";
import { InputError, OptionError } from "../errors.js";
import { checkSettings, demandOptics, demandSafeDiscard } from "./checks.js";
import { lackingOptics } from "./inputs/choose-optics.js";
import { type Found, findInputs } from "./inputs/find-inputs.js";
import type { Input } from "./inputs/input.js";
import { fileStamp } from "./inputs/stamps.js";
import { isStarPath } from "./inputs/star-file.js";
import { jobKindOf } from "./job-kinds.js";
import type { Item } from "./plan.js";
import { describeOlder } from "./release.js";
import { updateRoster } from "./roster.js";
import { type BatchRequest, withInputs } from "./run.js";
import { type Observer, type Session, withSession } from "./session.js";

export interface WatchTimes {
  /** Seconds for which a file must stay the same before it is read */
  readonly settle: number;
  /** Seconds without a new or changed file after which the watch ends */
  readonly idle?: number;
}

/** A file that stays unfinished for this many settling times never will be, and gets its error record. */
const SETTLES_OF_PATIENCE = 20;
/** Looking and rewriting take at most this share of the time, so that a slow disk is not hammered. */
const CHORES_SHARE = 0.25;
const POLL_MS = { least: 50, most: 1000 };

interface Sighting {
  readonly stamp: string;
  /** When the file was first seen as it is now */
  readonly since: number;
  taken: boolean;
  /** Their stamps when the file was taken, for as long as a late one is looked for */
  sidecars?: string;
}

/** All are absent where the inputs could not be looked through. */
interface Look {
  readonly found?: Found;
  /** The files that have become ready since the last look */
  readonly ready?: readonly Input[];
  /** Whether a file of the last look is no longer among the inputs */
  readonly haveSomeLeft?: boolean;
}

/** Goes on until `request.signal` aborts, or nothing has arrived for `times.idle`. */
export async function watchBatch(request: BatchRequest, times: WatchTimes, observer: Observer): Promise<void> {
  const { settings } = request;
  checkSettings(settings);
  const atFirst = await findInputs(request);
  const present = atFirst.inputs;
  demandSafeDiscard(atFirst, request);
  let opticsKnown = demandOptics(present, settings);
  // No image file states its Cs, so that is checked now: the first image may be hours away.
  if (settings.cs === undefined && !request.inputs.some(isStarPath)) throw new OptionError("Give --cs, in mm.");
  const pollMs = Math.max(Math.min((1000 * times.settle) / 2, POLL_MS.most), POLL_MS.least);
  const arrivals = new Arrivals(request, times);
  await withSession(withInputs(request, atFirst), observer, async (session) => {
    const said = new Set<string>();
    const enrol = (found: Found, keep?: BatchRequest["keep"]): readonly Item[] => {
      const { items, notes } = updateRoster(found, { settings, keep }, session.folder);
      for (const [subject, note] of notes) {
        if (!said.has(subject)) observer.note?.(note);
        said.add(subject);
      }
      return items;
    };
    // Pruning happens once, or a disk that dropped out for a moment would empty the outputs.
    enrol(atFirst, request.keep);
    const older = !request.refitOlder && describeOlder(session.folder.ledger);
    if (older) observer.note?.(older);
    session.refreshOutputs();
    observer.note?.(`Watching ${request.inputs.join(", ")}. Ctrl-C ends it.`);
    const absent = present.find(({ path }) => fileStamp(path) === "");
    if (absent) observer.note?.(`${absent.path} is not there yet.`);
    while (!session.signal.aborted) {
      let began = performance.now();
      const { found, ready = [], haveSomeLeft } = await arrivals.look();
      let choresMs = performance.now() - began;
      if (found && (ready.length > 0 || haveSomeLeft)) {
        if (!opticsKnown) opticsKnown = demandOptics(ready, settings);
        const paths = new Set(ready.map(({ path }) => path));
        await session.fit(
          enrol(found).filter(({ path }) => paths.has(path)),
          settings,
        );
      }
      if (ready.length > 0 || haveSomeLeft || request.rules?.update()) {
        began = performance.now();
        session.refreshOutputs();
        choresMs += performance.now() - began;
      }
      if (ready.length === 0 && arrivals.haveEnded()) break;
      await pause(session, Math.max(pollMs, choresMs / CHORES_SHARE));
    }
    // Until now, each file's astigmatism prior came only from the files that had arrived before it.
    if (settings.poolAstigmatism && !session.signal.aborted) await session.poolAstigmatism();
  });
}

async function pause({ signal }: Session, milliseconds: number): Promise<void> {
  // An abort only cuts the pause short.
  await sleep(milliseconds, undefined, { signal }).catch(() => {});
}

class Arrivals {
  private readonly request: BatchRequest;
  private readonly times: WatchTimes;
  private sightings = new Map<string, Sighting>();
  private lastChange: number = performance.now();

  constructor(request: BatchRequest, times: WatchTimes) {
    this.request = request;
    this.times = times;
  }

  async look(): Promise<Look> {
    const found = await this.find();
    if (!found) return {};
    const earlier = this.sightings;
    this.sightings = new Map();
    const ready = found.inputs.filter((input) => {
      const stamp = fileStamp(input.path) + JSON.stringify([input.stated, input.doseWeighted]);
      let sighting = earlier.get(input.path);
      const unchanged = sighting?.stamp === stamp && !this.hasLateSidecar(input, sighting);
      if (!sighting || !unchanged) {
        this.lastChange = performance.now();
        sighting = { stamp, since: this.lastChange, taken: false };
      }
      this.sightings.set(input.path, sighting);
      if (!unchanged || sighting.taken) return false;
      sighting.taken = this.isReady(input, (performance.now() - sighting.since) / 1000);
      if (sighting.taken) sighting.sidecars = this.stampSidecars(input);
      return sighting.taken;
    });
    return { found, ready, haveSomeLeft: [...earlier.keys()].some((path) => !this.sightings.has(path)) };
  }

  haveEnded(): boolean {
    return this.isIdle() && [...this.sightings.values()].every(({ taken }) => taken);
  }

  private stampSidecars(input: Input): string {
    const { settings } = this.request;
    return jobKindOf(settings).sidecarsOf(input, settings).map(fileStamp).join();
  }

  /** Looking beside every file for ever would slow the watch, so a still later sidecar is left to the next run. */
  private hasLateSidecar(input: Input, sighting: Sighting): boolean {
    const { sidecars, since } = sighting;
    if ((performance.now() - since) / 1000 >= SETTLES_OF_PATIENCE * this.times.settle) sighting.sidecars = undefined;
    return sidecars !== undefined && sidecars !== this.stampSidecars(input);
  }

  private isIdle(): boolean {
    return (performance.now() - this.lastChange) / 1000 >= (this.times.idle ?? Infinity);
  }

  private async find(): Promise<Found | undefined> {
    try {
      return await findInputs(this.request);
    } catch (error) {
      // A STAR file may be caught while it is being rewritten.
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  private isReady({ path, stated, lacksMovie }: Input, secondsUnchanged: number): boolean {
    const { settle } = this.times;
    if (secondsUnchanged < settle) return false;
    if (this.isIdle()) return true;
    // It may be a folder that the microscope has yet to make.
    if (fileStamp(path) === "") return false;
    if (secondsUnchanged >= SETTLES_OF_PATIENCE * settle) return true;
    // EPU writes a sum at once, and the camera its movie some time later.
    if (lacksMovie) return false;
    const { settings } = this.request;
    const isWhole = jobKindOf(settings).isComplete(path, settings, stated);
    // The sidecar that holds the optics may come after its image.
    return isWhole && !(lackingOptics(path, settings, stated) instanceof Error);
  }
}
