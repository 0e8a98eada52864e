/** The images that a request names. */
import { withFile } from "../../batch/inputs/file-source.js";
import { openInput } from "../../batch/inputs/open-input.js";
import { openImage } from "../../formats/open-image.js";
import type { OpenInput } from "../../input/take-image.js";
import type { Flags } from "./flags.js";
import { isEer, type Request } from "./request.js";

const USUAL_EER_FRAMES_PER_IMAGE = 25;

export const sectionsIn = (path: string): number => withFile(path, (file) => openImage(file).sections);

export function openSource({ input, movie, optics }: Request, { spectrum, align }: Flags): OpenInput {
  const given = { ...optics, givenBy: "the answers" };
  if (spectrum) return openInput(input, { ...given, input: "spectrum", isFiltered: spectrum === "filtered" });
  if (!movie) return openInput(input, { ...given, input: "stack" });
  const { gain, dark, eer, framesToAverage } = movie;
  const framesPerImage = eer?.framesPerImage ?? (isEer(input) ? USUAL_EER_FRAMES_PER_IMAGE : 1);
  // The caller's frame grouping trades signal against blur. Aligned frames need no such trade.
  const frameGroup = align ? undefined : framesToAverage * framesPerImage;
  const references = { dark, gain, gainAlwaysMultiplies: true };
  return openInput(input, { ...given, ...references, input: "movie", frameGroup, eerUpsampling: eer?.upsampling });
}
