import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { gainCorrection } from "../../src/movie/correction.js";
import { splitEvenly } from "../../src/movie/grouping.js";
import { Movie } from "../../src/movie/movie.js";
import { ORIENTATIONS, orient } from "../../src/movie/orientation.js";
import { simulateGain } from "../../src/simulate/detector.js";
import { faultOf, framesOf, imageOf, openBytes } from "../formats/images.js";

const asFile = (frames) => openBytes(encodeMrc(frames));
const mapped = (image, transform) => ({ ...image, data: image.data.map(transform) });

describe("groups", () => {
  // Frame n is 2ⁿ⁻¹ everywhere, so a sum's bits show its frames.
  const powers = asFile(Array.from({ length: 7 }, (_, n) => imageOf(5, 3, () => 2 ** n)));
  const sums = (options) => {
    const movie = new Movie(powers, options);
    return Array.from({ length: movie.count }, (_, index) => movie.frame(index).data[14]);
  };

  it("sums the chosen frames", () => {
    expect(sums({ frameGroup: 3 })).toEqual([0b11, 0b1100, 0b1110000]);
    expect(sums({ frameGroup: 2, frames: { first: 2, last: 5 } })).toEqual([0b110, 0b11000]);
    expect(sums({ frameGroup: 99, frames: { first: 6, last: 99 } })).toEqual([0b1100000]);
    expect(faultOf(() => sums({ frames: { first: 8 } })).message).toMatch(/starts at 8, but the movie has only 7/);
  });

  it("multiplies each sum by the gain once, however often it is asked for", () => {
    const movie = new Movie(powers, { frameGroup: 2, correction: { factors: imageOf(5, 3, (x, y) => x + y) } });
    expect([1, 1, 0, 1].map((index) => movie.frame(index).data[14])).toEqual([36, 36, 6, 36]);
  });

  it("uses every frame once, in groups that differ by at most one", () => {
    const property = fc.property(fc.integer({ min: 1, max: 3000 }), fc.integer({ min: 1, max: 200 }), (count, size) => {
      const groups = splitEvenly({ first: 4, end: 4 + count }, size);
      const sizes = groups.map(({ first, end }) => end - first);
      expect([...groups.map(({ first }) => first), 4 + count]).toEqual([4, ...groups.map(({ end }) => end)]);
      expect(Math.max(...sizes)).toBeLessThanOrEqual(Math.min(size, Math.min(...sizes) + 1));
    });
    fc.assert(property, { seed: 1 });
  });

  it.each([
    [48, 0.8, 12],
    [16, 1.5, 4],
    [3, 2, 1],
  ])("makes groups of 4 e/Å² from %i e/Å² at %f Å, whatever the values' scale", (dose, pixelSize, groups) => {
    const frames = framesOf({ width: 128, frames: 24, dose, pixelSize, dirt: { hotPixels: 3 } });
    for (const scale of [1, 32]) {
      expect(
        new Movie(asFile(frames.map((frame) => mapped(frame, (value) => scale * value))), { pixelSize }).count,
      ).toBe(groups);
    }
  });

  it("assumes a usual dose for frames whose mean was subtracted", () => {
    const frames = framesOf({ width: 128, frames: 20, dose: 20, pixelSize: 1 });
    expect(new Movie(asFile(frames.map((frame) => mapped(frame, (value) => value - 1))), { pixelSize: 1 }).count).toBe(
      10,
    );
  });
});

describe("the gain check", () => {
  const scene = { width: 384, frames: 4, pixelSize: 1.1, drift: 4 };
  const gain = simulateGain(scene);
  const raw = asFile(framesOf({ ...scene, gain }));
  const corrected = asFile(
    framesOf({ ...scene, signal: 4, drift: 0, dirt: { hotPixels: 100, badColumns: 3, gridBar: 0.2, ramp: 0.3 } }),
  );

  function warnings(file, reference, { frameGroup = 2, pixelSize = 1.1, ...settings } = {}) {
    const given = reference && { file: asFile([reference]), rotate: 0, flip: 0, invert: false, ...settings };
    const movie = new Movie(file, { frameGroup, pixelSize, correction: given && gainCorrection(given, file) });
    for (let index = 0; index < movie.count; index++) movie.frame(index);
    return movie.warnings();
  }

  it.each([1, 3, 4])("measures the pattern of raw frames without a gain, in groups of %i", (frameGroup) => {
    const [{ code, message }] = warnings(raw, undefined, { frameGroup });
    expect(code).toBe("gain-missing");
    expect(Math.abs(Number(/([\d.]+)%/.exec(message)[1]) - 4.8)).toBeLessThan(0.6);
  });

  it("sees a pattern that is only stripes", () => {
    const striped = imageOf(384, 384, (x) => gain.data[x]);
    expect(warnings(asFile(framesOf({ ...scene, gain: striped })))).toMatchObject([{ code: "gain-missing" }]);
  });

  it("is silent about the right gain, a flat one, and a strong, still and dirty specimen that needs none", () => {
    expect(warnings(raw, gain)).toEqual([]);
    expect(
      warnings(
        corrected,
        mapped(gain, () => 1),
      ),
    ).toEqual([]);
    expect(warnings(corrected)).toEqual([]);
  });

  it.each([1.6, 2, 3])("tells a very strong, still specimen from the camera's pattern at %f Å a pixel", (pixelSize) => {
    const still = { ...scene, frames: 2, pixelSize, drift: 0 };
    expect(warnings(asFile(framesOf({ ...still, signal: 30 })), undefined, { pixelSize })).toEqual([]);
    const uneven = asFile(framesOf({ ...still, gain }));
    expect(warnings(uneven, undefined, { pixelSize })).toMatchObject([{ code: "gain-missing" }]);
  });

  it.each(ORIENTATIONS)("names flags that undo a reference stored with %j", (stored) => {
    const invert = stored.flip === 1;
    const reference = orient(
      mapped(gain, (value) => (invert ? 1 / value : value)),
      stored,
    );
    const [{ code, message }] = warnings(raw, reference, { rotate: 3, flip: 1, invert: true }).concat(
      warnings(raw, reference),
    );
    const [, rotate, flip, no] = /--gain-rotate (\d) --gain-flip (\d) and (no )?--gain-invert/.exec(message);
    expect(code).toBe("gain-orientation");
    expect(no === undefined).toBe(invert);
    expect(orient(orient(gain, stored), { rotate: Number(rotate), flip: Number(flip) }).data.subarray(0, 9)).toEqual(
      gain.data.subarray(0, 9),
    );
  });

  it("finds a flip on oblong frames of odd size that are larger than its patch", () => {
    const oblong = { ...scene, width: 1601, height: 96 };
    const reference = simulateGain(oblong);
    const [{ message }] = warnings(
      asFile(framesOf({ ...oblong, gain: reference })),
      orient(reference, { rotate: 0, flip: 2 }),
    );
    expect(message).toMatch(/--gain-rotate 0 --gain-flip 2 and no/);
  });

  it("tells when frames are already corrected, or the reference is another camera's", () => {
    expect(warnings(corrected, gain)).toMatchObject([{ code: "gain-mismatch" }]);
    expect(warnings(raw, simulateGain({ ...scene, seed: 2 }))).toMatchObject([{ code: "gain-mismatch" }]);
  });
});
