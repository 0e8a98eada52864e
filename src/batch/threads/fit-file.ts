/** One file, from its path to its results and pictures. */
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import type { Optics } from "../../ctf/model.js";
import type { FileResult } from "../../ctf/result.js";
import { drawDiagnostic } from "../../diagnostics/diagnostic.js";
import { encodePng } from "../../diagnostics/png.js";
import { InputError, OptionError } from "../../errors.js";
import { analyseHelped } from "../../estimate.js";
import type { EstimateInput } from "../../spectrum/input.js";
import { tileLayout } from "../../spectrum/tiles.js";
import { writeAtomically } from "../atomic-write.js";
import { BatchError } from "../errors.js";
import { pictureOf } from "../folder/layout.js";
import { chooseOptics, openStated } from "../inputs/choose-optics.js";
import type { OpenInput } from "../inputs/open-input.js";
import { stampSidecar } from "../inputs/stamps.js";
import { BandHelpers } from "./band-helpers.js";
import { type Fitted, type Job, unfitted } from "./job.js";

/** A picture is mostly noise, which more effort hardly shrinks. */
const deflateQuickly = (bytes: Uint8Array): Uint8Array => deflateSync(bytes, { level: 1 });

/** A smaller micrograph is done before another thread has started. */
const FEWEST_HELPED_PIXELS = 20e6;

/** Yields one result, or one for each section of a stack. Only a picture that cannot be written is thrown. */
export function* fitFile(job: Job): Generator<Fitted> {
  let input: OpenInput | undefined;
  try {
    input = openStated(job.file, job.settings, job.stated);
    const { optics, description } = chooseOptics(input, job.settings, job.stated);
    const { kind, chosenBecause, sidecarPath } = input;
    const chosen = chosenBecause === undefined ? undefined : { kind, because: chosenBecause };
    const sidecar = sidecarPath === undefined ? undefined : stampSidecar(job.file, sidecarPath);
    const sections = kind === "stack" || input.parts > 1 ? input.parts : undefined;
    const wanted = sections ? (job.sections ?? Array.from({ length: sections }, (_, index) => index + 1)) : [undefined];
    for (const section of wanted) {
      const result = fitPart({ ...job, settings: { ...job.settings, ...optics } }, input, section);
      yield { result, sections, sidecar, optics: description, chosen };
    }
  } catch (error) {
    yield { result: toErrorResult(error, { path: job.path }) };
  } finally {
    input?.close();
  }
}

function fitPart(job: Job & { settings: Optics }, input: OpenInput, section: number | undefined): FileResult {
  const place = { path: job.path, ...(section !== undefined && { section }) };
  let helpers: BandHelpers | undefined;
  try {
    if (section !== undefined && (section < 1 || section > input.parts)) {
      throw new InputError("mismatch", `The stack's sections run from 1 to ${input.parts}`, "Correct the STAR file");
    }
    const part = input.part((section ?? 1) - 1);
    const options = { ...job.settings, astigmatismPrior: job.prior };
    helpers = input.kind === "micrograph" ? startHelpers(job, part) : undefined;
    const analysis = analyseHelped(part, options, helpers);
    const fit = analysis.result;
    const result = { ...place, ...fit, warnings: [...input.warnings(), ...fit.warnings], input: input.kind };
    if (job.picturesIn === undefined) return result;
    const picture = pictureOf(place);
    const drawn = drawDiagnostic({ ...analysis, result }, section ? `${job.path}, section ${section}` : job.path);
    writeAtomically(join(job.picturesIn, picture), encodePng(drawn, deflateQuickly));
    return { ...result, picture };
  } catch (error) {
    return toErrorResult(error, place);
  } finally {
    helpers?.close();
  }
}

function startHelpers(job: Job & { settings: Optics }, part: EstimateInput): BandHelpers | undefined {
  if ("amplitudes" in part || part.width * part.height < FEWEST_HELPED_PIXELS) return undefined;
  const bands = tileLayout(part, job.settings.pixelSize).y.origins.length;
  const count = Math.min(job.spareThreads ?? 0, bands - 1);
  return count > 0 ? new BandHelpers(job, count) : undefined;
}

function toErrorResult(error: unknown, place: Pick<FileResult, "path" | "section">): FileResult {
  if (error instanceof BatchError) throw error;
  if (error instanceof InputError) return unfitted(place, error.code, error.message);
  // An option can be wrong for one file only, as a block size is for a small image.
  if (error instanceof OptionError) return unfitted(place, "mismatch", error.message);
  return unfitted(place, "internal-error", `The fit broke down (${error}). Please report this, with the file.`);
}
