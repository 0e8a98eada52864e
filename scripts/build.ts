/** `npm run build`: kernels, then the commands and the library, then the library's types. */
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { type BuildOptions, build } from "esbuild";
import { buildKernels } from "./build-kernels.js";
import { buildDropPage, buildReportTemplate } from "./build-web.js";

/** Each becomes one file, which loads faster than many chunks. What it imports on demand still runs only then. */
const ENTRY_POINTS: Record<string, string> = {
  index: "src/index.ts",
  cli: "src/cli/main.ts",
  commands: "src/cli/commands.ts",
  ctffind: "src/cli/ctffind.ts",
  ctffind5: "src/cli/ctffind5.ts",
};
const FOR_NODE: BuildOptions = {
  outdir: "dist",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
};
/** A thread that need not set up the loader of ES modules is at work sooner. */
const AS_COMMON_JS: BuildOptions = {
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  banner: { js: '"use strict"; const moduleUrl = require("node:url").pathToFileURL(__filename).href;' },
  define: { "import.meta.url": "moduleUrl" },
};

await buildKernels();
await buildReportTemplate();
if (process.argv[2] !== "kernels") {
  rmSync("dist", { recursive: true, force: true });
  await build({ ...FOR_NODE, entryPoints: ENTRY_POINTS, external: ["./commands.js"] });
  await build({ ...FOR_NODE, ...AS_COMMON_JS, entryPoints: ["src/batch/fit-worker.ts"] });
  await buildDropPage();
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}
