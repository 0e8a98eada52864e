/** What lies on the grid besides the specimen. All of it moves with the specimen. */
import type { Image } from "../numerics/image.js";
import type { Random } from "../numerics/random.js";
import { clamp } from "../numerics/statistics.js";
import { contrastOf } from "./contrast.js";
import { ICE_SPACINGS } from "./matter.js";
import { type FullScene, randomFor, type Surface, sampleSurface } from "./scene.js";

const DEFAULT_CARBON_OFFSET = 1500;
const TRANSMISSION = { gridBar: 0.01, carbon: 0.85, lump: 0.45 } as const;
/** Pixels over which an edge goes from clear to covered. */
const EDGE_WIDTH = 6;
/** The contrast of each of a crystal's three sets of lattice fringes. */
const FRINGE_CONTRAST = 0.04;

interface Disc {
  readonly x: number;
  readonly y: number;
  readonly radius: number;
}

/** Changes `brightness`, which is relative to clear ice and reaches `margin` pixels beyond the scene. */
export function addDirt(brightness: Image, scene: FullScene, margin: number): void {
  const { gridBar = 0, carbon = 0, carbonOffset = DEFAULT_CARBON_OFFSET, contamination = 0, ramp = 0 } = scene.dirt;
  const random = randomFor(scene, "shade");
  const [edgeAngle, rampAngle] = [random.between(0, 2 * Math.PI), random.between(0, 2 * Math.PI)];
  addCrystals(brightness, scene);
  if (carbon > 0) {
    const raised = { ...scene, defocusU: scene.defocusU + carbonOffset, defocusV: scene.defocusV + carbonOffset };
    const film = contrastOf(raised, "carbon", margin);
    const cover = coverOf(brightness, edgeAngle + Math.PI, carbon);
    repaint(brightness, (value, x, y) =>
      mix(value, TRANSMISSION.carbon * (1 + film.data[y * film.width + x]), cover(x, y)),
    );
  }
  for (let i = 0; i < contamination; i++) addLump(brightness, randomDisc(brightness, random, 0.015, 0.05));
  if (gridBar > 0) {
    const cover = coverOf(brightness, edgeAngle, gridBar);
    repaint(brightness, (value, x, y) => value * mix(1, TRANSMISSION.gridBar, cover(x, y)));
  }
  if (ramp !== 0) {
    const along = distanceAlong(brightness, rampAngle);
    const slope = ramp / Math.max(scene.width, scene.height);
    repaint(brightness, (value, x, y) => value * (1 + slope * along(x, y)));
  }
}

const mix = (from: number, to: number, share: number): number => from + (to - from) * share;

/** Replaces each pixel, or only those in the square round `disc`. */
function repaint(image: Image, paint: (value: number, x: number, y: number) => number, disc?: Disc): void {
  const { width, height, data } = image;
  const { x: middleX, y: middleY, radius } = disc ?? { x: 0, y: 0, radius: width + height };
  const [left, right] = [Math.max(0, Math.floor(middleX - radius)), Math.min(width, middleX + radius)];
  for (let y = Math.max(0, Math.floor(middleY - radius)); y < Math.min(height, middleY + radius); y++) {
    for (let x = left; x < right; x++) data[y * width + x] = paint(data[y * width + x], x, y);
  }
}

function distanceAlong({ width, height }: Image, angle: number): Surface {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return (x: number, y: number): number => cos * (x - width / 2) + sin * (y - height / 2);
}

/** 1 on the `share` of the image that lies farthest towards `angle`, and 0 on the rest. */
function coverOf(image: Image, angle: number, share: number): Surface {
  const along = distanceAlong(image, angle);
  const samples = sampleSurface(along, image, 64).sort();
  const edge = share >= 1 ? -Infinity : samples[Math.floor((1 - share) * (samples.length - 1))];
  return (x: number, y: number): number => clamp((along(x, y) - edge) / EDGE_WIDTH + 0.5, 0, 1);
}

/** The radius lies between `least` and `most` of the image's shorter side. */
function randomDisc({ width, height }: Image, random: Random, least: number, most: number): Disc {
  const radius = random.between(least, most) * Math.min(width, height);
  return { x: random.between(0, width), y: random.between(0, height), radius };
}

/** The path through a ball, as a share of its diameter. */
function depthIn(disc: Disc, x: number, y: number): number {
  return Math.sqrt(Math.max(0, 1 - ((x - disc.x) ** 2 + (y - disc.y) ** 2) / disc.radius ** 2));
}

function addLump(brightness: Image, disc: Disc): void {
  repaint(brightness, (value, x, y) => value * TRANSMISSION.lump ** depthIn(disc, x, y), disc);
}

function addCrystals(brightness: Image, scene: FullScene): void {
  const random = randomFor(scene, "crystals");
  for (let i = 0; i < (scene.dirt.braggSpots ?? 0); i++) {
    const disc = randomDisc(brightness, random, 0.12, 0.25);
    const radiansPerPixel = (2 * Math.PI * scene.pixelSize) / ICE_SPACINGS[random.index(ICE_SPACINGS.length)];
    const orientation = random.between(0, Math.PI);
    // Fringes finer than two pixels would alias to spacings that ice does not have.
    if (radiansPerPixel > Math.PI) continue;
    for (const turn of [0, 1, 2]) {
      const along = distanceAlong(brightness, orientation + (turn * Math.PI) / 3);
      const fringe: Surface = (x, y) => FRINGE_CONTRAST * depthIn(disc, x, y) * Math.cos(radiansPerPixel * along(x, y));
      repaint(brightness, (value, x, y) => value + fringe(x, y), disc);
    }
  }
}
