/** The fit from a movie's frames against the fit from their sum. */
import type { Defocus } from "../src/ctf/model.js";
import { paperStages } from "../src/fit/paper/fit.js";
import type { Frames } from "../src/numerics/image.js";
import { blankImage, type Image, toImage } from "../src/numerics/image.js";
import { simulateMicrograph, simulateMovie } from "../src/simulate/micrograph.js";
import type { FullScene } from "../src/simulate/scene.js";
import { powerSpectrum } from "../src/spectrum/power-spectrum.js";
import { drawSpectra } from "./drawing.js";
import { distance, fitOf, middle, missesIn } from "./measures.js";
import { angstroms, type Claim, type Section, table } from "./page.js";
import { addTo, type Subject, scenesOf } from "./subject.js";

const FRAMES = 40;
/** Å, over the whole exposure. */
const DRIFT = 12;
const GROUP = 4;
/** Å. The paper puts no figure on "nearly identical". This much moves χ by a quarter of a radian at 5 Å and 300 kV. */
const NEARLY_IDENTICAL = 100;
const SINGLE = "Single frames";
const GROUPED = `Sums of ${GROUP} frames`;

/** One movie's spectra by name; the first is the one with which the others are compared. */
type Spectra = Record<string, Image>;

export function compareFrames(subject: Subject): Section {
  const { scene, movie } = subject;
  const movies = movie ? [spectraOf(movie)] : scenesOf(subject).map(simulatedSpectra);
  const names = Object.keys(movies[0]);
  const fits = (name: string): (Defocus | undefined)[] => movies.map((spectra) => fitOf(spectra[name], scene));
  const reference = fits(names[0]);
  const rows = names.map((name) => {
    const own = fits(name);
    const apart = middle(own.map((fit, k) => distance(fit, reference[k])));
    return { name, apart, errors: own.map((fit) => distance(fit, scene)) };
  });
  const picture = drawSpectra([
    names.map((title) => ({ title, image: paperStages(movies[0][title], scene).subtracted, shown: "root" })),
  ]);
  const heading = ["Spectrum of", `Distance from the ${names[0].toLowerCase()}'s fit`];
  const blocks = [
    { name: "frames", description: "One movie's background-subtracted spectrum, from its sum and its frames", picture },
    movie
      ? `Your movie's ${movie.count} frames. Their sum is not aligned, so drift blurs it.`
      : `Medians over ${movies.length} simulated movies of ${FRAMES} frames, at ${(scene.dose / FRAMES).toFixed(1)} e/Å² each, which drift by ${DRIFT} Å. The aligned sum is that of a perfect motion correction.`,
    movie
      ? table(
          heading,
          rows.map(({ name, apart }) => [name, angstroms(apart)]),
        )
      : table(
          [...heading, "Error", "Misses"],
          rows.map(({ name, apart, errors }) => [name, angstroms(apart), angstroms(middle(errors)), missesIn(errors)]),
        ),
    "Summing N frames makes the rings N times stronger against the shot noise, while averaging their spectra lowers the noise only by √N. That is why the paper's methods in thonfit sum a movie's frames in small groups, and the default method aligns and sums them all.",
  ];
  const apartOf = (wanted: string): number => rows[names.indexOf(wanted)].apart;
  const claim: Claim = {
    claim: "Frames and the summed movie give nearly identical fits",
    holds: apartOf(SINGLE) < NEARLY_IDENTICAL,
    evidence: `The distance from the sum's fit is ${angstroms(apartOf(SINGLE))} for single frames, and ${angstroms(apartOf(GROUPED))} for sums of ${GROUP}; under ${NEARLY_IDENTICAL} Å counts as nearly identical`,
  };
  return { title: "Frames against the summed movie", blocks, claims: [claim] };
}

function simulatedSpectra(scene: FullScene): Spectra {
  // Alignment cannot undo the drift within a frame.
  const aligned = simulateMicrograph({ ...scene, detectorResponse: 1, drift: DRIFT / FRAMES });
  const movie = simulateMovie({ ...scene, detectorResponse: 1, drift: DRIFT, frames: FRAMES });
  return { "Aligned sum": powerSpectrum(aligned), ...spectraOf(movie) };
}

/** Reads each frame once. */
function spectraOf(movie: Frames): Spectra {
  const sum = blankImage(movie.width, movie.height);
  const group = blankImage(movie.width, movie.height);
  const singles: Image[] = [];
  const groups: Image[] = [];
  const pool = (into: Image[], spectrum: Image): void => {
    if (into.length === 0) into.push(spectrum);
    else addTo(into[0], spectrum);
  };
  for (let index = 0; index < movie.count; index++) {
    const frame = toImage(movie.frame(index));
    pool(singles, powerSpectrum(frame));
    addTo(sum, frame);
    addTo(group, frame);
    if ((index + 1) % GROUP > 0 && index + 1 < movie.count) continue;
    pool(groups, powerSpectrum(group));
    group.data.fill(0);
  }
  return { "Plain sum": powerSpectrum(sum), [GROUPED]: groups[0], [SINGLE]: singles[0] };
}
