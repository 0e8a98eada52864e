/**
 * `npm run bench:alignment`: what alignment, its tiles and unaligned groups each give, on simulated movies whose ice
 * moves, domes and is damaged.
 *
 *     --count 3 (movies of each kind)  --size 1536  --only WORD (the kinds whose names hold it)
 */
import { parseArgs } from "node:util";
import { defocusDistance } from "../src/ctf/model.js";
import { type CtfResult, hasDefocus } from "../src/ctf/result.js";
import { estimate } from "../src/estimate.js";
import { openMovie, type RawMovie } from "../src/input/raw-movie.js";
import { mean } from "../src/numerics/statistics.js";
import { type MovieScene, simulateMovie } from "../src/simulate/micrograph.js";
import { completeScene } from "../src/simulate/scene.js";

const { values } = parseArgs({
  options: {
    count: { type: "string", default: "3" },
    size: { type: "string", default: "1536" },
    only: { type: "string", default: "" },
  },
});

const OPTICS = { pixelSize: 1.2, voltage: 300, cs: 2.7 };
const COMMON = { ...OPTICS, width: Number(values.size), frames: 24, signal: 4, thickness: 300, damage: true };
const MOVING = { drift: 4, burst: 8 };
/**
 * Water molecules move, so a sum keeps a tenth of their rings. With this much water, that matches the usual specimen.
 */
const WET = { water: 10 };
const KINDS: Readonly<Record<string, MovieScene>> = {
  "Moves as a whole": MOVING,
  "Domes by 5 Å": { ...MOVING, doming: 5 },
  "Domes by 15 Å": { ...MOVING, doming: 15 },
  "Much water, still": { ...WET, signal: 2 },
  "Much water, moving": { ...MOVING, ...WET, signal: 2 },
  "Little but water, moving": { ...MOVING, water: 60, signal: 0.33 },
};

function fitRigid(raw: RawMovie): CtfResult {
  const aligned = openMovie(raw, OPTICS)
    .part(0)
    .aligned({ ...OPTICS, isRigid: true });
  return estimate(aligned?.sum ?? { ...raw, align: false }, OPTICS);
}

const WAYS: Readonly<Record<string, (raw: RawMovie) => CtfResult>> = {
  "Unaligned groups": (raw) => estimate({ ...raw, align: false }, OPTICS),
  "Aligned as a whole": fitRigid,
  Default: (raw) => estimate(raw, OPTICS),
};

interface Trial {
  readonly result: CtfResult;
  readonly error: number;
}

function trials(kind: MovieScene, seed: number): Trial[] {
  const defocusV = 8000 + ((seed * 3700) % 12_000);
  const scene = {
    ...COMMON,
    ...kind,
    seed,
    defocusU: defocusV + 300,
    defocusV,
    defocusAngle: 40,
    driftAngle: 50 * seed,
  };
  const simulated = simulateMovie(scene);
  const frames = Array.from({ length: simulated.count }, (_, index) => simulated.frame(index));
  return Object.values(WAYS).map((fit) => {
    const result = fit({ movie: { ...simulated, frame: (index) => frames[index] } });
    return { result, error: hasDefocus(result) ? defocusDistance(result, completeScene(scene)) : NaN };
  });
}

function describe(all: readonly Trial[]): string {
  const sound = all.filter(({ result }) => result.status === "ok");
  const typical = (value: (trial: Trial) => number): string =>
    `${Math.sqrt(mean(sound.map((trial) => value(trial) ** 2))).toFixed(0)} Å`;
  if (sound.length === 0) return "none ok";
  const figures = `${typical(({ error }) => error)}, ± ${typical(({ result }) => result.defocusSigma ?? NaN)}`;
  return sound.length < all.length ? `${figures} (${sound.length} ok)` : figures;
}

console.log(`| Ice | ${Object.keys(WAYS).join(" | ")} |\n|${"---|".repeat(1 + Object.keys(WAYS).length)}`);
for (const [name, kind] of Object.entries(KINDS).filter(([name]) => name.includes(values.only))) {
  const movies = Array.from({ length: Number(values.count) }, (_, index) => trials(kind, index + 1));
  const cells = Object.keys(WAYS).map((_, way) => describe(movies.map((each) => each[way])));
  console.log(`| ${name} | ${cells.join(" | ")} |`);
}
