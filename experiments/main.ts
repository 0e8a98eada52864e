/** `npm run experiments`: repeats the paper's experiments, and writes a page of what they show. */
import { join, resolve } from "node:path";
import { deflateSync } from "node:zlib";
import { Command } from "commander";
import { replaceFile } from "../src/batch/disk/draft.js";
import { makeFolder } from "../src/batch/disk/make-folder.js";
import { resolveFiles, type Settings } from "../src/batch/settings.js";
import { addFlags, flagsOf } from "../src/cli/fit-flags.js";
import { runCommand } from "../src/cli/program.js";
import { wholeNumber } from "../src/cli/values.js";
import { encodePng } from "../src/diagnostics/png.js";
import { namingFile, OptionError } from "../src/errors.js";
import { optionsIn } from "../src/option-table.js";
import { checkOptics } from "../src/options.js";
import { showBackground } from "./background.js";
import { compareBandwidths } from "./bandwidth.js";
import { followConsistency } from "./consistency.js";
import { compareEstimators } from "./estimators.js";
import { compareFrames } from "./frames.js";
import { pathOf, renderPage } from "./page.js";
import { showProjection } from "./projection.js";
import { type Scale, type Subject, simulatedSubject, withUsersSubject } from "./subject.js";

const EXPERIMENTS = [
  compareEstimators,
  compareBandwidths,
  showBackground,
  showProjection,
  compareFrames,
  followConsistency,
];
const DOCS = resolve(import.meta.dirname, "../docs");
/** npm runs a script in the package's folder, but the user's paths start where they typed the command. */
const CALLED_FROM = process.env.INIT_CWD ?? ".";

interface Flags extends Settings, Scale {
  readonly out?: string;
}

function run(file: string | undefined, { out, size, repeats, ...settings }: Flags): void {
  const scale = { size, repeats };
  if (file === undefined) {
    if (Object.keys(settings).length > 0)
      throw new OptionError("Optics and movie flags need a micrograph to describe.");
    writePage(simulatedSubject(scale), out ? resolve(CALLED_FROM, out) : DOCS);
    return;
  }
  checkOptics(settings);
  const folder = resolve(CALLED_FROM, out ?? "thonfit-experiments");
  namingFile(file, () =>
    withUsersSubject(resolve(CALLED_FROM, file), resolveFiles(settings, CALLED_FROM), scale, (subject) =>
      writePage(subject, folder),
    ),
  );
}

function writePage(subject: Subject, folder: string): void {
  makeFolder(join(folder, "images"));
  const sections = EXPERIMENTS.map((experiment, index) => {
    const section = experiment(subject);
    console.error(`${index + 1}/${EXPERIMENTS.length} ${section.title}`);
    return section;
  });
  const deflate = (bytes: Uint8Array): Uint8Array => deflateSync(bytes, { level: 9 });
  for (const block of sections.flatMap(({ blocks }) => blocks)) {
    if (typeof block !== "string") replaceFile(join(folder, pathOf(block)), encodePng(block.picture, deflate));
  }
  const page = join(folder, "experiments.md");
  replaceFile(page, renderPage(subject, sections));
  console.log(page);
}

const command = new Command("npm run experiments --")
  .description("Repeats the paper's experiments, and writes experiments.md with its figures. It takes a few minutes.")
  .argument("[micrograph]", "a micrograph or movie of your own (default: simulated data)")
  .option("--out <folder>", "for the page (default: docs, or thonfit-experiments with a micrograph)")
  .option("--size <pixels>", "the side of each simulated micrograph", wholeNumber(512, 8192), 2048)
  .option("--repeats <N>", "the simulations behind each figure", wholeNumber(2, 100), 8)
  .action(run)
  .exitOverride();
addFlags(command, {
  "Optics (else from the file's header or sidecar):": optionsIn("optics").flatMap(flagsOf),
  "Movies:": optionsIn("input").flatMap(flagsOf),
});
await runCommand(command);
