/** The tapers' time–bandwidth product: the paper's d against d / 2. */
import { Random } from "../src/numerics/random.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { powerSpectrum } from "../src/spectrum/power-spectrum.js";
import { distance, fitOf, middle, missesIn } from "./measures.js";
import { angstroms, type Section, table } from "./page.js";
import type { Subject } from "./subject.js";

/** L = 4 has d = 2 tapers along each axis. */
const PRODUCTS = { d: 2, "d / 2": 1 } as const;
const DEFOCI = [8000, 16_000, 24_000, 32_000];
const MOST_ASTIGMATISM = 600;

export function compareBandwidths({ scene, repeats }: Subject): Section {
  const random = new Random(scene.seed);
  const count = 2 * repeats;
  const errorsAt = (defocus: number): number[][] =>
    Array.from({ length: count }, () => {
      const defocusV = defocus * random.between(0.95, 1.05);
      const defocusU = defocusV + random.between(0, MOST_ASTIGMATISM);
      const truth = { ...scene, defocusU, defocusV, defocusAngle: random.between(-90, 90), seed: random.index(1e9) };
      const micrograph = simulateMicrograph(truth);
      return Object.values(PRODUCTS).map((timeBandwidth) =>
        distance(fitOf(powerSpectrum(micrograph, { timeBandwidth }), truth), truth),
      );
    });
  const byDefocus = DEFOCI.map(errorsAt);
  const all = byDefocus.flat();
  const columns = (pairs: number[][]): number[][] => [0, 1].map((k) => pairs.map((pair) => pair[k]));
  const medians = (pairs: number[][]): string[] => columns(pairs).map((errors) => angstroms(middle(errors)));
  const halfWins = all.filter(([whole, half]) => half < whole).length;
  // A sign test, at two standard deviations.
  const lead = halfWins - all.length / 2;
  const outcome =
    Math.abs(lead) <= Math.sqrt(all.length)
      ? "which chance could give"
      : `so ${lead > 0 ? "d / 2" : "d"} is the better`;
  const blocks = [
    `With d tapers along each axis, the paper's appendix gives them a time–bandwidth product of d. thonfit uses d / 2, which blurs the rings less and leaks more. The table has the median error of ${count} simulated micrographs near each defocus.`,
    table(
      ["Defocus", ...Object.keys(PRODUCTS)],
      [
        ...byDefocus.map((pairs, k) => [`${DEFOCI[k] / 1e4} µm`, ...medians(pairs)]),
        ["All", ...medians(all)],
        ["Misses", ...columns(all).map(missesIn)],
      ],
    ),
    `d / 2 gave the smaller error on ${halfWins} of ${all.length} micrographs, ${outcome}.`,
  ];
  return { title: "The tapers' bandwidth", blocks, claims: [] };
}
