/** What is known of a phase plate's shift before the rings are seen: it changes little from one image to the next. */
import { toRadians, wrap, wrapHalfTurn } from "../../ctf/model.js";
import { isPhaseBounded, type Limits } from "../model/prior.js";

/**
 * Student's distribution of the change from one image to the next. A fresh Volta plate gains about 90° within ten images
 * (Danev, Tegunov and Baumeister 2017, eLife 6, e23006), and the tail allows a move to a new spot.
 */
const SCALE = toRadians(10);
const DEGREES_OF_FREEDOM = 3;
/** Shifts 15° apart keep 97% of the match. */
const TRIALS = 12;

/** A shift that a scan tries, in radians, with its prior probability up to a factor. */
export interface PhaseTrial {
  readonly phase: number;
  readonly prior: number;
}

/** The rings repeat every 180°. */
export const phaseChange = (from: number, to: number): number => wrapHalfTurn(to - from);

const spreadAfter = (images: number): number => DEGREES_OF_FREEDOM * SCALE ** 2 * Math.max(Math.abs(images), 1);

/** The precision of the normal distribution that pulls as the walk does, at this change over so many images. */
export function walkPrecision(change: number, images: number): number {
  return (DEGREES_OF_FREEDOM + 1) / (spreadAfter(images) + change ** 2);
}

/** Shifts all round from `start`, for an image that was taken `images` away from one with the shift `neighbour`. */
export function phaseTrials(start: number, neighbour: number, images: number, limits: Limits): PhaseTrial[] {
  const others = Array.from({ length: TRIALS - 1 }, (_, at) => start + phaseChange(0, (Math.PI * (at + 1)) / TRIALS));
  const allowed = isPhaseBounded(limits)
    ? others.map((phase) => limits.least + wrap(phase - limits.least, Math.PI)).filter((phase) => phase <= limits.most)
    : others;
  return [start, ...allowed].map((phase) => ({
    phase,
    prior: (1 + phaseChange(neighbour, phase) ** 2 / spreadAfter(images)) ** (-(DEGREES_OF_FREEDOM + 1) / 2),
  }));
}
