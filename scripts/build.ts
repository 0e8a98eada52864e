/** `npm run build`: kernels, then the commands and the library, then the library's types. */
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { build } from "esbuild";
import { buildKernels } from "./build-kernels.js";
import { buildReportTemplate } from "./build-web.js";

const ENTRY_POINTS: Record<string, string> = {
  index: "src/index.ts",
  cli: "src/cli/main.ts",
  "fit-worker": "src/batch/fit-worker.ts",
  ctffind: "src/cli/ctffind.ts",
  ctffind5: "src/cli/ctffind5.ts",
};

await buildKernels();
await buildReportTemplate();
if (process.argv[2] !== "kernels") {
  rmSync("dist", { recursive: true, force: true });
  await build({
    entryPoints: ENTRY_POINTS,
    outdir: "dist",
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    // Each command loads only the chunks that it needs.
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    packages: "external",
  });
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.types.json"], {
    stdio: "inherit",
  });
}
