/** An analysis made up from the model alone, so that the picture can be tested apart from the fit. */
import { meanPhaseAt, phaseAt, phaseTerms, toParameters } from "../../src/ctf/model.js";
import { Random } from "../../src/numerics/random.js";

export const OPTICS = { pixelSize: 1.2, voltage: 300, cs: 2.7, amplitudeContrast: 0.1 };
export const FIT = {
  status: "ok",
  reasons: [],
  warnings: [],
  defocusU: 16000,
  defocusV: 12000,
  defocusAngle: 30,
  defocusSigma: 12.4,
  astigmatismSigma: 31,
  angleSigma: 0.42,
  score: 0.81,
  fitResolution: 4.2,
  method: "likelihood",
  width: 4096,
  height: 3000,
  optics: OPTICS,
};

export const imageOf = (width, height, valueAt) => ({
  width,
  height,
  data: new Float32Array(width * height).map((_, i) => valueAt(i % width, Math.floor(i / width))),
});

export function exampleAnalysis(result = FIT, diagnostics = {}) {
  const [terms, ctf, random] = [phaseTerms(OPTICS), toParameters(FIT), new Random(1)];
  const frequency = new Float32Array(512).map((_, i) => i / 1024 / OPTICS.pixelSize);
  const model = frequency.map((s) => Math.sin(meanPhaseAt(terms, ctf, s)) ** 2);
  const equiphase = model.map((value, i) => value + frequency[i] * random.normal());
  const agreement = frequency.map((s) => 1 - 2 * s);
  const ringImage = (size, highest) =>
    imageOf(size, size, (x, y) => {
      const [sx, sy] = [x, y].map((index) => ((2 * index) / size - 1) * highest);
      return Math.sin(phaseAt(terms, ctf, sx, sy)) ** 2 + 0.1 * random.normal();
    });
  return {
    result,
    diagnostics: {
      profile: { frequency, circular: equiphase, equiphase, model, agreement, noiseLevel: frequency.map(() => 0.3) },
      band: { low: 1 / 30, high: 1 / 3.5 },
      ringImage,
      thumbnail: imageOf(400, 293, () => random.normal()),
      ...diagnostics,
    },
  };
}
