/**
 * `npm run bundle [-- FOLDER]`: packs the built commands with the Node that runs this script, for machines that have
 * none. That Node also built the bytecode in dist/, so the two match.
 */
import { cpSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { create } from "tar";
import manifest from "../package.json" with { type: "json" };
import { fontLicence, packageLicence } from "./licences.js";
import { nodeLicence, obstacleToBundling } from "./runtime.js";

const NAME = `thonfit-${manifest.version}-${process.platform}-${process.arch}`;
/** These leave code in dist/ although nothing loads them: Preact and fflate in the pages, AssemblyScript in the kernels. */
const COMPILED_IN = ["node_modules/preact", "node_modules/fflate", "node_modules/assemblyscript"];

/** The folders of the packages that the commands load, with those that they load in turn. */
function runtimePackages(): string[] {
  const lock: { packages: Record<string, { dev?: boolean }> } = JSON.parse(readFileSync("package-lock.json", "utf8"));
  return Object.keys(lock.packages).filter((folder) => folder !== "" && !lock.packages[folder].dev);
}

function layOut(root: string): void {
  const write = (path: string, text: string, mode = 0o644): void => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text, { mode });
  };
  const copy = (from: string, to: string): void => cpSync(from, join(root, to), { recursive: true, dereference: true });
  const packages = runtimePackages();

  write("licences/node.txt", nodeLicence());
  write("licences/noto-sans.txt", fontLicence());
  for (const folder of [...packages, ...COMPILED_IN])
    write(`licences/${folder.replaceAll("node_modules/", "").replaceAll("/", "+")}.txt`, packageLicence(folder));
  const launcher = readFileSync("scripts/launcher.sh", "utf8");
  for (const [command, script] of Object.entries(manifest.bin))
    write(`bin/${command}`, launcher.replaceAll("@COMMAND@", command).replace("@SCRIPT@", script), 0o755);
  copy(process.execPath, "runtime/node");
  for (const path of ["package.json", "dist", ...packages]) copy(path, `lib/${path}`);
  for (const path of ["README.md", "CHANGELOG.md", "LICENSE", "docs"]) copy(path, path);
}

async function pack(parent: string, archive: string): Promise<void> {
  const partial = `${archive}.partial`;
  await create(
    {
      file: partial,
      cwd: parent,
      gzip: true,
      // One person installs it for a whole facility, so everyone may read it, whatever that person's umask.
      onWriteEntry: ({ stat }) => {
        if (stat)
          Object.assign(stat, { uid: 0, gid: 0, mode: (stat.mode & ~0o777) | (stat.mode & 0o100 ? 0o755 : 0o644) });
      },
    },
    [NAME],
  );
  renameSync(partial, archive);
}

const archive = join(process.argv[2] ?? "release", `${NAME}.tar.gz`);
const staging = mkdtempSync(join(tmpdir(), "thonfit-bundle-"));
try {
  const obstacle = obstacleToBundling();
  if (obstacle) throw new Error(obstacle);
  layOut(join(staging, NAME));
  mkdirSync(dirname(archive), { recursive: true });
  await pack(staging, archive);
  console.log(`Wrote ${archive} (${(statSync(archive).size / 1e6).toFixed(1)} MB, with Node ${process.version}).`);
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  rmSync(staging, { recursive: true });
}
