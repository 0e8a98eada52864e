/**
 * `npm run bench:halves -- FILES --pixel-size Å --voltage kV --cs mm [--amplitude-contrast W]`:
 * whether the error bars hold on real micrographs.
 */
import { parseArgs } from "node:util";
import { openInput } from "../src/batch/inputs/open-input.js";
import { InputError, namingFile, OptionError } from "../src/errors.js";
import { type Image, toImage } from "../src/numerics/image.js";
import { opticsOf } from "../src/options.js";
import { toFrames } from "../src/spectrum/input.js";
import { compareHalves, type Differences, spreadOf } from "./halves-split.js";

const QUANTITIES = ["defocus", "astigmatism", "angle"] as const;

function readMicrograph(path: string): Image {
  const input = openInput(path);
  try {
    const part = input.part(0);
    if (input.kind === "micrograph" && !("amplitudes" in part)) return toImage(toFrames(part).frame(0));
    throw new InputError("unsupported", `This is no micrograph (${input.kind})`, "Give summed micrographs");
  } finally {
    input.close();
  }
}

function printRow(cells: readonly string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

function main(): void {
  const text = { type: "string" } as const;
  const { values, positionals: paths } = parseArgs({
    allowPositionals: true,
    options: { "pixel-size": text, voltage: text, cs: text, "amplitude-contrast": text },
  });
  if (paths.length === 0) throw new OptionError("Name the micrographs, and give --pixel-size, --voltage and --cs.");
  const contrast = values["amplitude-contrast"];
  const optics = opticsOf({
    pixelSize: Number(values["pixel-size"]),
    voltage: Number(values.voltage),
    cs: Number(values.cs),
    amplitudeContrast: contrast === undefined ? undefined : Number(contrast),
  });
  printRow(["Difference between halves", "Defocus, Å", "Astigmatism, Å", "Angle, °"]);
  printRow(["---", "---:", "---:", "---:"]);
  const compared: Differences[] = [];
  for (const path of paths) {
    const image = namingFile(path, () => readMicrograph(path));
    const found = compareHalves(image, optics);
    if (found) compared.push(found);
    const cell = (name: keyof Differences): string =>
      found ? `${found[name].value.toFixed(1)} ± ${found[name].sigma.toFixed(1)}` : "not ok";
    printRow([path, ...QUANTITIES.map(cell)]);
  }
  if (compared.length === 0) return;
  const spreads = QUANTITIES.map((name) => spreadOf(compared.map((each) => each[name])).toFixed(2));
  printRow([`Root mean square of ${compared.length}, in error bars (ideally 1)`, ...spreads]);
}

try {
  main();
} catch (error) {
  if (!(error instanceof InputError || error instanceof OptionError)) throw error;
  console.error(error.message);
  process.exitCode = 2;
}
