/** The streamed, packed and thinned transform of the default method, against the plain transform of the same blocks. */
import { expect, it } from "vitest";
import { fft2d, fourierWasm } from "../../src/numerics/fft.js";
import { toRowSource } from "../../src/numerics/image.js";
import { Random } from "../../src/numerics/random.js";
import { noCleaning } from "../../src/spectrum/clean/cleaning.js";
import { strideOf } from "../../src/spectrum/half-plane.js";
import { addPeriodograms } from "../../src/spectrum/transform/periodograms.js";
import { PowerSum } from "../../src/spectrum/transform/power-sum.js";
import { flatTaper } from "../../src/spectrum/windows/tapers.js";

const [WIDTH, HEIGHT, BLOCK, SIZE, RADIUS] = [131, 150, 70, 96, 44];
const random = new Random(5);
const image = {
  width: WIDTH,
  height: HEIGHT,
  data: Float32Array.from({ length: WIDTH * HEIGHT }, () => random.normal()),
};
const taper = flatTaper(BLOCK, 4);
const axis = (origins) => ({ origins, tapers: [taper] });
const layout = { x: axis([0, 61]), y: axis([0, 37, 80]), taperCount: 1, size: SIZE };

/** Each block is padded and transformed whole. */
function plainPower() {
  const power = new Float64Array(SIZE * SIZE);
  for (const top of layout.y.origins) {
    for (const left of layout.x.origins) {
      const [re, im] = [new Float32Array(SIZE * SIZE), new Float32Array(SIZE * SIZE)];
      for (let y = 0; y < BLOCK; y++)
        for (let x = 0; x < BLOCK; x++)
          re[y * SIZE + x] = taper[x] * taper[y] * image.data[(top + y) * WIDTH + left + x];
      fft2d(re, im, SIZE, SIZE, "forward");
      for (const i of power.keys()) power[i] += re[i] ** 2 + im[i] ** 2;
    }
  }
  return (kx, ky) => power[((ky + SIZE) % SIZE) * SIZE + ((kx + SIZE) % SIZE)];
}

it.each([
  { lobe: [1], step: 1 },
  { lobe: [0.6, 0.2], step: 2 },
  { lobe: [0.5, 0.2, 0.05], step: 2 },
  { lobe: [0.3, 0.2, 0.1, 0.04, 0.01], step: 6 },
])("the blocks' sum is right to 16 bits' precision, thinned as %o", (thinning) => {
  const { lobe, step } = thinning;
  const { radius, power } = fourierWasm().scope(() => {
    const sum = new PowerSum(SIZE, RADIUS, thinning);
    const cleaning = noCleaning(image, { scale: 1, offset: 0 });
    addPeriodograms(() => [sum], toRowSource(image), { layout, cleaning, centresBlocks: false, weight: 1 });
    return sum.toHalfPlane();
  });
  const plain = plainPower();
  const taps = lobe.flatMap((weight, at) => (at > 0 ? [at, -at] : [0]).map((offset) => ({ offset, weight })));
  const within = (k) => Math.max(Math.min(k, RADIUS), -RADIUS);
  for (let ky = -radius; ky <= radius; ky++) {
    for (let kx = 0; kx <= radius; kx++) {
      let expected = 0;
      for (const x of taps)
        for (const y of taps)
          expected += x.weight * y.weight * plain(within(step * kx + x.offset), within(step * ky + y.offset));
      expect(Math.abs(power[(ky + radius) * strideOf(radius) + kx] / expected - 1)).toBeLessThan(0.01);
    }
  }
});
