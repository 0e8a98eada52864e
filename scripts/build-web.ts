/** Bundles each page of src/web into one HTML file that needs no server and cannot reach a network. */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { ARRAY_METHODS, BROWSERS, demandSupported } from "./browsers.js";

interface Bundle {
  readonly script: string;
  readonly style: string;
  /** The files that went into it */
  readonly sources: readonly string[];
}

interface Page extends Bundle {
  readonly title: string;
  /** What the content security policy allows beside the page's own script and style */
  readonly allow: { readonly script?: string; readonly other: string };
}

/** The report's shell, as a module for src/batch/folder/report-file.ts, which puts the data between its parts. */
export async function buildReportTemplate(): Promise<void> {
  const [opening, program, closing] = pageParts({
    ...(await bundle(["src/web/report/main.tsx", "src/web/report/report.css"])),
    title: "thonfit report",
    // To follow a run, the page loads the script beside it, and then its own file in a frame.
    allow: { script: "'self' file:", other: "frame-src 'self' file:; img-src 'self' file: data:" },
  });
  writeFileSync(
    "src/generated/report-template.ts",
    `// Built from src/web/report by scripts/build-web.ts. Do not edit.
export const opening: string = ${JSON.stringify(opening)};
export const program: string = ${JSON.stringify(program)};
export const closing: string = ${JSON.stringify(closing)};\n`,
  );
}

/** The drop page, with its worker's code inside it as text. */
export async function buildDropPage(): Promise<void> {
  const worker = await bundle(["src/web/drop/worker.ts"]);
  const page = await bundle(["src/web/drop/main.tsx", "src/web/drop/drop.css"], {
    // The XML parser has the start of a comment in its strings, which must not appear in an inline script.
    WORKER_SOURCE: JSON.stringify(worker.script.replaceAll("<!--", "\\x3C!--")),
  });
  const parts = pageParts({
    ...page,
    sources: [...page.sources, ...worker.sources],
    title: "thonfit: fit a micrograph",
    // A worker made from a blob is bound by its page's policy.
    allow: { script: "'wasm-unsafe-eval'", other: "worker-src blob:; img-src data:" },
  });
  writeFileSync("dist/drop.html", parts.join(""));
}

async function bundle(entryPoints: string[], define: Record<string, string> = {}): Promise<Bundle> {
  const { outputFiles, metafile } = await build({
    entryPoints,
    define,
    outdir: "unwritten",
    write: false,
    metafile: true,
    bundle: true,
    minify: true,
    format: "iife",
    target: BROWSERS,
    inject: [ARRAY_METHODS],
    legalComments: "none",
  });
  const output = (extension: string): string => outputFiles.find(({ path }) => path.endsWith(extension))?.text ?? "";
  const made = { script: output(".js"), style: output(".css"), sources: Object.keys(metafile.inputs) };
  demandSupported(entryPoints[0], made);
  return made;
}

function pageParts({
  title,
  script,
  style,
  sources,
  allow,
}: Page): [opening: string, program: string, closing: string] {
  // esbuild escapes closing script tags, but not this, which also changes how a browser finds a script's end.
  if (script.includes("<!--") && /<script/i.test(script)) throw new Error(`"${title}" cannot hold its script inline.`);
  const policy = [
    "default-src 'none'",
    `script-src ${hashSource(script)} ${allow.script ?? ""}`.trim(),
    `style-src ${hashSource(style)}`,
    "base-uri 'none'",
    "form-action 'none'",
    allow.other,
  ].join("; ");
  const head = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="${ICON}">
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript, which this browser or viewer has turned off.</noscript>
<div id="app"></div>
`;
  return [head, `<script>${script}</script>\n`, `<!--\n${licenceNotices(sources)}\n-->\n</body>\n</html>\n`];
}

const ICON = `data:image/svg+xml,${encodeURIComponent(
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="-12 -12 24 24" fill="none" stroke="#2f6fde">
<circle r="1.5" stroke-width="3"/><circle r="7" stroke-width="2.4"/><circle r="11" stroke-width="1.4"/></svg>`,
)}`;

function hashSource(text: string): string {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

/** The licence of thonfit and of every package in a bundle, which must travel with the copy. */
function licenceNotices(sources: readonly string[]): string {
  const packages = sources.flatMap((source) => source.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []);
  return [".", ...new Set(packages)].map(licenceNotice).join("\n\n").replaceAll("--", "- -");
}

function licenceNotice(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version}\n\n${file ? readFileSync(join(folder, file), "utf8").trim() : `${license} licence`}`;
}
