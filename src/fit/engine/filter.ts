/**
 * The Kalman filter for a noise model. It whitens rows of cells, gives their likelihood, and estimates the noise from
 * them.
 */

import { halfway, type Noise, NoiseModel, rootsOf } from "../model/noise.js";
import type { Cells } from "./cells.js";
import { likelihoodWasm } from "./kernels.js";
import { Rows } from "./rows.js";
import { noiseExcesses } from "./shells.js";

export interface NoiseFit {
  readonly noise: Noise;
  /** Of the residual, with the noise's own prior */
  readonly logLikelihood: number;
}

/** In log likelihood. */
const SETTLED = 0.25;
/** Noise takes one cell in two million this many standard deviations from what its neighbours predict. */
const OUTLIER_SIGMAS = 5;
/** See kernels/likelihood/noise.ts. */
const TERM_BYTES = 24;
const GAINS_PER_CELL = 3;

type Division = "shells" | "annuli";

/** One filter serves every fit to the same cells, and is valid as long as they are. */
export class NoiseFilter {
  readonly model: NoiseModel;
  /** A run turns the residual into gains and standardised innovations, by way of each annulus's terms. */
  readonly residual: Rows;
  readonly innovations: Rows;
  readonly gains: Rows;
  readonly terms: Rows;
  private readonly cells: Cells;
  /** Among the noise's nodes */
  private readonly nodePlaces: Readonly<Record<Division, Float64Array>>;
  /** Addresses of the kernels' working memory */
  private readonly variances: number;
  private readonly states: number;
  private readonly sums: number;
  /** Addresses of the rings' places among the nodes, and of the nodes' roots and sums; see kernels/likelihood/nodes.ts */
  private readonly places: number;
  private readonly roots: number;
  private readonly squares: number;

  constructor(cells: Cells) {
    const wasm = likelihoodWasm();
    const { annuli, band, rowLength, values, step, sectors, precision } = cells;
    this.cells = cells;
    this.model = new NoiseModel(band);
    const placesOf = ({ centres }: Cells[Division]): Float64Array => centres.map((s) => this.model.placeOf(s));
    this.nodePlaces = { shells: placesOf(cells.shells), annuli: placesOf(annuli) };
    [this.residual, this.innovations] = [Rows.blank(values.length), Rows.blank(values.length)];
    this.gains = Rows.blank(GAINS_PER_CELL * values.length);
    this.terms = Rows.blank((TERM_BYTES / 4) * annuli.count);
    this.variances = wasm.allocate(4 * values.length);
    this.sums = wasm.allocate(48 * annuli.count);
    this.states = wasm.allocate(24 * rowLength);
    const { length } = this.model.quietest().logs;
    [this.roots, this.squares] = [wasm.allocate(4 * length), wasm.allocate(8 * length)];
    this.places = wasm.allocate(16 * annuli.count);
    const [nodes, floats] = [wasm.integers(this.places, 4 * annuli.count), wasm.floats(this.places, 4 * annuli.count)];
    for (let annulus = 0; annulus < annuli.count; annulus++) {
      const s = annuli.centres[annulus];
      const place = this.nodePlaces.annuli[annulus];
      const distance = ((annuli.centres[annulus + 1] ?? s) - s) / band.low;
      nodes[4 * annulus] = Math.floor(place);
      floats[4 * annulus + 1] = place - Math.floor(place);
      floats[4 * annulus + 2] = distance;
      floats[4 * annulus + 3] = (distance * sectors * step * step) / (precision * Math.PI * s * band.low);
    }
  }

  /** The noise in a round pattern with a lag in Å at each shell or annulus, as a multiple of shot noise. */
  excesses(noise: Noise, at: Division, lags: Float64Array): Float64Array {
    return noiseExcesses(rootsOf(noise), this.nodePlaces[at], lags, 2 * Math.PI * this.cells.band.low);
  }

  /** Filters the residual, and returns its log likelihood. */
  run(noise: Noise): number {
    return this.filter(this.residual, noise, 0) + this.model.logPrior(noise);
  }

  /**
   * Filters some rows that are not split into means and deviations, as if every sector were as rough as the mean.
   * The variance of their product with a pattern then does not depend on its astigmatism. A sector's own walks count
   * `sharing` times.
   */
  runWhole(rows: Rows, noise: Noise, sharing = 1): void {
    this.filter(rows, noise, sharing);
  }

  /** Such rows times the inverse of their covariance. The result lasts until the next run. */
  weigh(rows: Rows, noise: Noise): Rows {
    this.runWhole(rows, noise);
    this.smooth();
    return this.innovations;
  }

  /** The noise that makes the residual most probable. The filter is left as after a run with it. */
  fit(start: Noise, mostSteps: number): NoiseFit {
    let best: NoiseFit = { noise: start, logLikelihood: this.run(start) };
    let last = best;
    for (let taken = 0; taken < mostSteps; taken++) {
      const hasOvershot = last.logLikelihood < best.logLikelihood - SETTLED;
      const noise = hasOvershot ? halfway(best.noise, last.noise) : this.improved(last.noise);
      const before = last.logLikelihood;
      last = { noise, logLikelihood: this.run(noise) };
      if (last.logLikelihood > best.logLikelihood) best = last;
      if (Math.abs(last.logLikelihood - before) < SETTLED) break;
    }
    if (best !== last) this.run(best.noise);
    return best;
  }

  /** After a run: leaves out the cells that no background predicts, such as a spot's tails, and says how many. */
  dropOutliers(): number {
    const { weights, annuli, rowLength } = this.cells;
    const { dropOutliers, sumAnnulusWeights } = likelihoodWasm().kernels;
    this.smooth();
    const dropped = dropOutliers(
      this.innovations.address,
      this.variances,
      weights.address,
      annuli.count,
      4 * rowLength,
      OUTLIER_SIGMAS,
    );
    sumAnnulusWeights(weights.address, annuli.count, 4 * rowLength);
    return dropped;
  }

  /** After a run, for each annulus: the distance to the next, and the three gains of the filter on the annuli's means. */
  meanGains(): Float32Array {
    const wasm = likelihoodWasm();
    const { annuli, patchSectors, rowLength } = this.cells;
    const gains = this.gains.view();
    const places = wasm.floats(this.places, 4 * annuli.count);
    const packed = new Float32Array(4 * annuli.count);
    for (let annulus = 0; annulus < annuli.count; annulus++) {
      packed[4 * annulus] = places[4 * annulus + 2];
      const mean = GAINS_PER_CELL * (annulus * rowLength + patchSectors);
      for (let i = 0; i < GAINS_PER_CELL; i++) packed[4 * annulus + 1 + i] = gains[mean + 4 * i];
    }
    return packed;
  }

  private filter(rows: Rows, noise: Noise, sharing: number): number {
    const wasm = likelihoodWasm();
    const { weights, annuli, rowLength, patchSectors } = this.cells;
    wasm.floats(this.roots, noise.logs.length).set(rootsOf(noise));
    wasm.kernels.writeNoiseTerms(this.roots, this.places, annuli.count, patchSectors, sharing, this.terms.address);
    return wasm.kernels.filterForwards(
      rows.address,
      weights.address,
      annuli.count,
      4 * rowLength,
      this.terms.address,
      this.gains.address,
      this.innovations.address,
      this.states,
    );
  }

  private smooth(): void {
    const { weights, annuli, rowLength } = this.cells;
    const { terms, gains, innovations, variances, states, sums } = this;
    likelihoodWasm().kernels.smoothBackwards(
      weights.address,
      annuli.count,
      4 * rowLength,
      terms.address,
      gains.address,
      innovations.address,
      variances,
      states,
      sums,
    );
  }

  /** The filter has just run with this noise. */
  private improved(noise: Noise): Noise {
    const wasm = likelihoodWasm();
    this.smooth();
    const squares = wasm.floats(this.squares, 2 * noise.logs.length).fill(0);
    wasm.kernels.sumByNode(
      this.roots,
      this.places,
      this.cells.annuli.count,
      this.cells.patchSectors,
      this.sums,
      this.squares,
    );
    return this.model.improved(noise, squares);
  }
}
