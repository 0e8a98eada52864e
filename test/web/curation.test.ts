/** The report's rules beyond one page: as a file, in the command, from release 0.1.0, and during a run. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { madeUpResults } from "../../bench/made-up-results.js";
import { asNewRevision } from "../../src/batch/folder/live.js";
import { writeReport, writeSeriesReport } from "../../src/batch/folder/report-file.js";
import { mrc, Project, QUICK, until } from "../batch/project.js";
import { thonfit } from "../commands.js";
import { lacksProgram } from "../needs.js";
import { fit, SESSION, writeJournal } from "../results.js";
import { eventually } from "./browser.js";
import { listed, load, notices, press, reportTools, selected, tally, ticks } from "./report-page.js";

const read = (path) => readFileSync(path, "utf8");

describe.skipIf(lacksProgram("chromium"))("the report's rules", () => {
  const { open, newFolder, openReport, exported } = reportTools();

  test("give the same files in the page and in thonfit select, and load into another browser", async () => {
    const cwd = writeJournal(newFolder(), madeUpResults(200));
    thonfit(["report", "."], { cwd });
    const page = await open(join(cwd, "report.html"));
    await page.getByLabel("Add a plot").selectOption("iceRingDensity");
    await page.getByLabel("Ice ring density max").fill("1.3");
    const before = await tally(page)();
    await press(page, "Suggest thresholds");
    for (const key of "rkrrz") await page.keyboard.press(key);
    const rules = await exported(page, "Save rules");
    const suggested = thonfit(["select", ".", "--max", "iceRingDensity=1.3", "--suggest", "--print-rules"], { cwd });
    expect(JSON.parse(read(rules))).toEqual({
      ...JSON.parse(suggested.stdout),
      keep: [expect.stringContaining("FoilHole_7300001")],
      reject: [0, 2].map((index) => expect.stringContaining(`FoilHole_730000${index}`)),
    });
    thonfit(["select", ".", "--rules", rules, "--out", "kept.star"], { cwd });
    thonfit(["select", ".", "--rules", rules, "--out", "all.csv", "--all-rows"], { cwd });
    expect(read(await exported(page, "Export STAR"))).toBe(read(join(cwd, "kept.star")));
    expect(read(await exported(page, "Export CSV"))).toBe(`\uFEFF${read(join(cwd, "all.csv"))}`);

    const elsewhere = await open(join(cwd, "report.html"));
    await load(elsewhere, "kept.star", read(join(cwd, "kept.star")));
    await eventually(tally(elsewhere)).toBe(await tally(page)());
    expect(await elsewhere.getByLabel("Ice ring density max").inputValue()).toBe("1.3");
    for (const key of "zzzz") await page.keyboard.press(key);
    await eventually(tally(page)).toBe(before);
  });

  test("lose nothing of a loaded file, and stay as they are if a file is faulty", async () => {
    const page = await openReport(SESSION);
    const rules = { limits: { motionTotal: { max: 30 } }, keep: ["2@later.mrcs"], reject: ["m/a.mrc", "m/c.mrc"] };
    await load(page, "mine.json", JSON.stringify(rules));
    await eventually(notices(page)).toContain("name no micrograph of this folder: 1, such as 2@later.mrcs");
    await load(page, "bad.json", '{"limits": {"resolution": {"max": 4}}}');
    await eventually(() => page.getByRole("alert").textContent()).toMatch(/^bad.json: There is no field "resolution"/);
    await page.reload();
    expect(await page.getByLabel("Total motion max").inputValue()).toBe("30");
    expect(JSON.parse(read(await exported(page, "Save rules")))).toMatchObject(rules);
  });

  test("are saved after every change to a file that the user picks", async () => {
    const page = await openReport(SESSION);
    // A browser without a window cannot show the system's dialogue, so a file that records its writes stands in.
    await page.evaluate(`window.saved = []; window.showSaveFilePicker = async () => ({ name: "r.json", async createWritable() {
      if (window.isFull) throw new Error("The disk is full.");
      return { write: async (text) => saved.push(JSON.parse(text)), close: async () => {} };
    } }); 0`);
    await press(page, "Autosave");
    await page.keyboard.press("r");
    await eventually(() => page.evaluate("[saved[0].reject, saved.at(-1).reject]")).toEqual([[], ["m/a.mrc"]]);
    await page.evaluate("window.isFull = true");
    await page.keyboard.press("r");
    await eventually(() => page.getByRole("alert").textContent()).toMatch(/Could not write r.json.*disk is full/);
  });

  test("that release 0.1.0 stored keep the same micrographs", async () => {
    // Commit 5180695's report stored this for these results, and ticked 01100001. Never make it anew.
    const stored = `{"limits":{"defocus":{"min":1.13,"max":2},"crystallineIce":{"max":7},"fitResolution":{"max":4.5}},"keepSuspect":true,"byHand":{"102uq0k.1lymfji":false,"1ehwjlu.1w5j6wa":true,"1urhf0b.xyfm5w":false}}`;
    const page = await openReport([
      fit("m/a.mrc", 12_000, 3),
      fit("m/é b.mrc", 25_000, 3),
      ...[1, 2].map((section) => fit("m/s.mrcs", 12_000, 3, { section })),
      fit("m/icy.mrc", 12_000, 3, { crystallineIce: 0.08 }),
      fit("m/edge.mrc", 11_300, 3, { crystallineIce: 0.07 }),
      fit("m/near.mrc", 11_200, 3),
      fit("m/d.mrc", 12_000, 3, { status: "suspect" }),
    ]);
    await page.evaluate((text) => localStorage.setItem(`thonfit-rules:${location.pathname}`, text), stored);
    await page.reload();
    // The sixth lies exactly on its ice limit. That release rejected it only because 100 × 0.07 rounds to above 7.
    expect(await ticks(page)()).toBe("01100101");
    await page.keyboard.press("k");
    await page.reload();
    expect(JSON.parse(read(await exported(page, "Save rules")))).toEqual({
      thonfitRules: 2,
      limits: { defocus: { min: 11_300, max: 20_000 }, fitResolution: { max: 4.5 }, crystallineIce: { max: 0.07 } },
      keepSuspect: true,
      keep: ["m/a.mrc", "m/é b.mrc"],
      reject: ["2@m/s.mrcs"],
      images: {},
    });
  });

  test("and the selection stay while the page follows a watch from disk, to its end", async () => {
    const project = new Project(newFolder());
    const watch = project.start(["estimate", "m", ...QUICK, "--watch", "--watch-settle", "0.1"]);
    await until(() => watch.stderr.includes("Watching"));
    const page = await open(project.at("thonfit-out/report.html"));
    expect(await page.locator("main").textContent()).toContain("will appear here");
    for (const number of [2, 3]) project.write(`m/${number}.mrc`, mrc(number));
    await eventually(listed(page)).toBe("2 3");
    await page.keyboard.press("r");
    await page.getByLabel("Defocus min").pressSequentially("7");
    project.write("m/1.mrc", mrc(1));
    await eventually(listed(page)).toBe("1 2 3");
    await page.keyboard.type("500");
    await eventually(tally(page)).toBe("Keeping 1 of 3");
    expect(await selected(page)()).toBe("3.mrc");
    expect(read(await exported(page, "Export STAR")).match(/^m\/\S+/gm)).toEqual(["m/3.mrc"]);
    expect(await page.locator(".following").count()).toBe(1);
    watch.child.kill("SIGINT");
    await eventually(() => page.locator(".following").count()).toBe(0);
    await press(page, "Undo");
    await eventually(tally(page)).toBe("Keeping 2 of 3");
    expect(project.has("thonfit-out/report-live.js")).toBe(false);
  });

  test("a scrolled list and its first selection stay where they are when an earlier result arrives", async () => {
    const folder = newFolder();
    const results = madeUpResults(301);
    const publish = (rows) => asNewRevision(folder, () => writeReport(folder, rows));
    publish(results.slice(1));
    const page = await open(join(folder, "report.html"));
    await page.locator(".scroller").evaluate((list) => list.scrollTo(0, 3000));
    publish(results);
    await eventually(tally(page)).toContain("of 301");
    expect(await page.locator(".scroller").evaluate((list) => list.scrollTop)).toBe(3000);
    expect(await selected(page)()).toContain("FoilHole_7300001");
  });

  test("the report of tilt series follows too, and keeps the series and tilt in sight", async () => {
    const folder = newFolder();
    const series = (name, count) => ({
      ...{ path: name, name, status: "ok", reasons: [], warnings: [] },
      tilts: Array.from({ length: count }, (_, i) => fit(name, 3e4, 8, { section: i + 1, stageTilt: 3 * i })),
    });
    const publish = (...all) => asNewRevision(folder, () => writeSeriesReport(folder, all));
    publish(series("b", 3), series("c", 3));
    const page = await open(join(folder, "report.html"));
    for (const name of ["c", "6.0"]) await page.getByRole("cell", { name, exact: true }).click();
    publish(series("a", 3), series("b", 3), series("c", 2));
    await eventually(() => page.locator(".one-series :is(h2, h3)").allTextContents()).toEqual([
      "c",
      "Section 2, at 3.0°",
    ]);
  });
});
