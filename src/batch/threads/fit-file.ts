/** One file, from its path to its results and pictures. */

import { deflateSync } from "node:zlib";
import type { Optics } from "../../ctf/model.js";
import type { FileResult } from "../../ctf/result.js";
import { drawDiagnostic } from "../../diagnostics/diagnostic.js";
import { encodePng } from "../../diagnostics/png.js";
import { InputError, OptionError } from "../../errors.js";
import { analyse } from "../../estimate.js";
import { encodeMrc } from "../../formats/mrc/write.js";
import { fitPart } from "../../input/fit-part.js";
import type { OpenInput } from "../../input/take-image.js";
import type { Image } from "../../numerics/image.js";
import { BatchError } from "../errors.js";
import { pictureOf } from "../folder/layout.js";
import { writePicture } from "../folder/pictures.js";
import { fingerprintOf } from "../inputs/fingerprint.js";
import { stampSidecar } from "../inputs/stamps.js";
import { jobKindOf } from "../job-kinds.js";
import { limitErrorFor } from "./address-space.js";
import { type Fitted, type Job, unfitted } from "./job.js";

/** Draws the spectrum with the fit in it. */
export type CtfImageDrawer = (analysis: ReturnType<typeof analyse>, optics: Optics, isSpectrum: boolean) => Image;

/** A picture is mostly noise, which more effort hardly shrinks. */
export const deflateQuickly = (bytes: Uint8Array): Uint8Array => deflateSync(bytes, { level: 1 });

/**
 * Yields one result, or one for each section of a stack. A fault in the file gives an error result; others are thrown.
 */
export function* fitFile(job: Job, drawCtfImage: CtfImageDrawer): Generator<Fitted> {
  const fingerprint = fingerprintOf(job.file);
  let input: OpenInput | undefined;
  try {
    input = jobKindOf(job.settings).open(job.file, job.settings, job.stated);
    const { kind, chosen, sidecarPath } = input;
    const sidecar = sidecarPath === undefined ? undefined : stampSidecar(job.file, sidecarPath);
    const sections = kind === "stack" || input.parts > 1 ? input.parts : undefined;
    const wanted = sections ? (job.sections ?? Array.from({ length: sections }, (_, index) => index + 1)) : [undefined];
    for (const section of wanted) {
      yield { ...fitSection(job, input, section, drawCtfImage), sections, fingerprint, sidecar, chosen };
    }
  } catch (error) {
    yield { result: toErrorResult(error, { path: job.path }), fingerprint };
  } finally {
    input?.close();
  }
}

function fitSection(
  job: Job,
  input: OpenInput,
  section: number | undefined,
  drawCtfImage: CtfImageDrawer,
): Pick<Fitted, "result" | "optics"> {
  const place = { path: job.path, ...(section !== undefined && { section }) };
  try {
    if (section !== undefined && (section < 1 || section > input.parts)) {
      throw new InputError("mismatch", `The stack's sections run from 1 to ${input.parts}`, "Correct the STAR file");
    }
    const { reading, ...analysis } = fitPart(input, (section ?? 1) - 1, (part, optics) =>
      analyse(part, { ...job.settings, ...optics, astigmatismPrior: job.prior }),
    );
    const optics = reading.description;
    let result: FileResult = { ...place, ...analysis.result, input: input.kind };
    if (job.ctfImagesIn !== undefined) {
      const image = drawCtfImage(analysis, reading.optics, input.kind === "spectrum");
      result = { ...result, ctfImage: writePicture(job.ctfImagesIn, pictureOf(place, "ctf"), encodeMrc([image])) };
    }
    if (job.picturesIn === undefined) return { result, optics };
    const drawn = drawDiagnostic({ ...analysis, result }, section ? `${job.path}, section ${section}` : job.path);
    const picture = writePicture(job.picturesIn, pictureOf(place), encodePng(drawn, deflateQuickly));
    return { result: { ...result, picture }, optics };
  } catch (error) {
    return { result: toErrorResult(error, place) };
  }
}

export function toErrorResult(error: unknown, place: Pick<FileResult, "path" | "section">): FileResult {
  const fatal = error instanceof BatchError ? error : limitErrorFor(error);
  if (fatal) throw fatal;
  if (error instanceof InputError) return unfitted(place, error.code, error.message);
  // An option can be wrong for one file only, as a block size is for a small image.
  if (error instanceof OptionError) return unfitted(place, "mismatch", error.message);
  return unfitted(place, "internal-error", `The fit broke down (${error}). Please report this, with the file.`);
}
