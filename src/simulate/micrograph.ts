/** From a scene to electron counts: specimen, lens, dirt, shot noise, camera. */
import { blankImage, type Image } from "../numerics/image.js";
import { contrastOf } from "./contrast.js";
import { addDefects, applyResponse } from "./detector.js";
import { addDirt } from "./dirt.js";
import { driftVector } from "./matter.js";
import { completeScene, type FullScene, randomFor, type Scene } from "./scene.js";

/** A movie's camera counts whole electrons, unless `detectorResponse` is given. */
export interface MovieScene extends Scene {
  /** 20 unless given; they share the dose and the drift */
  readonly frames?: number;
  /** A gain reference, as from `simulateGain`: the frames carry the pattern that multiplying by it removes */
  readonly gain?: Image;
}

export interface SimulatedMovie {
  readonly width: number;
  readonly height: number;
  readonly count: number;
  /** Frame `index`, from 0. Each call draws it anew and alike, so memory does not grow with the number of frames. */
  frame(index: number): Image;
}

interface Exposure {
  readonly frame: number;
  /** Where the frame's first pixel lies in the brightness image */
  readonly left: number;
  readonly top: number;
  readonly gain?: Image;
}

const DEFAULT_FRAMES = 20;

export function simulateMicrograph(scene: Scene = {}): Image {
  const full = completeScene(scene);
  return expose(brightnessOf(full, 0), full, { frame: 0, left: 0, top: 0 });
}

/** Each frame is blurred by its share of the drift, and shifted by the drift so far, to the nearest pixel. */
export function simulateMovie(scene: MovieScene = {}): SimulatedMovie {
  const { frames: count = DEFAULT_FRAMES, gain, detectorResponse = 1, ...rest } = scene;
  const whole = completeScene({ ...rest, detectorResponse });
  const each = { ...whole, dose: whole.dose / count, drift: whole.drift / count };
  const margin = Math.ceil(Math.abs(whole.drift) / 2 / whole.pixelSize);
  const brightness = brightnessOf(each, margin);
  const frame = (index: number): Image => {
    const stepsFromMiddle = index - (count - 1) / 2;
    const [left, top] = driftVector(each).map((step) => margin - Math.round((stepsFromMiddle * step) / each.pixelSize));
    return expose(brightness, each, { frame: index, left, top, gain });
  };
  return { width: whole.width, height: whole.height, count, frame };
}

/** The beam's intensity at the camera, relative to clear ice. */
function brightnessOf(scene: FullScene, margin: number): Image {
  const image = contrastOf(scene, "ice", margin);
  const { data } = image;
  for (let i = 0; i < data.length; i++) data[i] += 1;
  addDirt(image, scene, margin);
  return image;
}

function expose(brightness: Image, scene: FullScene, { frame, left, top, gain }: Exposure): Image {
  const { width, height } = scene;
  const random = randomFor(scene, "electrons", frame);
  const level = scene.dose * scene.pixelSize ** 2;
  const counts = blankImage(width, height);
  for (let y = 0, i = 0; y < height; y++) {
    for (let from = (y + top) * brightness.width + left, end = from + width; from < end; from++, i++) {
      const expected = level * brightness.data[from];
      counts.data[i] = random.poisson(gain ? expected / gain.data[i] : expected);
    }
  }
  applyResponse(counts, scene.detectorResponse, level);
  addDefects(counts, scene, level);
  return counts;
}
