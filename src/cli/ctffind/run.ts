/** CTFFIND's answers in, CTFFIND's files out. RELION starts this once for each micrograph, so it loads little. */
import manifest from "../../../package.json" with { type: "json" };
import { BatchError } from "../../batch/errors.js";
import { limitErrorFor } from "../../batch/threads/address-space.js";
import { type CtfResult, hasDefocus } from "../../ctf/result.js";
import { InputError, namingFile, OptionError } from "../../errors.js";
import { encodeMrc } from "../../formats/mrc/write.js";
import { fitPart } from "../../input/fit-part.js";
import type { OpenInput } from "../../input/take-image.js";
import type { Image } from "../../numerics/image.js";
import { isTerminal, STDIN, STDOUT } from "../descriptors.js";
import { direct, linesOf, printCrashes } from "../print.js";
import { needsEveryRow } from "./caller.js";
import { correctedOptics, stretch } from "./distortion.js";
import { outputPaths, writeFiles } from "./files.js";
import { type Flags, helpText, parseFlags } from "./flags.js";
import { Interview, Quit } from "./interview.js";
import { describeFate, describeFit, describeOutputs, describePolicy } from "./log.js";
import { avrotRows, diagnosticImage, shownPixelSize } from "./pictures.js";
import { fitAsRequested } from "./policy.js";
import { askOldSchool, askQuestions } from "./questions.js";
import { type Generation, RELEASES, type Request } from "./request.js";
import { openSource, sectionsIn } from "./source.js";
import { readLine } from "./terminal.js";
import { avrotText, preamble, type Reported, summaryText, toReported } from "./text-files.js";

/** CTFFIND's status after any error. */
const FAILURE = 255;

const { printResult: print, printMessage, prompt } = direct;

interface Outcome {
  readonly reported: Reported;
  readonly image: Image;
  readonly curves: number[][];
}

/** A script's answers are read in CTFFIND's order. If that fails, they are read in the order that Scipion sends. */
function readRequest(generation: Generation, { oldSchool }: Flags): Request {
  const form = { generation, sectionsIn: (path: string): number => namingFile(path, () => sectionsIn(path)) };
  const isPerson = isTerminal(STDIN);
  const heard: (string | undefined)[] = [];
  const interview = new Interview({ isPerson, prompt, print, readLine: () => heard[heard.push(readLine()) - 1] });
  if (oldSchool) return askOldSchool(interview, form, oldSchool === "extended");
  try {
    return askQuestions(interview, form);
  } catch (error) {
    if (!(error instanceof OptionError) || generation === 4 || isPerson) throw error;
    const silent = { prompt: (): void => {}, print: (): void => {} };
    const again = new Interview({ isPerson, ...silent, readLine: () => heard.shift() ?? readLine() });
    try {
      const request = askQuestions(again, { ...form, alwaysAsksTilt: true });
      print("The answers include one about tilt, as Scipion's do, and were read again with it.");
      return request;
    } catch {
      throw error;
    }
  }
}

/** For what went wrong. Callers keep the log but show their users only standard error. */
function alert(text: string): void {
  if (!isTerminal(STDOUT)) printMessage(text);
}

function fitSection(source: OpenInput, index: number, request: Request, generation: Generation, flags: Flags): Outcome {
  const analysis = fitPart(source, index, (part) => fitAsRequested(part, request, flags));
  const distortion = request.movie?.distortion;
  const result: CtfResult = {
    ...analysis.result,
    ...(distortion && hasDefocus(analysis.result) && stretch(analysis.result, distortion, 1)),
  };
  const caller = { generation, needsEveryRow: (): boolean => needsEveryRow(request, source.parts) };
  const reported = toReported(result, request, flags, caller);
  print(["", `Working on micrograph ${index + 1} of ${source.parts}`, ...describeFit(reported, result, request)]);
  if (result.status !== "ok") {
    const where = source.parts > 1 ? `${index + 1}@${request.input}` : request.input;
    const reasons = result.reasons.map(({ message }) => message).join(" ");
    alert(
      `thonfit: ${where}: ${result.status}${reported.isWithheld ? describeFate(reported, result) : ""}. ${reasons}`,
    );
  }
  const pixelSize = shownPixelSize(request, flags.spectrum !== undefined);
  const curves = avrotRows(analysis, request.boxSize, pixelSize);
  return { reported, image: diagnosticImage(analysis, request, pixelSize), curves };
}

function fitSections(request: Request, generation: Generation, flags: Flags): Outcome[] {
  const source = openSource(request, flags);
  try {
    return Array.from({ length: source.parts }, (_, index) => fitSection(source, index, request, generation, flags));
  } finally {
    source.close();
  }
}

function answerRequest(request: Request, generation: Generation, flags: Flags): void {
  const paths = outputPaths(request, flags);
  print(describePolicy(request, flags));
  const outcomes = namingFile(request.input, () => fitSections(request, generation, flags));
  const optics = correctedOptics(request.optics, request.movie?.distortion);
  const opening = preamble({ ...request, optics }, generation, outcomes.length);
  const curves = outcomes.flatMap((outcome) => outcome.curves);
  const fits = outcomes.map(({ reported }) => reported);
  const contents = {
    diagnostic: encodeMrc(outcomes.map(({ image }) => image)),
    avrot: avrotText(opening, request.movie?.framesToAverage ?? 1, curves),
    summary: summaryText(opening, fits, generation),
  };
  writeFiles(paths, contents, print);
  print(describeOutputs(paths));
}

export function reportFailure({ message }: Error): void {
  print(["", `Error: ${message}`]);
  alert(`thonfit: ${message}`);
  process.exitCode = FAILURE;
}

export function runCtffind(generation: Generation): void {
  const command = generation === 5 ? "thonfit-ctffind5" : "thonfit-ctffind";
  printCrashes();
  try {
    const flags = parseFlags(process.argv.slice(2), process.env);
    if (flags.help || flags.version) {
      print(flags.help ? linesOf(helpText(command, RELEASES[generation])) : manifest.version);
      return;
    }
    print(["", `thonfit ${manifest.version}, standing in for CTFFIND`, `Version : ${RELEASES[generation]}`, ""]);
    answerRequest(readRequest(generation, flags), generation, flags);
  } catch (thrown) {
    if (thrown instanceof Quit) return;
    const error = limitErrorFor(thrown) ?? thrown;
    if (!(error instanceof OptionError || error instanceof InputError || error instanceof BatchError)) throw error;
    reportFailure(error);
  }
}
