/**
 * Cuts the spectrum into narrow annuli and sectors, as coarsely as possible while the Thon rings stay resolved.
 */
import type { CtfParameters, PhaseTerms } from "../../ctf/model.js";
import { clamp } from "../../numerics/statistics.js";

/** In 1/Å. */
export interface Band {
  readonly low: number;
  readonly high: number;
}

/** What a grid must resolve. */
export interface Resolution {
  /** The width in 1/Å that an annulus at frequency s should have */
  width(s: number): number;
  /** The narrowest ring worth having, in the spectrum's pixels */
  readonly narrowest: number;
  /** A multiple of 4, over half a turn */
  readonly sectors: number;
}

export interface Annuli {
  readonly count: number;
  /** In 1/Å; there is one more edge than there are rings */
  readonly edges: Float64Array;
  readonly centres: Float64Array;
}

/** Shells are runs of annuli, each so narrow that the amplitude of the Thon rings is nearly constant in it. */
export interface Shells {
  readonly count: number;
  /** The first annulus of each, and the annulus after the last */
  readonly firsts: Int32Array;
  /** In 1/Å */
  readonly centres: Float64Array;
  /** Each annulus's place among the shells' centres, as a fractional index */
  readonly places: Float64Array;
}

/** Averaging a wave over 1/n of its period keeps sinc²(1/n) of its information: 98% for 12. */
const CELLS_PER_PERIOD = 12;
const SECTORS = { perTurn: CELLS_PER_PERIOD, least: 32, most: 256 } as const;
/** The search uses 20 Thon rings, and the last has the period s / 40 whatever the defocus. This gives it five cells. */
const SEARCH_WIDTH_SHARE = 1 / 200;
/** The background must be resolved too: as shares of an annulus's own frequency, and of the highest. */
const WIDEST_SHARE = 1 / 30;
const WIDEST_SHARE_OF_BAND = 1 / 200;
/** Over a shell, frequency rises by at most this share, and its square by this much: 0.4 radians of a 3000 Å slab's sinc. */
const SHELL_SHARE = 0.06;
const SHELL_SQUARE = 0.0022;
/** Edges lie on a lattice of this many points to a pixel, on which the kernel looks a pixel's ring up. */
export const EDGES_PER_PIXEL = 4;

/** The lag, in Å, of the rings at each frequency: 2χ turns once in 1 / lag. */
export function lagsAt(terms: PhaseTerms, defocus: number, frequencies: Float64Array): Float64Array {
  return frequencies.map((s) => lagAt(terms, defocus, s));
}

export function lagAt(terms: PhaseTerms, defocus: number, s: number): number {
  return Math.abs((2 * terms.defocus * defocus * s - 4 * terms.spherical * s * s * s) / Math.PI);
}

/** cos 2α and sin 2α in the middle of each sector. The sectors run from −90° to 90°. */
export function doubledDirections(sectors: number): { cos: number[]; sin: number[] } {
  const angles = Array.from({ length: sectors }, (_, sector) => 2 * Math.PI * ((sector + 0.5) / sectors - 0.5));
  return { cos: angles.map(Math.cos), sin: angles.map(Math.sin) };
}

export const SEARCH_RESOLUTION: Resolution = { width: (s) => SEARCH_WIDTH_SHARE * s, narrowest: 1, sectors: 32 };

/** For tiles, whose pixels are so wide that an annulus of one gives a usual defocus eight cells to a period. */
export function pixelResolution(sectors: number): Resolution {
  return { width: () => 0, narrowest: 1, sectors };
}

/** Enough sectors for the astigmatism of `ctf` at the frequency s, with `perTurn` for each turn of 2χ round a ring. */
export function sectorsFor(
  terms: PhaseTerms,
  ctf: CtfParameters,
  s: number,
  { perTurn, least, most }: Readonly<Record<"perTurn" | "least" | "most", number>>,
): number {
  // Round a ring, 2χ changes at this root mean square rate, in turns for each half turn.
  const turns = Math.SQRT2 * terms.defocus * Math.hypot(ctf.cos, ctf.sin) * s * s;
  return clamp(4 * Math.ceil((perTurn * turns) / 4), least, most);
}

/** For rings like those of `ctf` that can be seen out to the frequency `visible`. */
export function fitResolutionFor(terms: PhaseTerms, ctf: CtfParameters, visible: number): Resolution {
  const defocus = Math.abs(ctf.mean) + Math.hypot(ctf.cos, ctf.sin) / 2;
  return {
    width: (s) => 1 / (CELLS_PER_PERIOD * lagAt(terms, defocus, Math.min(s, 1.3 * visible))),
    narrowest: 0.5,
    sectors: sectorsFor(terms, ctf, visible, SECTORS),
  };
}

/** `step` is the width of the spectrum's pixels, in 1/Å. */
export function layAnnuli(band: Band, step: number, { width, narrowest }: Resolution): Annuli {
  const unit = step / EDGES_PER_PIXEL;
  const edges = [unit * Math.round(band.low / unit)];
  for (let s = edges[0]; s < band.high; edges.push(unit * Math.round(s / unit))) {
    const widest = Math.max(Math.min(WIDEST_SHARE * s, WIDEST_SHARE_OF_BAND * band.high), step);
    s += clamp(width(s), narrowest * step, widest);
  }
  const centres = new Float64Array(edges.length - 1).map((_, annulus) => (edges[annulus] + edges[annulus + 1]) / 2);
  return { count: centres.length, edges: Float64Array.from(edges), centres };
}

export function layShells({ count, edges, centres: annulusCentres }: Annuli): Shells {
  const firsts = [0];
  for (let annulus = 1; annulus <= count; annulus++) {
    const from = edges[firsts[firsts.length - 1]];
    const isFull = edges[annulus] > (1 + SHELL_SHARE) * from || edges[annulus] ** 2 > from * from + SHELL_SQUARE;
    if (isFull || annulus === count) firsts.push(annulus);
  }
  const centres = new Float64Array(firsts.length - 1).map((_, i) => (edges[firsts[i]] + edges[firsts[i + 1]]) / 2);
  let shell = 0;
  const places = annulusCentres.map((s) => {
    while (shell < centres.length - 2 && centres[shell + 1] < s) shell++;
    return shell + (s - centres[shell]) / (centres[shell + 1] - centres[shell]) || 0;
  });
  return { count: centres.length, firsts: Int32Array.from(firsts), centres, places };
}
