/** Runs those scripts of generate/ whose output in `src/generated` is older than their sources. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { build } from "esbuild";
import { globSync } from "tinyglobby";

const GENERATED = "src/generated";
/** The folders of kernels/ that other modules may import from. */
const SHARED_KERNELS = "common,fourier";

export async function buildGenerated(): Promise<void> {
  mkdirSync(GENERATED, { recursive: true });
  const kernels = readdirSync("kernels")
    .filter((name) => existsSync(`kernels/${name}/index.ts`))
    .filter((name) => isStale(`${name}.ts`, [`kernels/{${name},${SHARED_KERNELS}}/**`, "scripts/generate/kernels.ts"]));
  await Promise.all([
    kernels.length > 0 && generate("kernels", kernels),
    isStale("layers.json", ["scripts/generate/layers.ts"]) && generate("layers"),
    isStale("font.ts", ["scripts/generate/font.ts", "src/diagnostics/palette.ts"]) && generate("font"),
    isStale("schemas/journal.schema.json", ["scripts/generate/**", "src/**", `!${GENERATED}`]) && generate("schemas"),
  ]);
}

/** The lock file counts as a source of everything, since it fixes the tools' versions. */
function isStale(output: string, sources: readonly string[]): boolean {
  const made = statSync(`${GENERATED}/${output}`, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return globSync([...sources, "package-lock.json"]).some((file) => statSync(file).mtimeMs > made);
}

/**
 * Runs a script in a Node of its own, without tsx. That would rewrite the 13 MB of the AssemblyScript compiler's
 * optimiser as it loads, which takes longer than compiling every kernel.
 */
async function generate(name: string, args: readonly string[] = []): Promise<void> {
  const script = `scripts/generate/${name}.ts`;
  const { outputFiles } = await build({
    entryPoints: [script],
    bundle: true,
    write: false,
    format: "esm",
    platform: "node",
    packages: "external",
  });
  const child = spawn(process.execPath, ["--input-type=module", "-", ...args], { stdio: ["pipe", 2, 2] });
  child.stdin?.end(outputFiles[0].text);
  const [status] = await once(child, "exit");
  if (status !== 0) throw new Error(`${script} failed.`);
}
