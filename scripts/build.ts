/** `npm run build`: what is generated (kernels, font, schemas), then the commands, the library, the drop page and the types. */
import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { buildGenerated } from "./build-generated.js";
import { buildDropPage, buildReportTemplate } from "./build-web.js";
import { fontLicence } from "./licences.js";

/** Each becomes one file, which loads faster than many chunks. What it imports on demand still runs only then. */
const LIBRARY: Record<string, string> = { index: "src/index.ts" };
const COMMANDS: Record<string, string> = {
  cli: "src/cli/main.ts",
  ctffind: "src/cli/ctffind.ts",
  ctffind5: "src/cli/ctffind5.ts",
};
const COMMON_JS_ENTRY_POINTS: Record<string, string> = {
  commands: "src/cli/commands.ts",
  "fit-worker": "src/batch/threads/fit-worker.ts",
  "fit-answer": "src/cli/fit-answer.ts",
  "ctffind-run": "src/cli/ctffind/run.ts",
};
const FOR_NODE: BuildOptions = {
  outdir: "dist",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
};
/** Only scripts can be loaded as bytecode, and a thread that need not set up the loader of ES modules is at work sooner. */
const AS_COMMON_JS: BuildOptions = {
  format: "cjs",
  // The source is read and checked at every start. Names are kept, for stack traces.
  minifyWhitespace: true,
  lineLimit: 200,
  outExtension: { ".js": ".cjs" },
  banner: { js: '"use strict"; const moduleUrl = require("node:url").pathToFileURL(__filename).href;' },
  // A script that Node did not load itself cannot import, so what loads on demand is required.
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "moduleUrl" },
};

/** Importing one of Node's modules also loads all that it would otherwise load on demand, so a command requires them. */
const AS_COMMAND: BuildOptions = {
  format: "cjs",
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const moduleUrl = import.meta.url, require = requireFrom(moduleUrl);',
  },
  define: { "import.meta.url": "moduleUrl" },
};

/** esbuild escapes strings, but not regular expressions. */
function escapeToAscii(path: string): void {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(path, readFileSync(path, "utf8").replace(/[\u0080-\uffff]/g, escaped));
}

function precompile(): void {
  const folder = mkdtempSync(join(tmpdir(), "thonfit-build-"));
  const answers = "a.mrc a.ctf 1.2 300 2.7 0.1 512 30 5 5000 50000 500 no no no no no".replaceAll(" ", "\n");
  try {
    const script = ["--import", import.meta.resolve("tsx"), resolve("scripts/precompile.ts")];
    execFileSync(process.execPath, [...script, resolve("dist"), "a.mrc"], {
      cwd: folder,
      input: `${answers}\n`,
      stdio: "pipe",
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The font's licence goes wherever its glyphs go, and the drop page is made to be copied on its own. */
function addFontLicence(): void {
  writeFileSync("dist/font-licence.txt", fontLicence());
  appendFileSync("dist/drop.html", `<!--\n${fontLicence().replace(/-{2,}/g, "")}\n-->\n`);
}

await buildGenerated();
await buildReportTemplate();
if (process.argv[2] !== "kernels") {
  rmSync("dist", { recursive: true, force: true });
  await build({ ...FOR_NODE, entryPoints: LIBRARY });
  await build({ ...FOR_NODE, ...AS_COMMAND, entryPoints: COMMANDS });
  await build({ ...FOR_NODE, ...AS_COMMON_JS, entryPoints: COMMON_JS_ENTRY_POINTS });
  for (const name of Object.keys(COMMON_JS_ENTRY_POINTS)) escapeToAscii(`dist/${name}.cjs`);
  precompile();
  await buildDropPage();
  addFontLicence();
  cpSync("src/generated/schemas", "dist/schemas", { recursive: true });
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}
