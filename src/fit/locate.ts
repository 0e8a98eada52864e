/**
 * The first stage of a fit: finds the rings, and the plane that they come from, on coarse cells. It is a pure function of
 * a measurement and a prior, and its result is plain data.
 */
import { type CtfParameters, slopeOf } from "../ctf/model.js";
import type { Measurement, Spectra } from "../spectrum/spectra.js";
import { type PatchRequest, patchSideFor } from "../spectrum/windows/patches.js";
import { lagAt, pixelResolution, sectorsFor } from "./cells/grid.js";
import { leakedBands } from "./cells/leakage.js";
import { type Source, toSource } from "./cells/source.js";
import { findSpots } from "./cells/spots.js";
import { straightened } from "./cells/straighten.js";
import { measureIce } from "./checks/ice.js";
import { describeImage, type ImageFindings } from "./describe.js";
import { binCells } from "./engine/binning.js";
import { withoutBands } from "./engine/cells.js";
import { withCells } from "./engine/rows.js";
import { UNTILTED } from "./model/model.js";
import type { Prior } from "./model/prior.js";
import { ringsOf } from "./plane/curves.js";
import { keptInformation } from "./plane/information.js";
import { findSteepPlane } from "./plane/own-plane.js";
import { isTilted, logCostOf, type Plane } from "./plane/plane.js";
import { fitPlane } from "./plane/plane-posterior.js";
import { around, planeOffsets, tilesNear, type WeighedTiles, weighTiles } from "./plane/tiles.js";
import type { Candidate } from "./search/candidates.js";
import { withFurtherStarts } from "./search/starts.js";
import { searchUntilted } from "./search/untilted.js";
import { poseProblem } from "./solve/null-model.js";
import type { Problem } from "./solve/problem.js";
import { binForSearch, type Rough, roughFit } from "./solve/solve.js";

/** A micrograph's tiles, and where they put its specimen. */
export interface Placement {
  readonly source: Source;
  readonly tiles: WeighedTiles;
  /** Present if the tiles, straightened by this plane, fit better than the whole image. It is not applied if the caller forbids a tilt */
  readonly plane?: Plane;
}

export interface Located {
  readonly whole: Source;
  readonly image: ImageFindings;
  readonly rough: Rough;
  /** Absent where there are no tiles, as for a spectrum that was given */
  readonly placement?: Placement;
  /** What a steep tilt asks for, whose rings are smeared even within a tile */
  readonly patches?: PatchRequest;
}

/** In 1/Å. Little that the rings say of a plane lies beyond this. */
const HIGHEST_IN_TILES = 1 / 3;
/** Sectors that keep nine tenths of the contrast at this frequency, in 1/Å, are enough for a plane. */
const ASTIGMATIC_REACH = 0.2;
const TILE_SECTORS = { perTurn: 4, least: 8, most: 48 } as const;
/** Patches take as long again as all else, so tiles serve until they keep only this share: to about 16° at 2 µm. */
const LEAST_KEPT_INFORMATION = 0.48;
/** Real rings that reach past 3 Å have had this significance or more, even where a slight tilt smeared them. */
const FINE_RINGS_SIGNIFICANCE = 12;
/** In 1/Å: how far patches reach, without and with such rings. */
const HIGHEST_IN_PATCHES = { usual: 1 / 3, fine: 1 / 2.3 } as const;

/** Returns undefined if the spectrum has no power, or no room for rings. */
export function locate(measurement: Measurement, prior: Prior): Located | undefined {
  const bare = toSource(measurement.whole, prior.optics, prior.band);
  if (!bare) return undefined;
  return withCells(() => {
    const spotless = binForSearch({ ...bare, spots: findSpots(bare) });
    const unleaked = withoutBands(spotless, leakedBands(spotless));
    const ice = measureIce(unleaked);
    const cells = withoutBands(unleaked, ice?.lines ?? []);
    const problem = poseProblem(cells, prior);
    const usual = searchUntilted(problem, prior);
    if (usual.length === 0) return undefined;
    const whole = { ...bare, spots: cells.spots, excludedBands: cells.excludedBands };
    const found = findSpecimen(whole, measurement.tiles, usual, prior);
    return { ...found, whole, image: describeImage(measurement, cells, ice, found.rough.model.ctf.mean) };
  });
}

/** The parts of an image, with what its whole spectrum has shown must be left out. */
export function poseTiles(
  whole: Source,
  spectra: Spectra | undefined,
  ctf: CtfParameters,
  prior: Prior,
): { source: Source; problem: Problem } | undefined {
  const bare = spectra && toSource(spectra, prior.optics, prior.band);
  if (!bare || bare.patches.length < 3) return undefined;
  const source = { ...bare, spots: whole.spots, excludedBands: whole.excludedBands };
  const high = Math.min(source.band.high, Math.max(HIGHEST_IN_TILES, 2 * source.band.low));
  const sectors = sectorsFor(source.terms, ctf, Math.min(ASTIGMATIC_REACH, high), TILE_SECTORS);
  const cells = binCells({ ...source, band: { ...source.band, high } }, pixelResolution(sectors));
  return { source, problem: poseProblem(cells, prior) };
}

/** The tiles as one spectrum, whose rings are those of the plane's centre. */
export function straightenedBy(plane: Plane, tiles: Source, { band }: Source, ctf: CtfParameters): Source {
  const offsets = planeOffsets(tiles.patches, plane.gradient);
  return straightened(tiles, band, { ctf, offsets, slope: slopeOf(plane.gradient), logCost: logCostOf(plane) });
}

interface Tiled {
  readonly source: Source;
  readonly problem: Problem;
  readonly tiles: WeighedTiles;
}

/** A fit on straightened tiles, if they show a plane, and if that fit beats `level`, the one to the whole image. */
function tiltedFit(
  whole: Source,
  { source, problem, tiles }: Tiled,
  level: Rough,
): { rough: Rough; plane: Plane } | undefined {
  const { prior } = problem;
  const known = knownPlane(prior);
  const steep = findSteepPlane(problem, tiles, level.model.ctf, known?.gradient);
  const rings = steep ?? ringsOf(tiles, level.model, whole.band);
  const plane =
    known ?? fitPlane(steep ? tilesNear(tiles, problem, steep.ctf.mean) : tiles, rings, steep?.gradient ?? UNTILTED);
  if (!isTilted(plane)) return undefined;
  const straight = poseProblem(binForSearch(straightenedBy(plane, source, whole, rings.ctf)), prior);
  const candidates = withFurtherStarts(straight, searchUntilted(straight, prior));
  const rough = candidates.length > 0 ? roughFit(candidates, prior) : undefined;
  return rough && rough.logOdds > level.logOdds ? { rough, plane } : undefined;
}

export function knownPlane({ tilt }: Prior): Plane | undefined {
  return typeof tilt === "object" ? { gradient: tilt } : undefined;
}

/**
 * `usual` holds the candidates of the whole image, of which there is at least one. The best is tried on a plane before
 * the others are refined, since a tilt is the commonest reason for a search to be unclear.
 */
function findSpecimen(
  whole: Source,
  spectra: Spectra | undefined,
  usual: readonly Candidate[],
  prior: Prior,
): Omit<Located, "whole" | "image"> {
  const first = roughFit(usual.slice(0, 1), prior);
  const levelFit = (): Rough => {
    const [best, ...others] = withFurtherStarts(usual[0].problem, usual);
    return others.length > 0
      ? roughFit([{ ...best, model: first.model, noise: first.noise }, ...others], prior)
      : first;
  };
  const posed = poseTiles(whole, spectra, first.model.ctf, prior);
  if (!posed) return { rough: levelFit() };
  const { source, problem } = posed;
  const tiles = weighTiles(problem, around(first.model.ctf.mean));
  const tilted = tiltedFit(whole, { source, problem, tiles }, first);
  const isStraightened = tilted !== undefined && prior.tilt !== "never";
  const rough = isStraightened ? tilted.rough : levelFit();
  const placement = { source, tiles: tilesNear(tiles, problem, rough.model.ctf.mean), plane: tilted?.plane };
  const slope = isStraightened ? slopeOf(tilted.plane.gradient) : 0;
  const isSteep =
    isStraightened && keptInformation(whole, problem, rough.model.ctf.mean, slope) < LEAST_KEPT_INFORMATION;
  return { rough, placement, patches: isSteep ? patchesFor(whole, rough, slope) : undefined };
}

function patchesFor({ terms, band }: Source, { model, logOdds }: Rough, slope: number): PatchRequest {
  const hasFineRings = logOdds > FINE_RINGS_SIGNIFICANCE ** 2 / 2;
  return {
    side: patchSideFor(model.ctf.mean, slope),
    highest: Math.min(HIGHEST_IN_PATCHES[hasFineRings ? "fine" : "usual"], band.high),
    longestLag: lagAt(terms, model.ctf.mean, HIGHEST_IN_PATCHES.fine),
  };
}
