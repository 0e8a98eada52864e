/** Runs the manual's `sh` and `js` examples, each page's in order, in a folder that holds micrographs/. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { RELEASES } from "../src/cli/ctffind/request.js";
import { encodeMrc } from "../src/formats/mrc/write.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { scratchFolders } from "./commands.js";
import { ROOT } from "./needs.js";

const newFolder = scratchFolders();
const pages = ["README.md", "CHANGELOG.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith(".md"))
  .map((page) => ({ page, text: readFileSync(join(ROOT, page), "utf8") }));
const examplesOf = (text) => [...text.matchAll(/^```(sh|js)\n(.*?)^```$/gms)];
const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, "")
      .replaceAll(" ", "-"),
  );

describe("the examples", () => {
  const bin = newFolder();
  let micrographs: Uint8Array[];

  beforeAll(() => {
    const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    for (const [name, file] of Object.entries(manifest.bin)) symlinkSync(join(ROOT, file), join(bin, name));
    micrographs = [1, 2, 3].map((seed) =>
      encodeMrc([simulateMicrograph({ seed, signal: 4, defocusU: 9400 + 2000 * seed, defocusV: 9000 + 2000 * seed })], {
        pixelSize: 1.2,
      }),
    );
  });

  it.each(pages.filter(({ text }) => examplesOf(text).length > 0))("of $page run", ({ text }) => {
    const cwd = newFolder();
    for (const folder of ["micrographs", "node_modules"]) mkdirSync(join(cwd, folder));
    symlinkSync(ROOT, join(cwd, "node_modules/thonfit"));
    for (const [index, bytes] of micrographs.entries())
      writeFileSync(join(cwd, `micrographs/micrograph_00${index + 1}.mrc`), bytes);
    const env = { ...process.env, PATH: [bin, dirname(process.execPath), process.env.PATH].join(delimiter) };
    for (const [, language, code] of examplesOf(text)) {
      const [program, ...args] =
        language === "sh"
          ? ["bash", "-euo", "pipefail", "-c", code]
          : [process.execPath, "--input-type=module", "-e", code];
      const { status, stderr } = spawnSync(program, args, { cwd, env, encoding: "utf8" });
      expect(status, `${code}\n${stderr}`).toBe(0);
    }
  });
});

it.each(pages)("the links of $page lead somewhere", ({ page, text }) => {
  const broken = [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
    return !existsSync(target) || (anchor && !anchorsOf(readFileSync(target, "utf8")).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

it("the README lists every page", () => {
  expect(
    pages
      .slice(1)
      .filter(({ page }) => !pages[0].text.includes(`(${page})`))
      .map(({ page }) => page),
  ).toEqual([]);
});

it("the folder that is given to Scipion ends in the version that its plugin looks for", () => {
  const { text } = pages.find(({ page }) => page === "docs/relion.md");
  const [, home] = /export CTFFIND_HOME="(.*)"/.exec(text);
  expect(/ctffind-([\d.]+)$/.exec(home)?.[1]).toBe(RELEASES[5]);
});
