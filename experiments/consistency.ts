/** The fit as more and more of a movie's frames are summed. */
import type { Defocus } from "../src/ctf/model.js";
import type { Frames } from "../src/numerics/image.js";
import { blankImage, toImage } from "../src/numerics/image.js";
import { simulateMovie } from "../src/simulate/micrograph.js";
import type { FullScene } from "../src/simulate/scene.js";
import { powerSpectrum } from "../src/spectrum/power-spectrum.js";
import { axisFor, type Chart, type Curve, drawCharts } from "./drawing.js";
import { distance, fitOf, MISS, middle, missesIn } from "./measures.js";
import { angstroms, type Section, table } from "./page.js";
import { addTo, type Subject, scenesOf } from "./subject.js";

/** The paper's. */
const COUNTS = [5, 8, 13, 18, 23, 28, 33, 38, 43];

/** A movie's fit at each count of frames. */
type Track = readonly (Defocus | undefined)[];

interface Tracks {
  readonly correlation: Track;
  readonly zeroCrossings: Track;
}

export function followConsistency(subject: Subject): Section {
  const { scene, movie } = subject;
  const most = Math.min(movie?.count ?? Infinity, Math.max(...COUNTS));
  const counts = [...COUNTS.filter((count) => count < most), most];
  const follow = (frames: Frames): Tracks => fitPartialSums(frames, counts, scene);
  const simulate = (each: FullScene): Frames => simulateMovie({ ...each, detectorResponse: 1, frames: most });
  const movies = movie ? [follow(movie)] : scenesOf(subject).map((each) => follow(simulate(each)));
  const distancesAt = (method: keyof Tracks, k: number): number[] =>
    movies.map((tracks) => distance(tracks[method][k], tracks.correlation.at(-1)));
  const rows = counts.map((count, k) => ({
    count,
    correlation: distancesAt("correlation", k),
    zeroCrossings: distancesAt("zeroCrossings", k),
  }));
  const tracks = movies.map(({ correlation }) => correlation);
  const picture = drawCharts([
    chartOf("Mean defocus (Å)", (fit) => (fit.defocusU + fit.defocusV) / 2, counts, tracks, subject),
    chartOf("Astigmatism (Å)", (fit) => fit.defocusU - fit.defocusV, counts, tracks, subject),
  ]);
  const cells = (distances: number[]): (string | number)[] => [angstroms(middle(distances)), missesIn(distances)];
  const source = movie
    ? "Your movie's frames are summed without alignment."
    : `${movies.length} simulated movies without drift, at ${(scene.dose / most).toFixed(1)} e/Å² a frame.`;
  const blocks = [
    { name: "consistency", description: "Defocus and astigmatism against the number of frames summed", picture },
    `${source} Each line is a movie's correlation fit, with its misses left out. The table has each method's median distance from the correlation fit to all ${most} frames.`,
    table(
      ["Frames", "Correlation", "Misses", "Zero crossings", "Misses"],
      rows.map(({ count, correlation, zeroCrossings }) => [count, ...cells(correlation), ...cells(zeroCrossings)]),
    ),
  ];
  const [misses, crossingMisses] = (["correlation", "zeroCrossings"] as const).map((method) =>
    missesIn(rows.flatMap((row) => row[method])),
  );
  const sums = counts.length * movies.length;
  const claims = [
    {
      claim: `The fit is consistent from ${counts[0]} to ${most} summed frames`,
      holds: misses === 0,
      evidence: `${misses} of ${sums} fits are over ${MISS} Å from the last; at ${counts[0]} frames the median distance is ${angstroms(middle(rows[0].correlation))}`,
    },
    {
      claim: "Correlation withstands noise at least as well as zero crossings",
      holds: misses <= crossingMisses,
      evidence: `Of those ${sums} sums, correlation misses ${misses} and zero crossings ${crossingMisses}`,
    },
  ];
  return { title: "Consistency at low dose", blocks, claims };
}

function fitPartialSums(movie: Frames, counts: readonly number[], scene: FullScene): Tracks {
  const sum = blankImage(movie.width, movie.height);
  const spectra = counts.map((count, k) => {
    for (let index = counts[k - 1] ?? 0; index < count; index++) addTo(sum, toImage(movie.frame(index)));
    return powerSpectrum(sum);
  });
  return {
    correlation: spectra.map((spectrum) => fitOf(spectrum, scene)),
    zeroCrossings: spectra.map((spectrum) => fitOf(spectrum, scene, { method: "zero-crossings" })),
  };
}

function chartOf(
  title: string,
  quantity: (fit: Defocus) => number,
  counts: readonly number[],
  tracks: readonly Track[],
  { scene, movie }: Subject,
): Chart {
  const curves = tracks.map((track): Curve => {
    const ys = track.map((fit) => (fit && distance(fit, track.at(-1)) <= MISS ? quantity(fit) : Number.NaN));
    return { xs: counts, ys, ink: "blue", strength: 0.8 };
  });
  if (!movie) curves.push({ xs: counts, ys: counts.map(() => quantity(scene)), ink: "orange", label: "truth" });
  const values = curves.flatMap(({ ys }) => Array.from(ys));
  return { across: axisFor("Frames summed", counts), up: axisFor(title, values), curves };
}
