/** The experiments' page, in Markdown. */
import type { Picture } from "../src/diagnostics/canvas.js";
import { MISS } from "./measures.js";
import type { Subject } from "./subject.js";

/** One of the paper's claims, and the measurement that decides it. */
export interface Claim {
  readonly claim: string;
  readonly holds: boolean;
  readonly evidence: string;
}

export interface Figure {
  /** Part of the file's name */
  readonly name: string;
  readonly description: string;
  readonly picture: Picture;
}

export interface Section {
  readonly title: string;
  /** Paragraphs, tables and figures, in order */
  readonly blocks: readonly (string | Figure)[];
  readonly claims: readonly Claim[];
}

export const pathOf = ({ name }: Figure): string => `images/experiments-${name}.png`;
export const percent = (share: number, digits = 0): string => `${(100 * share).toFixed(digits)}%`;
export const angstroms = (length: number): string => (Number.isFinite(length) ? `${length.toFixed(0)} Å` : "no fit");
/** For numbers that are measured on the subject's micrograph. */
export const sourceOf = ({ fileName }: Subject): string => (fileName ? "your micrograph" : "one simulated micrograph");

export function table(heading: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [heading, heading.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function renderPage(subject: Subject, sections: readonly Section[]): string {
  const verdicts = sections.flatMap(({ claims }) =>
    claims.map(({ claim, holds, evidence }) => [claim, holds ? "Holds" : "**Does not hold**", evidence]),
  );
  const blocks = [
    "# The paper's experiments",
    "The experiments of Heimowitz, Andén and Singer, *Reducing bias and variance for CTF estimation in single particle cryo-EM* (Ultramicroscopy 212, 2020), repeated with thonfit. The program that measures the numbers also writes this page, verdicts included.",
    describeData(subject),
    table(["The paper's claim", "Here", "Because"], verdicts),
    `An *error* is the root mean square, over all directions, of the difference in defocus; a *miss* is an error above ${MISS} Å, or no fit. Unless stated, spectra are multitaper estimates with K = 512 and L = 4, fits are by correlation, and figures cover the band that it searches.`,
    ...sections.flatMap(({ title, blocks }) => [
      `## ${title}`,
      ...blocks.map((block) => (typeof block === "string" ? block : `![${block.description}](${pathOf(block)})`)),
    ]),
    ...(subject.fileName ? [] : USAGE),
  ];
  return `${blocks.join("\n\n")}\n`;
}

function describeData({ scene, fileName, micrograph }: Subject): string {
  const optics = `${Number(scene.pixelSize.toPrecision(5))} Å per pixel, ${scene.voltage} kV, Cs ${scene.cs} mm`;
  const defocus = `${scene.defocusU.toFixed(0)} by ${angstroms(scene.defocusV)} at ${scene.defocusAngle.toFixed(0)}°`;
  const simulations = `${scene.width} pixels square, ${scene.dose} e/Å², and ${scene.signal} times an ordinary specimen's signal`;
  if (!fileName) return `**All data here are simulated**: ${optics}, defocus ${defocus}, ${simulations}.`;
  // Character references keep any name plain text. An underscore within a word is harmless.
  const name = fileName.replace(/[^\p{L}\p{N} ._-]|(?<![\p{L}\p{N}])_/gu, (sign) => `&#${sign.codePointAt(0)};`);
  return `**Your micrograph** is ${name}: ${micrograph.width} × ${micrograph.height} pixels, ${optics}. The correlation fit gives it a defocus of ${defocus}, which stands in for the truth. What needs a known spectrum, or frames that the file lacks, is **simulated** with that CTF: ${simulations}.`;
}

const USAGE = [
  "## Running them",
  "In a checkout, the first command rewrites this page. The second runs on a micrograph or movie of your own, and writes the page and its figures to the folder that you name.",
  "```console\nnpm run experiments\nnpm run experiments -- micrograph.mrc --voltage 300 --cs 2.7 --out my-experiments\n```",
  "The paper also compares programs on the CTF challenge's micrographs, which is not repeated here; `thonfit compare a.star b.star` makes that comparison on your own. [The paper's method](paper-method.md) describes each stage.",
];
