/** The images that a request names. */
import { withFile } from "../../batch/inputs/file-source.js";
import { type OpenInput, openInput } from "../../batch/inputs/open-input.js";
import type { Optics } from "../../ctf/model.js";
import { InputError } from "../../errors.js";
import { openImage } from "../../formats/open-image.js";
import { blankImage, type Image, type Pixels, toImage } from "../../numerics/image.js";
import type { Frames } from "../../spectrum/input.js";
import type { Flags } from "./flags.js";
import { isEer, type MovieRequest, type Request } from "./request.js";

export type Source = Pick<OpenInput, "parts" | "part" | "warnings" | "close">;

const USUAL_EER_FRAMES_PER_IMAGE = 25;
/** In root mean squares: far enough above zero for every value to be an amplitude again. */
const PEDESTAL = 8;

export const sectionsIn = (path: string): number => withFile(path, (file) => openImage(file).sections);

/** The fit weighs rings against the background beneath them, so a filtered spectrum gets a flat one back. */
function withPedestal(filtered: Pixels): Image {
  const { width, height, data } = toImage(filtered);
  const pedestal = PEDESTAL * Math.sqrt(data.reduce((sum, value) => sum + value * value, 0) / data.length);
  return { width, height, data: data.map((value) => Math.max(value + pedestal, 0)) };
}

function openFiltered(path: string, optics: Optics): Source {
  const stack = openInput(path, { ...optics, input: "stack" });
  return { ...stack, part: (index) => ({ amplitudes: withPedestal(stack.part(index) as Pixels) }) };
}

function readReference(path: string, { width, height }: Pixels): Float32Array {
  const image = withFile(path, (file) => toImage(openImage(file).section(0)));
  if (image.width === width && image.height === height) return image.data;
  const cause = `${path} is ${image.width} × ${image.height}, but the frames are ${width} × ${height}`;
  throw new InputError("mismatch", cause, "Give this camera's reference");
}

/** Only CTFFIND 5 knows dark references. They come off each frame, before the gain. */
function openWithDark(stack: Source, dark: string, { gain, framesToAverage }: MovieRequest): Source {
  const part = (): Frames => {
    const first = stack.part(0) as Pixels;
    const offsets = readReference(dark, first);
    const factors = gain === undefined ? undefined : readReference(gain, first);
    const frame = (group: number): Image => {
      const sum = blankImage(first.width, first.height);
      for (let index = group * framesToAverage; index < Math.min((group + 1) * framesToAverage, stack.parts); index++) {
        const { data } = toImage(stack.part(index) as Pixels);
        for (let at = 0; at < data.length; at++) sum.data[at] += (data[at] - offsets[at]) * (factors?.[at] ?? 1);
      }
      return sum;
    };
    return { width: first.width, height: first.height, count: Math.ceil(stack.parts / framesToAverage), frame };
  };
  return { ...stack, parts: 1, part };
}

export function openSource({ input, movie, optics }: Request, { spectrum }: Flags): Source {
  if (spectrum === "filtered") return openFiltered(input, optics);
  if (spectrum || !movie) return openInput(input, { ...optics, input: spectrum ? "spectrum" : "stack" });
  if (movie.dark !== undefined) return openWithDark(openInput(input, { ...optics, input: "stack" }), movie.dark, movie);
  const framesPerImage = movie.eer?.framesPerImage ?? (isEer(input) ? USUAL_EER_FRAMES_PER_IMAGE : 1);
  return openInput(input, {
    ...optics,
    input: "movie",
    gain: movie.gain,
    frameGroup: movie.framesToAverage * framesPerImage,
    eerUpsampling: movie.eer?.upsampling,
  });
}
