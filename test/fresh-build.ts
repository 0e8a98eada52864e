/** Runs before any test, however Vitest was started, so that no test can pass on an earlier build. */
import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { globSync } from "tinyglobby";

const SOURCES = ["src/**", "!src/generated", "kernels/**", "scripts/**", "package.json", "package-lock.json"];
/** The last thing that the build writes. */
const LAST_BUILT = "dist/types/index.d.ts";

export default function buildIfStale() {
  const built = statSync(LAST_BUILT, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  // A folder's time shows that a file was deleted from it.
  const isStale = globSync(SOURCES, { onlyFiles: false }).some((path) => statSync(path).mtimeMs > built);
  if (isStale) execFileSync("npm", ["run", "--silent", "build"], { stdio: "inherit" });
}
