/** `npm run build`: kernels, then the commands and the library, then the library's types. */
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { type BuildOptions, build } from "esbuild";
import { buildKernels } from "./build-kernels.js";
import { buildReportTemplate } from "./build-web.js";

const ENTRY_POINTS: Record<string, string> = {
  index: "src/index.ts",
  cli: "src/cli/main.ts",
  "fit-worker": "src/batch/fit-worker.ts",
};
/** RELION starts these once for each micrograph, and one file loads faster than many chunks. */
const WHOLE_BUNDLES: string[] = ["src/cli/ctffind.ts", "src/cli/ctffind5.ts"];
const FOR_NODE: BuildOptions = {
  outdir: "dist",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
};

await buildKernels();
await buildReportTemplate();
if (process.argv[2] !== "kernels") {
  rmSync("dist", { recursive: true, force: true });
  // Each command loads only the chunks that it needs.
  await build({ ...FOR_NODE, entryPoints: ENTRY_POINTS, splitting: true, chunkNames: "chunks/[name]-[hash]" });
  await build({ ...FOR_NODE, entryPoints: WHOLE_BUNDLES });
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}
