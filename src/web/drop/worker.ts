/** The drop page's worker: all that reads pixels. */

import { XMLParser } from "fast-xml-parser";
import type { Picture } from "../../diagnostics/canvas.js";
import { drawDiagnostic } from "../../diagnostics/diagnostic.js";
import { OptionError, WordedError } from "../../errors.js";
import { analyse } from "../../estimate.js";
import { encodeMrc } from "../../formats/mrc/write.js";
import { openImage } from "../../formats/open-image.js";
import type { Files } from "../../input/files.js";
import { fitPart } from "../../input/fit-part.js";
import { openInput } from "../../input/open-input.js";
import { contenders, disputeIn, OPTICS_NAMES } from "../../input/optics.js";
import type { OpenOptions } from "../../input/options.js";
import type { OpenInput } from "../../input/take-image.js";
import { Random } from "../../numerics/random.js";
import { asLabel, render, renderFindings } from "../../option-wording.js";
import { opticsOf } from "../../options.js";
import { simulateMicrograph } from "../../simulate/micrograph.js";
import { completeScene } from "../../simulate/scene.js";
import { powerOfAmplitudes } from "../../spectrum/amplitudes.js";
import { powerSpectrum } from "../../spectrum/power-spectrum.js";
import { blobSource } from "./blob-source.js";
import type { Drop, Fit, FitRequest, Reply, Specimen } from "./specimen.js";
import { drawStages, type Stage } from "./stages.js";

function filesIn({ file, sidecars }: Drop): Files {
  const named = (name: string): File | undefined => [file, ...sidecars].find((other) => other.name === name);
  return {
    open: (name) => ({ ...blobSource(named(name) ?? new Blob()), close: (): void => {} }),
    stampOf: (name) => String(named(name)?.lastModified ?? ""),
    xmlParser: () => XMLParser,
  };
}

function withInput<Result>(drop: Drop, options: OpenOptions, use: (input: OpenInput) => Result): Result {
  const input = openInput(filesIn(drop), drop.file.name, { ...options, givenBy: "the form" });
  try {
    return use(input);
  } finally {
    input.close();
  }
}

function inspect(drop: Drop): Specimen {
  const { format, width, height, sections } = openImage(blobSource(drop.file));
  return withInput(drop, {}, ({ kind, chosen, optics, sidecarPath }) => {
    const possible = sections > 1 ? (["movie", "stack"] as const) : (["micrograph", "spectrum"] as const);
    const agreed = OPTICS_NAMES.flatMap((name) => {
      const [claim, rival] = contenders(optics[name]);
      return claim && !rival ? [{ name, ...claim }] : [];
    });
    const dispute = disputeIn(optics);
    return {
      ...drop,
      description: `${format}, ${width} × ${height} pixels${sections > 1 ? `, ${sections} sections` : ""}`,
      sections,
      kinds: [...new Set([kind, ...possible])],
      // The command sees that no tilts are listed beside a file. The page sees only what was dropped on it.
      kind: chosen?.isAssumed && sidecarPath === undefined ? undefined : kind,
      optics: Object.fromEntries(agreed.map(({ name, value }) => [name, value])),
      sources: Object.fromEntries(agreed.map(({ name, source }) => [name, source])),
      dispute: dispute && render(dispute.wording, asLabel),
    };
  });
}

function simulate(seed: number): Specimen {
  const random = new Random(seed);
  const defocusV = random.between(8000, 16_000);
  const defocus = { defocusU: defocusV + random.between(300, 1000), defocusV, defocusAngle: random.between(-80, 80) };
  const scene = completeScene({ ...defocus, seed, width: 2048, signal: 3 });
  const { pixelSize, voltage, cs, amplitudeContrast } = scene;
  const bytes = encodeMrc([simulateMicrograph(scene)], { pixelSize });
  const file = new File([bytes as Uint8Array<ArrayBuffer>], "simulated.mrc");
  return { ...inspect({ file, sidecars: [] }), optics: { pixelSize, voltage, cs, amplitudeContrast }, truth: defocus };
}

/** From 0. It throws for a section that the file does not have. */
function partOf({ settings: { input, section = 1 } }: FitRequest, { parts }: OpenInput): number {
  if (input !== "stack") return 0;
  if (Number.isInteger(section) && section >= 1 && section <= parts) return section - 1;
  throw new OptionError(`"Section" must be a whole number from 1 to ${parts}.`);
}

function fit(request: FitRequest): Fit {
  const { file, settings } = request;
  const { result: fitted, diagnostics } = withInput(request, settings, (input) =>
    fitPart(input, partOf(request, input), (part) => analyse(part, settings)),
  );
  const result = renderFindings(fitted, asLabel);
  const title = file.name + (settings.input === "stack" ? `, section ${settings.section ?? 1}` : "");
  return { result, picture: drawDiagnostic({ result, diagnostics }, title) };
}

function stages(request: FitRequest): Record<Stage, Picture> {
  return withInput(request, request.settings, (input) => {
    const part = input.part(partOf(request, input));
    const spectrum = "amplitudes" in part ? powerOfAmplitudes(part) : powerSpectrum(part);
    return drawStages(spectrum, opticsOf(request.settings));
  });
}

const TASKS = { inspect, simulate, fit, stages };
export type Tasks = typeof TASKS;

function answer(task: keyof Tasks, request: never): Reply<unknown> {
  try {
    return { value: TASKS[task](request) };
  } catch (error) {
    if (error instanceof WordedError) return { error: render(error.wording, asLabel) };
    return { error: `The browser could not finish (${error}). A large file may need the command instead.` };
  }
}

addEventListener("message", ({ data }) => postMessage(answer(data.task, data.request as never)));
