import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { encode } from "fast-png";
import { describe, expect, test } from "vitest";
import { madeUpResults } from "../../bench/made-up-results.js";
import { writeReport } from "../../src/batch/folder/report-file.js";
import { ctfStarLines } from "../../src/collection/ctf-star.js";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { jsonLines, thonfit } from "../commands.js";
import { lacksProgram, lacksPython, python } from "../needs.js";
import { fit, SESSION } from "../results.js";
import { eventually, figuresOn } from "./browser.js";
import { drag, listed, press, reportTools, selected, tally } from "./report-page.js";

describe.skipIf(lacksProgram("chromium"))("report.html", () => {
  const { open, newFolder, openReport, exported } = reportTools();

  test("is written by the command, with its figures and its picture", async () => {
    const cwd = newFolder();
    const image = simulateMicrograph({ width: 512, signal: 3 });
    writeFileSync(join(cwd, "grid #1.mrc"), encodeMrc([image], { pixelSize: 1.2 }));
    const [result] = jsonLines(thonfit(["estimate", ".", "--voltage", 300, "--cs", 2.7, "--json"], { cwd }).stdout);
    const page = await open(join(cwd, "thonfit-out/report.html"));
    expect((await figuresOn(page))["Defocus U, V"]).toBe(
      `${result.defocusU.toFixed()}, ${result.defocusV.toFixed()} Å`,
    );
    await eventually(() =>
      page
        .locator(".picture img")
        .first()
        .evaluate((picture) => picture.naturalWidth),
    ).toBeGreaterThan(0);
  });

  test("counts verdicts, reasons and warnings, and filters by each", async () => {
    const page = await openReport(SESSION);
    const counts = await page.locator(".counts button").allTextContents();
    expect(counts.join()).toBe("ok 3,suspect 1,failed 1,error 1,no rings 1,too faint 1,truncated 1,crystalline ice 1");
    for (const [button, names] of [
      ["ok 3", "a b f"],
      ["no rings 1", "c"],
      ["crystalline ice 1", "b"],
      ["crystalline ice 1", "a b c d e f"],
      ["rejected", "c d e"],
      ["Show all", "a b c d e f"],
    ]) {
      await press(page, button);
      await eventually(listed(page)).toBe(names);
    }
    await page.getByLabel("Search file names").pressSequentially("D.MR");
    await eventually(listed(page)).toBe("d");
    expect(await tally(page)()).toBe("Keeping 3 of 6");
  });

  test("sorts, and steps through the list by keyboard, showing figures and reasons", async () => {
    const page = await openReport(SESSION);
    await press(page, /^Defocus/);
    await eventually(listed(page)).toBe("d a f b c e");
    expect(await page.locator(".findings").textContent()).toBe("too faint A message on too-faint.");
    await press(page, /^Defocus/);
    await eventually(listed(page)).toBe("b f a d c e");
    await page.keyboard.press("ArrowDown");
    await eventually(selected(page)).toBe("f.mrc");
    expect(await figuresOn(page)).toEqual({
      Defocus: "18000 ± 20 Å",
      Astigmatism: "300 ± 35 Å",
      Angle: "−30.0 ± 2.5°",
      "Defocus U, V": "18150, 17850 Å",
      "Fit resolution": "3.50 Å",
      Score: "0.300",
    });
    await page.keyboard.press("End");
    await eventually(selected(page)).toBe("e.mrc");
  });

  test("links the plots to the table and the thresholds", async () => {
    const page = await openReport(SESSION);
    const plotted = await page.locator(".track h3").allTextContents();
    expect(plotted).toEqual(["Defocus Å", "Astigmatism Å", "Fit resolution Å", "Crystalline ice ", "Score "]);
    const defocus = page.locator(".track").first();
    await drag(defocus.locator(".scatter"), [0.25, 0.1], [0.25, 0.1]);
    await eventually(selected(page)).toBe("b.mrc");
    const alphaInRing = await defocus.evaluate((track) => {
      const canvas = track.querySelector("canvas");
      const [plot, ring] = [canvas, track.querySelector(".ring")].map((element) => element.getBoundingClientRect());
      const [x, y] = [ring.x + ring.width / 2 - plot.x, ring.y + ring.height / 2 - plot.y];
      return canvas.getContext("2d").getImageData(x, y, 1, 1).data[3];
    });
    expect(alphaInRing).toBeGreaterThan(200);
    await drag(defocus.locator(".histogram"), [0.5, 0.25], [0.5, 1.2]);
    await eventually(tally(page)).toBe("Keeping 2 of 6");
    expect(await page.getByLabel("Defocus min").inputValue()).toBe("");
    expect(await page.locator(".choice output").textContent()).toBe("Rejected for its defocus");
    await drag(defocus.locator(".scatter"), [0.6, 0.5], [0.2, 0.5]);
    await eventually(listed(page)).toBe("b c d");
  });

  test("keeps by verdict, threshold and hand, and remembers all when the file is rewritten", async () => {
    const folder = newFolder();
    const page = await openReport(SESSION, { folder });
    await page.getByLabel("Fit resolution max").pressSequentially("3.05");
    await eventually(tally(page)).toBe("Keeping 1 of 6");
    await page.keyboard.press("Enter");
    // The third has no fit to keep. Z takes back the fourth's.
    for (const key of "rkkkz") await page.keyboard.press(key);
    await eventually(selected(page)).toBe("d.mrc");

    writeReport(folder, [fit("m/new.mrc", 11_000, 2.9), ...SESSION, fit("m/poor.mrc", 11_000, 4)]);
    await page.reload();
    expect(await selected(page)()).toBe("d.mrc");
    expect(await page.getByLabel("Fit resolution max").inputValue()).toBe("3.05");
    await press(page, "kept");
    await eventually(listed(page)).toBe("new b");
    await page.getByLabel("Fit resolution max").fill("");
    await page.getByLabel("Keep suspect fits").check();
    await eventually(listed(page)).toBe("new b d f poor");
    await press(page, "Reject all");
    await eventually(tally(page)).toBe("Keeping 0 of 8");
    await press(page, "Undo");
    await eventually(tally(page)).toBe("Keeping 5 of 8");

    const other = newFolder();
    writeReport(other, SESSION);
    await page.goto(`file://${other}/report.html`);
    expect(await tally(page)()).toBe("Keeping 3 of 6");
  });

  test("says so when the browser cannot store a choice, and goes on", async () => {
    const page = await openReport(SESSION);
    await page.evaluate("Storage.prototype.setItem = () => { throw new Error('full') }; 0");
    await page.keyboard.press("r");
    await eventually(tally(page)).toBe("Keeping 2 of 6");
    expect(await page.getByRole("alert").textContent()).toMatch(/Save rules before you leave/);
  });

  test("exports every row of a long STAR file, whatever letters its names have", async () => {
    const results = Array.from({ length: 2500 }, (_, i) => fit(`m/Å顕🔬${i}.mrc`, 10_000 + i, 3));
    const text = readFileSync(await exported(await openReport(results), "Export STAR"), "utf8");
    expect(text.endsWith([...ctfStarLines(results)].join(""))).toBe(true);
  });

  test.skipIf(lacksProgram("relion_star_handler"))(
    "exports a STAR file that RELION reads, columns and all",
    async () => {
      const source = {
        optics: {
          name: "optics",
          labels: ["rlnOpticsGroupName", "rlnOpticsGroup", "rlnMtfFileName"],
          rows: [["krios", "1", "mtf_k3.star"]],
        },
        micrographs: {
          name: "micrographs",
          labels: ["rlnMicrographName", "rlnOpticsGroup", "rlnAccumMotionTotal"],
          rows: SESSION.map(({ path }, index) => [path, "1", `${index + 10}.500000`]),
        },
        fitted: SESSION.map(({ path }) => path),
      };
      const page = await openReport(SESSION, { star: ctfStarLines(SESSION, [source]) });
      for (const key of "krkk") await page.keyboard.press(key);
      const path = await exported(page, "Export STAR");
      const whole = [...ctfStarLines(SESSION, [source])].join("");
      const withoutRules = readFileSync(path, "utf8").replace(/^# rules: .*\n/gm, "");
      expect(withoutRules).toBe(`# Selected with thonfit: 3 of 6 kept\n${whole.replace(/^m\/b.mrc.*\n/m, "")}`);

      const select = ["--select", "rlnDefocusU", "--minval", "10000", "--i", path, "--o", "out.star"];
      expect(spawnSync("relion_star_handler", select, { cwd: dirname(path) }).status).toBe(0);
      const read = readFileSync(join(dirname(path), "out.star"), "utf8");
      expect(read).toMatch(/krios +1 +mtf_k3.star/);
      expect(read.match(/^ *m\/.*?\.500000/gm).map((line) => line.trim().split(/ +/).join(" "))).toEqual([
        "m/a.mrc 1 10.500000",
        "m/f.mrc 1 15.500000",
      ]);
    },
  );

  test.skipIf(lacksPython("csv"))("treats file names as text in the page, in URLs and in the CSV file", async () => {
    const names = ["=1+1", "+a", "-b", "@c", '<b id="bold">x', "<!--<script>", 'say "a,b"; 100% #1 ?é\u2028$&'];
    const folder = newFolder();
    mkdirSync(join(folder, "my pictures"));
    const results = names.map((name) => fit(`${name}.mrc`, 1e4, 3, { picture: `my pictures/${name}.png` }));
    for (const [index, { picture }] of results.entries()) {
      const width = index + 1;
      writeFileSync(join(folder, picture), encode({ width, height: 1, channels: 1, data: new Uint8Array(width) }));
    }
    const closing = "</script><i id=italic>.mrc";
    const page = await openReport([...results, fit(closing, 1e4, 3, { picture: "gone.png" })], { folder });
    for (const [index, name] of names.entries()) {
      expect(await selected(page)()).toBe(`${name}.mrc`);
      await eventually(() =>
        page
          .locator(".picture img")
          .first()
          .evaluate((image) => image.naturalWidth),
      ).toBe(index + 1);
      await page.keyboard.press(index === 0 ? "r" : "ArrowDown");
    }
    expect(await page.locator(".source p").last().textContent()).toBe(closing);
    expect(await page.locator(".no-picture").textContent()).toMatch(/picture is missing/);
    expect(await page.locator("#bold, #italic").count()).toBe(0);

    const script = "import csv\nprint(json.dumps(list(csv.DictReader(open(given, encoding='utf-8-sig', newline='')))))";
    const table = python(script, await exported(page, "Export CSV"));
    const guarded = names.map((name, index) => `${index < 4 ? "'" : ""}${name}.mrc`);
    expect(table.map(({ path }) => path)).toEqual([...guarded, closing]);
    expect(table.map(({ kept }) => kept).join("")).toBe("01111111");
    expect(table[0]).toMatchObject({ status: "ok", defocusU: "10150", defocusAngle: "-30", phaseShift: "" });
  });

  test("follows the system's theme until the user picks one", async () => {
    const page = await openReport(SESSION, { colorScheme: "dark" });
    const brightness = () => page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)));
    expect(await brightness()).toBeLessThan(50);
    await press(page, "Switch to the light theme");
    await page.reload();
    expect(await brightness()).toBeGreaterThan(200);
  });

  test.each([
    ["no rows", [], "Keeping 0 of 0", "No micrographs yet"],
    ["one row", SESSION.slice(0, 1), "Keeping 1 of 1", "No picture was drawn"],
    ["no fit", SESSION.slice(4, 5), "Keeping 0 of 1", "Rejected for having no fit"],
  ])("makes sense with %s", async (_, results, count, message) => {
    const page = await openReport(results);
    for (const key of ["ArrowDown", "a", "z"]) await page.keyboard.press(key);
    expect(await tally(page)()).toBe(count);
    expect(await page.locator("main").textContent()).toContain(message);
    expect(await page.locator("#app").innerHTML()).not.toMatch(/NaN|undefined|Infinity/);
  });

  test("holds 50,000 rows on a small screen, and remembers a decision on each", async () => {
    const results = madeUpResults(50_000);
    const page = await openReport(results, { viewport: { width: 1280, height: 600 } });
    expect(await page.locator(".track canvas").count()).toBe(6);
    await page.keyboard.press("End");
    const last = page.locator("[aria-current=true]");
    await eventually(() => last.locator(".order").textContent()).toBe("50,000");
    const { y, height } = await last.boundingBox();
    expect(y + height).toBeLessThan(600);
    expect(await page.locator("tbody tr").count()).toBeLessThan(50);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(1280);
    await press(page, "Keep all");
    await page.reload();
    const fits = results.filter(({ defocusU }) => defocusU).length;
    expect(await tally(page)()).toBe(`Keeping ${fits.toLocaleString("en")} of 50,000`);
  });

  test("carries the licence of the library inside it", () => {
    const folder = newFolder();
    writeReport(folder, []);
    expect(readFileSync(join(folder, "report.html"), "utf8").split("</script>").at(-1)).toMatch(
      /preact \d.*Permission is hereby granted/s,
    );
  });
});
