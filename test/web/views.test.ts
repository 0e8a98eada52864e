/** How the report shows a collection: its plots, axes, groups, gallery and layout. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { epuName } from "../../bench/made-up-results.js";
import { Canvas } from "../../src/diagnostics/canvas.js";
import { drawDiagnostic } from "../../src/diagnostics/diagnostic.js";
import { encodePng } from "../../src/diagnostics/png.js";
import { thonfit } from "../commands.js";
import { exampleAnalysis, FIT, imageOf } from "../diagnostics/example.js";
import { lacksProgram } from "../needs.js";
import { fit, SESSION, writeJournal } from "../results.js";
import { eventually, figuresOn } from "./browser.js";
import { drag, listed, press, reportTools, selected, tally, trackOf } from "./report-page.js";

/** Three grid squares of 20, of which the second is icy. The last micrograph has drifted. */
const EPU = Array.from({ length: 60 }, (_, i) =>
  fit(`${epuName(i, 20)}.mrc`, 10_000 + 100 * i, 3, {
    ...{ width: FIT.width, height: FIT.height, picture: "diagnostics/p.png" },
    ...{ crystallineIce: i >= 20 && i < 40 ? 0.3 : 0, drift: i === 59 ? 7 : 0.1 * (i % 5), motionEarly: i },
  }),
);

const centreOf = async (locator) => {
  const { x, y, width, height } = await locator.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
};

describe.skipIf(lacksProgram("chromium"))("the report", () => {
  const { open, newFolder, openReport } = reportTools();
  const analysis = exampleAnalysis(FIT, { thumbnail: imageOf(384, 281, (x, y) => (x ^ y) % 32) });
  const picture = encodePng(drawDiagnostic(analysis, "p"), deflateSync);

  function openEpu(width = 1280, png = picture) {
    const folder = newFolder();
    mkdirSync(join(folder, "diagnostics"));
    writeFileSync(join(folder, "diagnostics/p.png"), png);
    return openReport(EPU, { folder, viewport: { width, height: (9 * width) / 16 } });
  }

  test.each([1280, 1920])(
    "at %i pixels shows what differs in names, a large micrograph and every number",
    async (width) => {
      const page = await openEpu(width);
      expect(await page.locator("td.name").nth(1).textContent()).toBe("…7300001…100007…");
      const overflowing =
        "[...document.querySelectorAll('html, td.name, .scroller, .toolbar, .masthead, .evidence')].filter((e) => e.scrollWidth > e.clientWidth).map((e) => e.className)";
      expect(await page.evaluate(overflowing)).toEqual([]);
      const [panel, micrograph, figures] = await Promise.all(
        [".detail", '.panel[title="The micrograph"]', ".figures"].map((selector) =>
          page.locator(selector).boundingBox(),
        ),
      );
      expect(micrograph.width / panel.width).toBeGreaterThan(0.45);
      expect(figures.y + figures.height).toBeLessThan(panel.y + panel.height);
      expect(figures.y + figures.height).toBeGreaterThan(panel.y + 0.75 * panel.height);
      expect(await page.locator("#app").textContent()).not.toContain("µm");

      await press(page, "Gallery");
      await eventually(() =>
        page
          .locator(".tile img")
          .first()
          .evaluate((image) => image.naturalWidth),
      ).toBe(1410);
      const tile = page.locator(".tile[aria-current=true]");
      const first = await centreOf(tile);
      await page.keyboard.press("ArrowDown");
      await eventually(async () => (await centreOf(tile)).y).toBeGreaterThan(first.y);
      expect((await centreOf(tile)).x).toBe(first.x);
      await page.keyboard.press("End");
      await tile.getByLabel("Keep").uncheck();
      await eventually(tally(page)).toBe("Keeping 59 of 60");
      expect(await selected(page)()).toContain("FoilHole_7300059");
      expect(await page.locator(".tile").count()).toBeLessThan(60);
    },
  );

  test("draws a drift of 7 Å at 7, though all others are below 0.5, and in one colour for ok", async () => {
    const page = await openEpu();
    await page.keyboard.press("End");
    const drift = trackOf(page, "Drift");
    await eventually(() => drift.locator(".ring").getAttribute("data-reading")).toBe("7.0");
    const ring = await centreOf(drift.locator(".ring"));
    expect(Math.abs((await centreOf(drift.locator('.tick[data-label="7"]'))).y - ring.y)).toBeLessThan(1.5);
    const colours = await drift.evaluate((track, { x, y }) => {
      const canvas = track.querySelector("canvas");
      const { left, top } = canvas.getBoundingClientRect();
      const dot = canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data;
      const verdict = getComputedStyle(document.querySelector(".verdict.ok")).color.match(/\d+/g);
      return verdict.map((level, channel) => Math.abs(level - dot[channel]));
    }, ring);
    expect(Math.max(...colours)).toBeLessThan(3);
  });

  test("plots any number, with a threshold that takes a decimal comma and never guesses", async () => {
    const page = await openEpu();
    await page.getByLabel("Add a plot").selectOption({ label: "Early motion" });
    const max = page.getByLabel("Early motion max");
    await max.pressSequentially("4,5");
    await eventually(tally(page)).toBe("Keeping 5 of 60");
    expect((await figuresOn(page))["Early motion"]).toBe("0.0 Å");
    await max.pressSequentially("00");
    await eventually(() => page.getByRole("alert").textContent()).toBe("Type 4500 or 4.5.");
    await max.fill("9");
    await press(page, "Remove the plot and thresholds of Early motion");
    await eventually(tally(page)).toBe("Keeping 60 of 60");
    await press(page, "Undo");
    await eventually(() => max.inputValue()).toBe("9");
  });

  test("groups by grid square, so that a bad square is rejected at once", async () => {
    const page = await openEpu();
    const menu = page.getByLabel("Plot against");
    await menu.focus();
    await menu.dispatchEvent("pointerdown");
    await menu.selectOption({ label: "Grid square" });
    await page.keyboard.press("ArrowDown");
    await eventually(selected(page)).toContain("FoilHole_7300001");
    await eventually(() => page.locator(".axis-tick").allTextContents()).toEqual(["7280000", "7280037", "7280074"]);
    await press(page, "Squares");
    for (const _ of "12") await press(page, /^Ice/);
    await eventually(() => page.locator("tbody tr").first().locator("td").allTextContents()).toEqual(
      "7280037 20 100% 12950 300 3.00 0.300 0.2".split(" "),
    );
    await press(page, "7280037");
    expect(await page.locator(".filtered output").textContent()).toBe("Listing 20 of 60, from grid square 7280037.");
    await press(page, "Reject all");
    await eventually(tally(page)).toBe("Keeping 40 of 60");
  });

  test("finds the small micrograph in a picture of release 0.1.0", async () => {
    const page = await openEpu(1280, encodePng(new Canvas(1040, 566), deflateSync));
    const leftEdgeOf = (within) => async () => {
      const image = page.locator(`${within} img[alt="The micrograph"]`).first();
      const [whole, crop] = await Promise.all([image.boundingBox(), image.locator("..").boundingBox()]);
      return Math.round((1040 * (crop.x - whole.x)) / whole.width);
    };
    // That release drew this micrograph 213 pixels wide, up to x = 1022. The page leaves off its first pixel.
    await eventually(leftEdgeOf(".detail")).toBe(810);
    await press(page, "Gallery");
    await eventually(leftEdgeOf(".tile")).toBe(810);
  });

  test("plots against the time in EPU's names, or else the time of the files", async () => {
    const page = await openEpu();
    await page.getByLabel("Plot against").selectOption("time");
    // The second square starts at 10:06:20, after four minutes without an exposure.
    await page.getByLabel("Search file names").fill("…7300020…100620…");
    const xOf = async (selector) => (await centreOf(page.locator(selector).first())).x;
    const [five, ten] = [await xOf("text=10:05"), await xOf("text=10:10")];
    expect((300 * ((await xOf(".ring")) - five)) / (ten - five)).toBeCloseTo(80, -0.7);

    const cwd = writeJournal(newFolder(), SESSION);
    thonfit(["report", "."], { cwd });
    const plain = await open(join(cwd, "report.html"), { timezoneId: "Asia/Tokyo" });
    await plain.getByLabel("Plot against").selectOption("time");
    await eventually(() => plain.locator(".axis-tick").allTextContents()).toEqual([
      "21:00",
      "22:00",
      "23:00",
      "19 May",
      "01:00",
      "02:00",
    ]);
    await drag(plain.locator(".scatter").first(), [0.1, 0.5], [0.5, 0.5]);
    await eventually(listed(plain)).toBe("b c");
  });
});
