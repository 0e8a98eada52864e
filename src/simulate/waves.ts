/** A specimen as a sum of plane waves, and its image at any one defocus. */
import { phaseAt, phaseTerms, toParameters } from "../ctf/model.js";
import { fft2d } from "../numerics/fft.js";
import type { Random } from "../numerics/random.js";
import { driftVector, HIGHEST_FREQUENCY, type Material, motionBlur, PARTICLE, scatteringAt } from "./matter.js";
import { type FullScene, randomFor } from "./scene.js";

/** The size of a periodic canvas, in pixels. */
export interface Grid {
  readonly width: number;
  readonly height: number;
}

/** Two images on a grid, which one complex transform makes at once. */
export type ImagePair = readonly [Float32Array, Float32Array];

const RADIAL_STEPS = 4096;
/** Tabulated sines are ten times quicker than Math.sin, and err by under 0.001. */
const TURN = 4096;
const SINES: Float32Array = Float32Array.from({ length: TURN }, (_, i) => Math.sin((2 * Math.PI * (i + 0.5)) / TURN));
const STEPS_PER_RADIAN = TURN / (2 * Math.PI);

/** Each wave's numbers: its A and B (see `Scattering`), χ in table steps, and χ's gain per Å of defocus. */
const [A_RE, A_IM, B_RE, B_IM, PHASE, RATE, FIELDS] = [0, 1, 2, 3, 4, 5, 6];

export class Waves {
  private readonly grid: Grid;
  /** For each wave of the half plane, the index in the grid of its frequency, then that of the opposite one. */
  private readonly places: Int32Array;
  private readonly values: Float32Array;
  private readonly pair: ImagePair;
  private count: number = 0;

  constructor(scene: FullScene, material: Material, grid: Grid) {
    const area = grid.width * grid.height;
    const most =
      Math.ceil(area * Math.min(0.5, 2 * (HIGHEST_FREQUENCY * scene.pixelSize) ** 2)) + grid.width + grid.height;
    this.grid = grid;
    this.places = new Int32Array(2 * most);
    this.values = new Float32Array(FIELDS * most);
    this.pair = [new Float32Array(area), new Float32Array(area)];
    const random = randomFor(scene, material);
    this.placeParticles(scene, random);
    this.drawWaves(scene, material, random);
  }

  /** The contrast at two defoci, given in Å above the scene's. The pair lasts until the next call. */
  imagesAt(firstOffset: number, secondOffset: number): ImagePair {
    const { places, values, count } = this;
    const [re, im] = this.pair;
    re.fill(0);
    im.fill(0);
    for (let wave = 0, at = 0; wave < count; wave++, at += FIELDS) {
      const first = Math.floor(values[at + PHASE] + values[at + RATE] * firstOffset);
      const second = Math.floor(values[at + PHASE] + values[at + RATE] * secondOffset);
      const firstRe = transfer(values[at + A_RE], values[at + B_RE], first);
      const firstIm = transfer(values[at + A_IM], values[at + B_IM], first);
      const secondRe = transfer(values[at + A_RE], values[at + B_RE], second);
      const secondIm = transfer(values[at + A_IM], values[at + B_IM], second);
      re[places[2 * wave]] = firstRe - secondIm;
      im[places[2 * wave]] = secondRe + firstIm;
      re[places[2 * wave + 1]] = firstRe + secondIm;
      im[places[2 * wave + 1]] = secondRe - firstIm;
    }
    fft2d(re, im, this.grid.width, this.grid.height, "inverse");
    return this.pair;
  }

  /** Leaves the transform of the particles' centres in `pair`. Lying at different depths, they may overlap. */
  private placeParticles(scene: FullScene, random: Random): void {
    const [re, im] = this.pair;
    const count = random.poisson(PARTICLE.density * re.length * scene.pixelSize ** 2);
    for (let i = 0; i < count; i++) re[random.index(re.length)] += 1;
    fft2d(re, im, this.grid.width, this.grid.height, "forward");
  }

  private drawWaves(scene: FullScene, material: Material, random: Random): void {
    const { width, height } = this.grid;
    const { places, values } = this;
    const [centresRe, centresIm] = this.pair;
    const amplitudes = radialAmplitudes(scene, material, width * height);
    const [terms, ctf, [driftX, driftY]] = [phaseTerms(scene), toParameters(scene), driftVector(scene)];
    const reach = Math.ceil(width / 2) - 1;
    let count = 0;
    for (let row = 0; 2 * row < height; row++) {
      const sy = row / (height * scene.pixelSize);
      for (let column = row === 0 ? 1 : -reach; column <= reach; column++) {
        const sx = column / (width * scene.pixelSize);
        const squared = sx * sx + sy * sy;
        if (squared >= HIGHEST_FREQUENCY ** 2) continue;
        const ring = 3 * Math.floor(Math.sqrt(squared) * (RADIAL_STEPS / HIGHEST_FREQUENCY));
        const place = row * width + (column < 0 ? column + width : column);
        const blur = motionBlur(sx * driftX + sy * driftY);
        const at = FIELDS * count;
        values[at + A_RE] = blur * (amplitudes[ring] * centresRe[place] + amplitudes[ring + 1] * random.normal());
        values[at + A_IM] = blur * (amplitudes[ring] * centresIm[place] + amplitudes[ring + 1] * random.normal());
        values[at + B_RE] = blur * amplitudes[ring + 2] * random.normal();
        values[at + B_IM] = blur * amplitudes[ring + 2] * random.normal();
        values[at + PHASE] = STEPS_PER_RADIAN * phaseAt(terms, ctf, sx, sy);
        values[at + RATE] = STEPS_PER_RADIAN * terms.defocus * squared;
        places[2 * count] = place;
        places[2 * count++ + 1] = (row === 0 ? 0 : height - row) * width + (column > 0 ? width - column : -column);
      }
    }
    this.count = count;
  }
}

function transfer(a: number, b: number, phase: number): number {
  return -a * SINES[phase & (TURN - 1)] - b * SINES[(phase + TURN / 4) & (TURN - 1)];
}

/** Ring by ring: a particle's transform, and the standard deviations of the parts of A and B, in the FFT's units. */
function radialAmplitudes(scene: FullScene, material: Material, pixelCount: number): Float32Array {
  const pixelArea = scene.pixelSize ** 2;
  const deviation = (power: number): number => Math.sqrt((power * pixelCount) / (2 * pixelArea));
  const table = new Float32Array(3 * RADIAL_STEPS);
  for (let step = 0; step < RADIAL_STEPS; step++) {
    const s = ((step + 0.5) * HIGHEST_FREQUENCY) / RADIAL_STEPS;
    const { particle, inPhase, quadrature } = scatteringAt(scene, material, s);
    table.set([particle / pixelArea, deviation(inPhase), deviation(quadrature)], 3 * step);
  }
  return table;
}
