/** Alignment, against the simulator's known motion. */
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { defocusDistance } from "../../src/ctf/model.js";
import { analyse, estimate } from "../../src/estimate.js";
import { openMovie } from "../../src/input/raw-movie.js";
import { splitIntoFractions } from "../../src/movie/grouping.js";
import { toImage } from "../../src/numerics/image.js";
import { Random } from "../../src/numerics/random.js";
import { correlation } from "../../src/numerics/statistics.js";
import { simulateGain } from "../../src/simulate/detector.js";
import { filtered } from "../../src/simulate/fourier.js";
import { rigidShift } from "../../src/simulate/motion.js";
import { completeScene } from "../../src/simulate/scene.js";
import { faultOf, framesOf, imageOf } from "../formats/images.js";
import { listed, MOVING, movingFrames, OPTICS } from "./movies.js";

const mapped = (frames, transform) => frames.map((frame) => ({ ...frame, data: frame.data.map(transform) }));
const align = (frames, options, request) =>
  openMovie({ movie: listed(frames), ...options }, OPTICS)
    .part(0)
    .aligned({ ...OPTICS, ...request });
/** Each frame is then a fraction, and has its own point on the path. */
const EACH = { align: true, frameGroup: 1 };

/** A movie that lists the frames that it is `asked` for. */
function watched(frames) {
  const asked = [];
  return { movie: { ...listed(frames), frame: (index) => asked.push(index) && frames[index] }, asked };
}

/** The root mean square distance in Å from the true path, apart from a shift of the whole. */
function pathError(path, scene) {
  const errors = path.map(({ x, y }, i) => {
    const [trueX, trueY] = rigidShift(completeScene(scene), (i + 0.5) / path.length);
    return [x - trueX, y - trueY];
  });
  const variance = (axis) => {
    const mean = errors.reduce((sum, error) => sum + error[axis], 0) / errors.length;
    return errors.reduce((sum, error) => sum + (error[axis] - mean) ** 2, 0) / errors.length;
  };
  return Math.sqrt(variance(0) + variance(1));
}

describe("the path", () => {
  const pixels = MOVING.width * MOVING.height;
  const times = (pattern) => (value, at) => value * pattern.data[at];
  const raisedAt = (share, by) => {
    const random = new Random(4);
    const places = new Set(Array.from({ length: share * pixels }, () => random.index(pixels)));
    return (value, at) => value + (places.has(at) ? by : 0);
  };
  function blemishes(width) {
    const random = new Random(3);
    const noise = imageOf(MOVING.width, MOVING.height, () => random.normal());
    const { data } = filtered(noise, (fx, fy) => Math.exp(-2 * (Math.PI * width) ** 2 * (fx * fx + fy * fy)));
    return { data: data.map((value) => 1 + 0.2 * width * value) };
  }
  const periodic = simulateGain({ width: 30 }, 0.2);

  it.each([
    ["nothing", () => (value) => value],
    ["a missing gain", () => times(simulateGain(MOVING, 0.25))],
    ["hot pixels", () => raisedAt(0.002, 60)],
    ["warm pixels", () => raisedAt(0.01, 6)],
    ["pixels that are stuck at the top of their range", () => raisedAt(0.001, 60_000)],
    ["fine blemishes", () => times(blemishes(1))],
    ["dust", () => times(blemishes(6))],
    [
      "a periodic pattern",
      () => (value, at) =>
        value * periodic.data[(Math.floor(at / MOVING.width) % 30) * 30 + ((at % MOVING.width) % 30)],
    ],
    ["a large offset", () => (value) => 3.3 * value + 30_000],
    ["a subtracted mean", () => (value) => value - 2],
    ["pixels that are no number", () => raisedAt(0.01, Number.NaN)],
  ])("is followed through %s", (_, trouble) => {
    expect(pathError(align(mapped(movingFrames(), trouble()), EACH).path, MOVING)).toBeLessThan(0.45);
  });

  it("is followed through a wrong gain", () => {
    const raw = mapped(movingFrames(), times(simulateGain(MOVING, 0.15)));
    const { path } = align(raw, { ...EACH, gain: simulateGain({ ...MOVING, seed: 9 }, 0.15) });
    expect(pathError(path, MOVING)).toBeLessThan(0.45);
  });

  it.each([
    ["two frames", { frames: 2 }, 0.5],
    ["a violent start", { frames: 8, burst: 50, drift: 30 }, 1.5],
    ["one tilt's low dose", { frames: 8, dose: 2, burst: 0, drift: 25, signal: 40 }, 0.8],
    ["more frames than a batch holds", { frames: 30, width: 384, height: 384, burst: 0, drift: 30, dose: 60 }, 0.8],
  ])("is followed with %s", (_, change, tolerance) => {
    const scene = { ...MOVING, width: 512, height: 448, ...change };
    expect(pathError(align(framesOf(scene), EACH).path, scene)).toBeLessThan(tolerance);
  });

  it("stays where it is for a still specimen on a patterned camera", () => {
    const frames = framesOf({ ...MOVING, burst: 0, drift: 0, gain: simulateGain(MOVING, 0.15) });
    expect(estimate({ movie: listed(frames) }, OPTICS).motionTotal).toBeLessThan(0.5);
  });
});

describe("the sum", () => {
  it("is fitted more surely than unaligned groups, with each frame decoded once", () => {
    const frames = movingFrames();
    const { movie, asked } = watched(frames);
    const { result, diagnostics } = analyse({ movie }, OPTICS);
    const unaligned = estimate({ movie: listed(frames), align: false }, OPTICS);
    // A few rows of each frame show whether it is blank, and some rows of two frames show the dose.
    expect(asked).toEqual([...frames.keys(), 5, 6, ...frames.keys()]);
    expect([result.status, diagnostics.path[0], unaligned.motionTotal]).toEqual([
      "ok",
      { x: 0, y: 0, isEarly: true },
      undefined,
    ]);
    expect(defocusDistance(result, completeScene(MOVING))).toBeLessThan(60);
    expect(result.defocusSigma).toBeLessThan(unaligned.defocusSigma / 1.5);
  });

  it("keeps the noise white, which an interpolation would not", () => {
    const { sum } = align(movingFrames());
    const { width, data } = sum;
    // Differences on the scale of a pixel are nearly all noise, and white noise gives theirs a correlation of −½.
    for (const step of [1, width]) {
      const differences = data.subarray(step).map((value, at) => value - data[at]);
      const plain = movingFrames()[3].data;
      const ofFrame = plain.subarray(step).map((value, at) => value - plain[at]);
      const lagged = (values) => correlation(values.subarray(step), values.subarray(0, -step));
      expect(Math.abs(lagged(differences) - lagged(ofFrame))).toBeLessThan(0.04);
    }
  });

  it("weights each frame by the amplitude that Grant and Grigorieff's curve leaves at 6 Å", () => {
    const still = framesOf({ ...MOVING, frames: 4, burst: 0, drift: 0, signal: 0.5, dose: 40 });
    const weighted = align(still).sum;
    // The frames are nearly all noise, so each is correlated with the sum as it is weighted.
    const shares = still.map(({ data }) => correlation(data, weighted.data));
    const critical = 0.245 * 6 ** 1.665 + 2.81;
    expect(shares[1] / shares[0]).toBeCloseTo(Math.exp(-10 / (2 * critical)), 1);
    expect(shares[3] / shares[0]).toBeCloseTo(Math.exp(-30 / (2 * critical)), 1);
  });

  it("follows ice that domes", () => {
    const scene = { ...MOVING, width: 1024, height: 1024, frames: 6, dose: 12, signal: 20, doming: 14 };
    const frames = framesOf(scene);
    const [rigid, tiled] = [true, false].map((isRigid) => estimate(align(frames, {}, { isRigid }).sum, OPTICS));
    expect(tiled.significance).toBeGreaterThan(1.1 * rigid.significance);
  });
});

it.each([1, 2])("an empty hole is decoded once, and given no motion and no rings, seed %i", (seed) => {
  const gain = seed > 1 ? simulateGain(MOVING, 0.1) : undefined;
  const frames = framesOf({ ...MOVING, seed, signal: 0, burst: 0, gain, dirt: { hotPixels: 30 } });
  const { movie, asked } = watched(frames);
  const { result, diagnostics } = analyse({ movie }, OPTICS);
  expect([result.status, result.motionTotal, diagnostics.path]).toEqual(["failed", undefined, undefined]);
  expect(asked).toEqual([...frames.keys(), 5, 6, ...frames.keys()]);
});

it("pure water, which shows rings but nothing to follow, is fitted in groups from the same reading", () => {
  const scene = { ...MOVING, frames: 4, dose: 40, signal: 0.02, water: 20_000, damage: true, burst: 0, drift: 0 };
  const frames = framesOf(scene);
  const { movie, asked } = watched(frames);
  const result = estimate({ movie }, OPTICS);
  expect([result.status, result.motionTotal]).toEqual(["ok", undefined]);
  expect(defocusDistance(result, completeScene(scene))).toBeLessThan(100);
  expect(asked).toEqual([...frames.keys(), 1, 2, ...frames.keys()]);
});

it("groups are fitted where they show rings and the sum does not", () => {
  const random = new Random(5);
  const texture = filtered(
    imageOf(MOVING.width, MOVING.height, () => random.normal()),
    (fx, fy) => 2 / (1 + 400 * (fx * fx + fy * fy)),
  );
  const nullModel = framesOf({ ...MOVING, frames: 2, dose: 20, signal: 0, burst: 0 });
  const late = framesOf({ ...MOVING, frames: 2, dose: 20, burst: 0, drift: 0 });
  // At this dose, only the first frame has any weight in the sum.
  const { movie, asked } = watched([...mapped(nullModel, (value, at) => value + texture.data[at]), ...late]);
  const result = estimate({ movie, dose: 400 }, OPTICS);
  expect([result.status, result.motionTotal >= 0]).toEqual(["ok", true]);
  expect(asked).toEqual([0, 1, 2, 3, 1, 2, 0, 1, 2, 3]);
  expect(defocusDistance(result, completeScene(MOVING))).toBeLessThan(100);
});

it("a faint movie's groups hold each of its frames once, over several batches", () => {
  const frames = framesOf({ ...MOVING, frames: 30, width: 384, height: 380, signal: 0, dose: 60 });
  const sums = [];
  const useGroups = (groups) => {
    for (let index = 0; index < groups.count; index++) sums.push(toImage(groups.frame(index)).data);
  };
  align(frames, { align: true, frameGroup: 1, dose: 60 }, { useGroups });
  expect(sums).toHaveLength(15);
  for (const [index, sum] of sums.entries()) {
    const pair = frames[2 * index].data.map((value, at) => value + frames[2 * index + 1].data[at]);
    expect(correlation(sum, pair)).toBeGreaterThan(0.999);
  }
});

it("blank frames fail without a fault, and one among good ones does no harm", () => {
  const blank = imageOf(MOVING.width, MOVING.height, () => 0);
  expect(estimate({ movie: listed([blank, blank, blank]) }, OPTICS).status).toBe("failed");
  const result = estimate({ movie: listed([blank, ...movingFrames()]) }, OPTICS);
  expect(defocusDistance(result, completeScene(MOVING))).toBeLessThan(60);
  expect(result.motionTotal).toBeLessThan(16);
});

it("the paper's methods and --frame-group take the frames as they lie", () => {
  const movie = listed(movingFrames());
  for (const method of ["correlation", "likelihood"]) {
    const grouped = estimate(
      { movie, ...(method === "likelihood" ? { frameGroup: 1 } : { dose: 48 }) },
      { ...OPTICS, method },
    );
    const plain = estimate(movie, { ...OPTICS, method });
    expect({ ...grouped, warnings: [] }).toEqual({ ...plain, warnings: [] });
  }
});

it("refuses options and frames that make no movie", () => {
  const movie = listed(movingFrames());
  expect(() => estimate({ movie, frameGroup: 0 }, OPTICS)).toThrow("--frame-group must be");
  expect(() => estimate({ movie, frames: { first: 3, last: 2 } }, OPTICS)).toThrow("--frames must be");
  const small = imageOf(40, 40, () => 1);
  expect(faultOf(() => estimate({ movie: listed([...movingFrames(), small]) }, OPTICS)).message).toMatch(
    /Frame 13 is 40 × 40/,
  );
  expect(faultOf(() => estimate({ movie, gain: small }, OPTICS)).message).toMatch(/gain reference is 40 × 40/);
});

describe("fractions", () => {
  it("use every frame once, and are never many", () => {
    const doses = fc.double({ min: 0.2, max: 400, noNaN: true });
    const property = fc.property(fc.integer({ min: 2, max: 5000 }), doses, (count, dose) => {
      const fractions = splitIntoFractions({ first: 3, end: 3 + count }, dose / count);
      expect([...fractions.map(({ first }) => first), 3 + count]).toEqual([3, ...fractions.map(({ end }) => end)]);
      expect(fractions.length).toBeGreaterThanOrEqual(Math.min(count, 8));
      expect(fractions.length).toBeLessThanOrEqual(200);
      expect(Math.max(...fractions.map(({ first, end }) => end - first))).toBeLessThanOrEqual(255);
    });
    fc.assert(property, { seed: 1 });
  });

  it.each([
    [48, 12, 83],
    [3, 125, 125],
  ])("of an EER movie of %i e/Å² run from %i frames to %i", (dose, first, longest) => {
    const lengths = splitIntoFractions({ first: 0, end: 1000 }, dose / 1000).map(({ first, end }) => end - first);
    expect([lengths[0], lengths.at(-2)]).toEqual([first, longest]);
  });
});
