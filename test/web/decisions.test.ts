/** Decisions and thresholds stay with their images: through renames, tabs, files and a browser that cannot store them. */
import { cpSync, readFileSync, renameSync, rmSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { madeUpResults } from "../../bench/made-up-results.js";
import { digest } from "../../src/batch/digest.js";
import { writeReport } from "../../src/batch/folder/report-file.js";
import { MAX_RULES_BYTES } from "../../src/formats/limits.js";
import { Random } from "../../src/numerics/random.js";
import { mrc, Project, QUICK } from "../batch/project.js";
import { thonfit } from "../commands.js";
import { lacksProgram } from "../needs.js";
import { fit } from "../results.js";
import { eventually } from "./browser.js";
import { load, notices, press, reportTools, tally, ticks } from "./report-page.js";

/** Each letter is an image, and `names` are the names of their files. */
const images = (letters, names = letters) =>
  [...letters].map((letter, i) => fit(`m/${names[i]}.mrc`, 10_000 + 1000 * i, 3, { fingerprint: letter }));
const visit = (page, folder) => page.goto(pathToFileURL(join(folder, "report.html")).href);
const value = (page, label) => () => page.getByLabel(label).inputValue();

async function type(page, label, text) {
  await page.getByLabel(label).fill(text);
  await page.keyboard.press("Enter");
}

async function keys(page, letters) {
  for (const key of letters) await page.keyboard.press(key);
}

async function secondTab(page) {
  const tab = await page.context().newPage();
  await tab.goto(page.url());
  return tab;
}

/** Tries to close the page, stays if the browser asks, and returns whether it did ask. */
async function asksBeforeClosing(page) {
  const outcome = new Promise((resolve) => {
    page.once("dialog", (dialog) => dialog.dismiss().then(() => resolve(true)));
    page.once("close", () => resolve(false));
  });
  await page.close({ runBeforeUnload: true });
  return outcome;
}

describe.skipIf(lacksProgram("chromium"))("decisions in the report", () => {
  const { open, newFolder, openReport, exported } = reportTools();
  const saved = async (page, button = "Save rules") => JSON.parse(readFileSync(await exported(page, button), "utf8"));

  async function show(page, results, folder = newFolder()) {
    writeReport(folder, results);
    await visit(page, folder);
  }

  test("follow renamed folders with the thresholds, and never reach other images of the same names", async () => {
    const project = new Project(newFolder(), 4);
    const run = (...words) => expect(thonfit(words, { cwd: project.folder }).status).toBe(0);
    run("estimate", "m", ...QUICK, "--out", "ctf");
    const page = await open(project.at("ctf/report.html"));
    await keys(page, "rr");
    await type(page, "Defocus max", "9500");
    await page.getByLabel("Keep suspect fits").check();
    const stateIn = async (folder) => {
      await visit(page, project.at(folder));
      return [await ticks(page)(), await page.getByLabel("Keep suspect fits").isChecked()];
    };

    renameSync(project.at("ctf"), project.at("renamed"));
    expect(await stateIn("renamed")).toEqual(["0010", true]);
    renameSync(project.at("m"), project.at("grid"));
    run("estimate", "grid", ...QUICK, "--out", "renamed");
    expect(await stateIn("renamed")).toEqual(["0010", true]);
    run("estimate", "grid", ...QUICK, "--out", "ctf");
    expect(await stateIn("ctf")).toEqual(["0010", true]);
    const rules = await exported(page, "Save rules");
    expect(JSON.parse(readFileSync(rules, "utf8")).reject).toEqual(["grid/1.mrc", "grid/2.mrc"]);
    run("select", "ctf", "--rules", rules, "--out", "kept.star");
    expect(project.read("kept.star").match(/^grid\/\S+/gm)).toEqual(["grid/3.mrc"]);

    for (const folder of ["grid", "ctf"]) rmSync(project.at(folder), { recursive: true });
    for (const number of [1, 2, 3, 4]) project.write(`grid/${number}.mrc`, mrc(number + 4));
    run("estimate", "grid", ...QUICK, "--out", "ctf");
    expect(await stateIn("ctf")).toEqual(["1111", false]);
    expect(await saved(page)).toMatchObject({ keep: [], reject: [] });
    expect(await stateIn("renamed")).toEqual(["0010", true]);
  });

  test("reach a merger of two collections, whose thresholds then change neither's", async () => {
    const [one, other] = [newFolder(), newFolder()];
    const page = await openReport(images("abc"), { folder: one });
    await keys(page, "r");
    await type(page, "Defocus max", "30000");
    await show(page, images("de"), other);
    await keys(page, "kr");
    await show(page, images("abcde"));
    expect(await ticks(page)()).toBe("01110");
    await type(page, "Defocus max", "20000");
    await visit(page, one);
    expect(await value(page, "Defocus max")()).toBe("30000");
    await visit(page, other);
    expect(await value(page, "Defocus max")()).toBe("");
  });

  test("on a replaced image are saved under a name of their own, and find that image again", async () => {
    const folder = newFolder();
    const page = await openReport(images("abc"), { folder });
    await keys(page, "r");
    await show(page, images("xbc", "abc"), folder);
    expect(await ticks(page)()).toBe("111");
    await keys(page, ["Home", "k"]);
    const rules = await saved(page);
    expect(rules).toMatchObject({ keep: ["m/a.mrc"], reject: ["m/a.mrc (replaced)"] });
    expect(rules.images).toEqual({ "m/a.mrc": "x", "m/a.mrc (replaced)": "a" });

    const elsewhere = await openReport(images("ya", "aq"));
    await load(elsewhere, "rules.json", JSON.stringify(rules));
    await eventually(ticks(elsewhere)).toBe("10");
    expect(await notices(elsewhere)()).toContain("another image has replaced theirs: 1");
    expect((await saved(elsewhere)).images).toEqual({ "m/q.mrc": "a", "m/a.mrc (replaced)": "x" });
  });

  test("on two copies of one image may differ", async () => {
    const page = await openReport(images("aab", "pqr"));
    await keys(page, "r");
    await eventually(ticks(page)).toBe("001");
    expect(await page.locator(".choice output").textContent()).toBe("Rejected by hand, with p.mrc");
    await keys(page, "k");
    await show(page, images("aab", "stu"));
    expect(await ticks(page)()).toBe("011");
  });

  test("on results without fingerprints go by name in their own report, until the images gain them", async () => {
    const folder = newFolder();
    const old = images("abc").map(({ fingerprint, ...result }) => result);
    writeReport(folder, old, { modified: [1, 2, 3] });
    const page = await open(join(folder, "report.html"));
    await keys(page, "rr");
    await type(page, "Defocus max", "30000");
    expect(await notices(page)()).toContain("renaming a folder loses your choices");
    // The second file is replaced before the run that adds the fingerprints.
    writeReport(folder, images("axc", "abc"), { modified: [1, 9, 3] });
    await page.reload();
    expect(await ticks(page)()).toBe("011");
    await show(page, images("axc", "pqr"));
    expect([await ticks(page)(), await value(page, "Defocus max")()]).toEqual(["011", "30000"]);
  });

  test("on a folder of release 0.1.0 follow a rename once a run has added its fingerprints", async () => {
    const project = new Project(newFolder());
    cpSync(join(import.meta.dirname, "../batch/format-1"), project.folder, { recursive: true });
    project.write("m/5.mrc", new Uint8Array(263_168));
    utimesSync(project.at("m/5.mrc"), 1.7e9, 1.7e9);
    project.run(["report", "out"]);
    const page = await open(project.at("out/report.html"));
    await page.getByRole("cell", { name: "5.mrc" }).click();
    await keys(page, "r");
    const flags = "--voltage 300 --cs 2.7 --pool-astigmatism --no-diagnostics --out out".split(" ");
    project.run(["estimate", "one.star", ...flags]);
    await page.reload();
    renameSync(project.at("out"), project.at("renamed"));
    await visit(page, project.at("renamed"));
    expect(await saved(page)).toMatchObject({ reject: ["m/5.mrc"], images: { "m/5.mrc": expect.any(String) } });
  });

  test("that release 0.2.0 stored are taken over once, by the images then in the report", async () => {
    // Commit b41b9d5's report stored this after it had loaded the rules below. Never make it anew.
    const stored = `{"limits":{"defocus":{"max":10500}},"keepSuspect":true,"byHand":{"1l1zv71.g65cod":true,"102uq0k.1lymfji":false,"y8er8h.pcngwl":false},"absent":["m/later.mrc"]}`;
    const folder = newFolder();
    const page = await openReport(images("abc"), { folder });
    await page.evaluate((text) => localStorage.setItem(`thonfit-rules-2:${location.pathname}`, text), stored);
    await page.reload();
    expect(await notices(page)()).toContain("an earlier thonfit stored");
    expect(await saved(page)).toEqual({
      ...{ thonfitRules: 2, limits: { defocus: { max: 10_500 } }, keepSuspect: true },
      ...{ keep: ["m/b.mrc"], reject: ["m/a.mrc", "m/later.mrc"], images: { "m/a.mrc": "a", "m/b.mrc": "b" } },
    });
    await show(page, images("xyz", "abc"), folder);
    expect([await ticks(page)(), await notices(page)()]).toEqual(["111", ""]);
    await show(page, images("abc", "pqr"));
    expect(await ticks(page)()).toBe("010");
  });

  test("are undone alone: a threshold typed since and another tab's decisions stay", async () => {
    const page = await openReport(images("abcd"));
    const tab = await secondTab(page);
    const rules = { limits: { defocus: { min: 1, max: 9e4 } }, reject: ["m/a.mrc", "m/b.mrc"] };
    await load(page, "rules.json", JSON.stringify(rules));
    await eventually(ticks(tab)).toBe("0011");
    await type(page, "Defocus max", "50000");
    // This tab rejects the second too, which makes that decision its own.
    await keys(tab, ["ArrowDown", "r", "r"]);
    await type(tab, "Score min", "0.1");
    await eventually(value(page, "Score min")).toBe("0.1");
    await press(page, "Undo");
    await eventually(ticks(tab)).toBe("1001");
    for (const each of [page, tab]) {
      expect((await saved(each)).limits).toEqual({ defocus: { max: 50_000 }, score: { min: 0.1 } });
    }
  });

  test("made in two tabs at the same moment all hold", async () => {
    const page = await openReport(images("abcdefghijklmnopqrstuvwxyz0123456789"));
    const tab = await secondTab(page);
    await keys(tab, ["PageDown", "PageDown"]);
    await Promise.all([keys(page, "r".repeat(20)), keys(tab, "r".repeat(16))]);
    for (const each of [page, tab, await secondTab(page)]) await eventually(tally(each)).toBe("Keeping 0 of 36");
  });

  test("reach the Autosave file when it is turned off or the page is closed within the quiet time", async () => {
    const page = await openReport(images("abc"));
    // A browser without a window cannot show the system's dialogue, so a file that records its writes stands in.
    await page.evaluate(`window.saved = []; window.showSaveFilePicker = async () => ({ name: "r.json", createWritable:
      async () => ({ write: async (text) => saved.push(JSON.parse(text).reject.length), close() {} }) });
      // The quiet time never ends.
      const later = setTimeout; window.setTimeout = (act, delay) => (delay > 1000 ? 0 : later(act, delay)); 0`);
    const autosave = async (isOn) => {
      await press(page, "Autosave");
      await page.getByRole("button", { name: "Autosave", pressed: isOn }).waitFor();
    };
    await autosave(true);
    await keys(page, "r");
    await autosave(false);
    await eventually(() => page.evaluate("saved")).toEqual([0, 1]);
    await autosave(true);
    await keys(page, "r");
    expect(await asksBeforeClosing(page)).toBe(true);
    await eventually(() => page.evaluate("saved")).toEqual([0, 1, 1, 2]);
    expect(await asksBeforeClosing(page)).toBe(false);
  });

  test.each([
    ["full", `for (let size = 2 ** 23; size >= 1; size /= 2) try { localStorage[size] = "x".repeat(size) } catch {}`],
    ["turned off", `Object.defineProperty(window, "localStorage", { get() { throw new Error("Access is denied.") } })`],
  ])("are offered as a file where the storage is %s", async (_, script) => {
    const page = await openReport(images("abc"));
    await page.addInitScript(script);
    await page.reload();
    await keys(page, "rrz");
    await eventually(ticks(page)).toBe("011");
    expect(await page.getByRole("alert").textContent()).toContain("cannot store your choices");
    expect(await asksBeforeClosing(page)).toBe(true);
    expect((await saved(page, "Download rules.json")).images).toEqual({ "m/a.mrc": "a" });
    expect(await asksBeforeClosing(page)).toBe(false);
  });

  test("are offered as a file by a browser that stores them for one path only", async () => {
    const userAgent = "Mozilla/5.0 (X11; Linux x86_64; rv:102.0) Gecko/20100101 Firefox/102.0";
    const page = await openReport(images("abc"), { userAgent });
    expect(await notices(page)()).toBe("");
    await keys(page, "r");
    await eventually(notices(page)).toContain("loses your choices if the output folder is moved or renamed");
    expect((await saved(page, "Download rules.json")).reject).toEqual(["m/a.mrc"]);
    await eventually(notices(page)).toBe("");
  });

  test("that a file passes on from a movie to its sum show, follow the sum, and can be reversed", async () => {
    const sums = (folder) => [..."ab"].map((name) => fit(`${folder}/${name}.mrc`, 1e4, 3, { fingerprint: name }));
    const page = await openReport(sums("MotionCorr/job002/Movies"));
    const movies = { "Movies/a.tif": "movie:A", "Movies/b.tif": "movie:B" };
    await load(page, "rules.json", JSON.stringify({ reject: Object.keys(movies), images: movies }));
    await eventually(ticks(page)).toBe("00");
    expect(await page.locator(".choice output").textContent()).toBe("Rejected by hand");
    await keys(page, "a");
    await page.reload();
    expect(await ticks(page)()).toBe("10");
    expect((await saved(page)).reject).toEqual(["MotionCorr/job002/Movies/b.mrc", "Movies/b.tif"]);
    await show(page, sums("sums"));
    expect(await ticks(page)()).toBe("10");
  });

  test("of a file wait for their images, and leave other collections alone", async () => {
    const [one, other] = [newFolder(), newFolder()];
    const page = await openReport(images("ab"), { folder: one });
    await keys(page, "rr");
    await show(page, images("cd"), other);
    const limits = { motionTotal: { max: 30 } };
    const rules = { limits, keep: ["m/a.mrc"], reject: ["m/e.mrc"], images: { "m/a.mrc": "a" } };
    await load(page, "rules.json", JSON.stringify(rules));
    await eventually(notices(page)).toMatch(
      /motionTotal <= 30 Å rejects nothing.*name no micrograph of this folder: 2/,
    );
    expect(await saved(page)).toMatchObject(rules);
    await show(page, images("cde"), other);
    expect(await ticks(page)()).toBe("110");
    await show(page, images("cdx", "cde"), other);
    expect(await ticks(page)()).toBe("111");
    await load(page, "none.json", "{}");
    await eventually(notices(page)).toContain("Loaded 0 thresholds");
    await visit(page, one);
    expect(await ticks(page)()).toBe("00");
  });

  test("are not read from a file past the limit", async () => {
    const page = await openReport(images("ab"));
    const path = join(newFolder(), "particles.star");
    writeFileSync(path, "");
    truncateSync(path, MAX_RULES_BYTES + 1);
    await page.evaluate("File.prototype.arrayBuffer = () => Promise.reject(new Error('It was read.')); 0");
    await page.locator("[type=file]").setInputFiles(path);
    await eventually(notices(page)).toMatch(new RegExp(`^particles.star: .*the limit is ${MAX_RULES_BYTES}`));
  });

  test("of 50,000 images are loaded and stored, three collections at a time", async () => {
    const results = madeUpResults(50_000);
    const random = new Random(1);
    const identities = () => results.map(({ path }) => [path, digest(String(random.uniform()))]);
    const rulesOn = (named) => ({ reject: named.map(([path]) => path).sort(), images: Object.fromEntries(named) });
    const loadAll = async (page, named) => {
      await load(page, "rules.json", JSON.stringify(rulesOn(named)));
      await eventually(notices(page)).toMatch(/^Loaded 0 thresholds and 50,000 decisions/);
    };
    const page = await openReport(images("a"));
    await loadAll(page, identities());
    await show(page, images("b"));
    await loadAll(page, identities());
    const named = identities();
    await show(
      page,
      results.map((result, i) => ({ ...result, fingerprint: named[i][1] })),
    );
    await loadAll(page, named);
    await keys(page, "kkz");
    await page.reload();
    expect([await tally(page)(), await notices(page)()]).toEqual(["Keeping 1 of 50,000", ""]);
    const { keep, reject } = await saved(page);
    expect([keep, reject.length]).toEqual([[results[0].path], 49_999]);
  });
});
