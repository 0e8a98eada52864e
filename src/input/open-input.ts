/** Opens an image file together with the files that go with it. */
import { InputError } from "../errors.js";
import type { ImageFile } from "../formats/image-file.js";
import { openImage } from "../formats/open-image.js";
import type { Files } from "./files.js";
import type { OpenOptions } from "./options.js";
import { lessDark, loadCorrection } from "./references.js";
import { findAngleList, findSidecar } from "./sidecars.js";
import { type OpenInput, type Surroundings, takeImage } from "./take-image.js";

/** A damaged sidecar is an error only where the optics depend on it. */
function sidecarOf(
  files: Files,
  path: string,
  image: ImageFile,
  options: OpenOptions,
): Pick<Surroundings, "sidecar" | "sidecarFault"> {
  try {
    return { sidecar: findSidecar(files, path) };
  } catch (error) {
    const others = [options, options.listed, options.seriesMdoc?.optics, image.optics];
    const isKnown = (["pixelSize", "voltage"] as const).every((name) => others.some((optics) => optics?.[name]));
    if (isKnown && error instanceof InputError) return { sidecarFault: error.message };
    throw error;
  }
}

function surroundingsOf(files: Files, path: string, image: ImageFile, options: OpenOptions): Surroundings {
  const { gain, defects, dark } = options;
  return {
    path,
    ...sidecarOf(files, path, image, options),
    angleList: image.sections > 1 ? findAngleList(files, path) : undefined,
    correction: gain || defects ? (frames) => loadCorrection(files, options, frames) : undefined,
    lessDark: dark ? (frames) => lessDark(files, dark, frames) : undefined,
  };
}

export function openInput(files: Files, path: string, options: OpenOptions = {}): OpenInput {
  const source = files.open(path);
  try {
    const image = openImage(source);
    const input = takeImage(image, surroundingsOf(files, path, image, options), options);
    const close = (): void => {
      input.close();
      source.close();
    };
    return { ...input, close };
  } catch (error) {
    source.close();
    throw error;
  }
}
