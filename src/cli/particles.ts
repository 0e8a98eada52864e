/** `thonfit particles`: gives each particle the defocus at its own place. */
import { realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import type { Command } from "commander";
import { gathered, type Piece } from "../batch/disk/draft.js";
import { RENAME_OR_OVERWRITE, Writer } from "../batch/disk/writer.js";
import { readStandingRecords } from "../batch/folder/journal.js";
import { keepHeapSmall } from "../batch/heap.js";
import { contentJudge, exposureJudge, imagesListedIn, ListedImage } from "../batch/inputs/listed-images.js";
import { listedPixelSize } from "../batch/inputs/listing.js";
import { isAmong } from "../batch/inputs/stamps.js";
import { withStarLines } from "../batch/inputs/star-file.js";
import { projectCandidates } from "../batch/inputs/star-input.js";
import { counted } from "../collection/counted.js";
import { type ParticlePlan, planParticles } from "../collection/particle-plan.js";
import type { PickedImage } from "../collection/particle-scale.js";
import { holdsDefocus, onlyUnfitted, withOwnDefocus } from "../collection/particle-star.js";
import { type ParticleSurvey, type PickedMicrograph, surveyParticles } from "../collection/particle-survey.js";
import { imageName } from "../collection/relion-tables.js";
import { namingFile, OptionError } from "../errors.js";
import { printMessage } from "./print.js";
import { ignoreFoldersFlag, pathOfA } from "./run-flags.js";
import { parseNumber } from "./values.js";

interface Flags {
  readonly fit: string;
  readonly out?: string;
  readonly coordinatePixelSize?: number;
  readonly overwrite?: boolean;
  readonly ignoreFolders?: boolean;
}

const MOST_NAMED = 20;

function describe(micrographs: readonly { readonly picked: PickedMicrograph }[]): string {
  const particles = micrographs.reduce((sum, { picked }) => sum + picked.particles, 0);
  return `${counted(particles, "particle")} on ${counted(micrographs.length, "micrograph")}`;
}

function reportUnfitted({ unfitted }: ParticlePlan, { labels }: ParticleSurvey, listPath: string): void {
  const fate = holdsDefocus(labels) ? "Kept with the defocus that they had" : "Left out because they have no defocus";
  printMessage(`warning: No good fit for ${describe(unfitted)}. ${fate}, and listed in ${listPath}:`);
  for (const { picked, why } of unfitted.slice(0, MOST_NAMED)) {
    printMessage(`  ${picked.name}  (${counted(picked.particles, "particle")}; ${why})`);
  }
  if (unfitted.length > MOST_NAMED) printMessage(`  and ${unfitted.length - MOST_NAMED} more`);
}

function makePlan(
  path: string,
  { fit, coordinatePixelSize, ignoreFolders }: Flags,
): { survey: ParticleSurvey; plan: ParticlePlan } {
  const records = readStandingRecords(fit);
  const survey = withStarLines(path, surveyParticles);
  const folder = realpathSync(fit);
  // If the output folder has been moved, a fit's path is looked for where the particles' paths start.
  const projects = projectCandidates(path);
  const fitted = records.map(
    ({ result, source }) => new ListedImage(imageName(result), [resolve(folder, source.base), ...projects], source),
  );
  const picked = imagesListedIn(
    path,
    survey.micrographs.map(({ name }) => name),
  );
  const pickedImage = (index: number, match: number): PickedImage => {
    const { star } = records[match].source;
    return { header: picked[index].header(), listedPixelSize: star && listedPixelSize(star, picked[index].name) };
  };
  const options = {
    coordinatePixelSize,
    ignoreFolders,
    ...exposureJudge(picked, fitted),
    pickedImage,
    ...contentJudge(picked, fitted),
  };
  const results = records.map(({ result }) => result);
  return { survey, plan: namingFile(path, () => planParticles(survey, results, options)) };
}

/** Gzip streams may follow each other in one file. */
function* gzipped(text: Iterable<string>): Generator<Piece> {
  for (const piece of gathered(text)) yield gzipSync(piece);
}

function assignDefocus(path: string, flags: Flags): void {
  const { fit, out = join(fit, "particles_ctf.star"), coordinatePixelSize } = flags;
  if (coordinatePixelSize !== undefined && coordinatePixelSize <= 0) {
    throw new OptionError(`--coordinate-pixel-size must be above 0 Å, not ${coordinatePixelSize}.`);
  }
  keepHeapSmall();
  const writer = new Writer({ overwrite: flags.overwrite, original: path, note: printMessage });
  writer.demandRoom([{ path: out, kind: "particles" }], RENAME_OR_OVERWRITE);
  const { survey, plan } = makePlan(path, flags);
  const listPath = `${out.replace(/(\.star)?(\.gz)?$/i, "")}_unfitted.star`;
  if (plan.unfitted.length === 0) writer.remove(listPath, "unfitted");
  else {
    // The list comes first, because the output may take the input's place. The input must last until then.
    if (isAmong([path])(listPath))
      throw new OptionError(`${listPath} is the input, and would be replaced. Choose another --out.`);
    writer.demandRoom([{ path: listPath, kind: "unfitted" }], RENAME_OR_OVERWRITE);
    withStarLines(path, (lines) => writer.write(listPath, "unfitted", onlyUnfitted(lines, plan)));
  }
  withStarLines(path, (lines) => {
    const text = withOwnDefocus(lines, plan);
    writer.write(out, "particles", /\.gz$/i.test(out) ? gzipped(text) : text);
  });

  printMessage(`Wrote ${out}, with a new defocus for ${describe([...plan.assignments.values()])}.`);
  for (const warning of plan.warnings) printMessage(`warning: ${warning}`);
  if (plan.unfitted.length > 0) reportUnfitted(plan, survey, listPath);
}

export function define(command: Command): void {
  command
    .description(
      "Gives each particle the defocus at its coordinates, from its micrograph's fitted tilt and local defocus.",
    )
    .argument("<particles.star>", "a RELION list of particles, with their micrographs and coordinates")
    .requiredOption("--fit <folder>", "the output folder of thonfit estimate")
    .option("--out <file>", "the STAR file to write (default: particles_ctf.star in the --fit folder)", pathOfA("file"))
    .option("--overwrite", "if --out names the input or another file that must not be lost, rename it to end in .orig")
    .option(
      "--coordinate-pixel-size <Å>",
      "pixel size of the micrographs that were picked, if their binning differs from the fitted ones'",
      parseNumber,
    )
    .addOption(ignoreFoldersFlag())
    .action(assignDefocus);
}
