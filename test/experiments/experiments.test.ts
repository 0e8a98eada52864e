import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "fast-png";
import { expect, it } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { simulateMovie } from "../../src/simulate/micrograph.js";
import { scratchFolders } from "../commands.js";
import { ROOT } from "../needs.js";

const newFolder = scratchFolders();
const SMALL = ["--size", "512", "--repeats", "2"];

/** As npm runs it: in the package's folder, on behalf of a user in another. */
function experiments(folder, args) {
  const options = { cwd: ROOT, env: { ...process.env, INIT_CWD: folder }, encoding: "utf8" };
  return spawnSync(process.execPath, ["--import", "tsx", "experiments/main.ts", ...SMALL, ...args], options);
}

function readPage(folder) {
  const page = readFileSync(join(folder, "experiments.md"), "utf8");
  const figures = [...page.matchAll(/\]\((images\/.+)\)/g)].map(([, path]) => decode(readFileSync(join(folder, path))));
  expect(figures.map(({ data }) => new Set(data).size > 10)).toEqual([true, true, true, true, true]);
  expect(page).not.toMatch(/NaN|undefined|Infinity/);
  return page;
}

function writeMovie(folder, name, signal = 20) {
  const movie = simulateMovie({ width: 600, height: 520, frames: 6, defocusU: 14_000, signal });
  const frames = Array.from({ length: movie.count }, (_, index) => movie.frame(index));
  writeFileSync(join(folder, name), encodeMrc(frames, { pixelSize: 1.2 }));
}

it("writes the page from simulated data, with the variance that theory gives", () => {
  const folder = newFolder();
  expect(experiments(folder, ["--out", "page"]).status).toBe(0);
  const page = readPage(join(folder, "page"));
  const scatterOf = (name) => Number.parseFloat(page.match(new RegExp(`^\\| ${name} \\|.*`, "m"))[0].split("|")[4]);
  // One block: a periodogram scatters by its mean, and L tapers divide that by √L.
  expect(scatterOf("Periodogram") / 100).toBeCloseTo(1, 1);
  expect(scatterOf("Multitaper, L = 9") / 100).toBeCloseTo(1 / 3, 1);
  expect(page).toContain("| Projection lowers the variance further | Holds |");
});

it("runs on a user's movie, and keeps its name as text", () => {
  const folder = newFolder();
  writeMovie(folder, "my *movie*.mrc");
  expect(experiments(folder, ["my *movie*.mrc", "--voltage", "300", "--cs", "2.7"]).status).toBe(0);
  const page = readPage(join(folder, "thonfit-experiments"));
  expect(page).toContain("my &#42;movie&#42;.mrc: 600 × 520 pixels");
  expect(page).toContain("Your movie's 6 frames");
  expect(Math.abs(Number(page.match(/a defocus of (\d+)/)[1]) - 14_000)).toBeLessThan(300);
});

it.each([
  ["a missing flag", ["--voltage", "300"], /movie\.mrc: .*--cs/],
  ["a lack of rings", ["--voltage", "300", "--cs", "2.7"], /movie\.mrc: .*no CTF/],
])("names %s, and writes nothing", (_, flags, message) => {
  const folder = newFolder();
  writeMovie(folder, "movie.mrc", 0);
  const { status, stderr } = experiments(folder, ["movie.mrc", ...flags]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(existsSync(join(folder, "thonfit-experiments"))).toBe(false);
});
