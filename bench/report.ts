/** `npm run bench:report [-- --rows N]`: what a large report costs to write, to open and to use. */
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import type { Browser } from "playwright-core";
import { launchChromium } from "../scripts/chromium.js";
import { digest } from "../src/batch/digest.js";
import { writeReport } from "../src/batch/folder/report-file.js";
import { median } from "../src/numerics/statistics.js";
import { madeUpResults } from "./made-up-results.js";

const REPEATS = 5;
const USABLE = "open, until it has drawn its plots and answered a key";
const USABLE_WITHIN_MS = 2000;
/** Resolves once the frame that follows has been painted. */
const NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))";

/** Playwright's own waiting evaluates text inside the page, which the page's security policy forbids. */
const until = (condition: string): string =>
  `new Promise((done) => { const look = () => (${condition} ? done() : requestAnimationFrame(look)); look(); })`;

const times = new Map<string, number[]>();

function record(label: string, milliseconds: number): void {
  times.set(label, [...(times.get(label) ?? []), milliseconds]);
}

async function time(label: string, work: () => unknown): Promise<void> {
  const start = performance.now();
  await work();
  record(label, performance.now() - start);
}

/** Each visit has a new profile, so that nothing is cached or remembered. */
async function visit(browser: Browser, path: string): Promise<void> {
  const page = await browser.newPage({ viewport: { width: 1600, height: 1000 } });
  const timeToFrame = (label: string, action: () => Promise<unknown>): Promise<void> =>
    time(label, () => action().then(() => page.evaluate(NEXT_FRAME)));
  const tools = await page.context().newCDPSession(page);
  await tools.send("Performance.enable", { timeDomain: "threadTicks" });
  await timeToFrame(USABLE, async () => {
    await page.goto(pathToFileURL(path).href, { waitUntil: "commit" });
    await page.evaluate(until("document.querySelector('canvas')?.hasAttribute('width')"));
    await page.keyboard.press("ArrowDown");
    await page.evaluate(until("document.querySelector('[aria-current=true] .order')?.textContent === '2'"));
  });
  // Other work on the machine lengthens this far less than the time on the clock.
  const { metrics } = await tools.send("Performance.getMetrics");
  record(
    "of which the page's main thread was running",
    1000 * (metrics.find(({ name }) => name === "ThreadTime")?.value ?? NaN),
  );
  await time("then finish reading the file", () => page.waitForLoadState());
  await timeToFrame("step to the next row", () => page.keyboard.press("ArrowDown"));
  await timeToFrame("reject a row", () => page.keyboard.press("r"));
  await timeToFrame("scroll far", () => page.evaluate("document.querySelector('.scroller').scrollBy(0, 20000)"));
  await timeToFrame("sort by defocus", () => page.evaluate("document.querySelector('.number .sort').click()"));
  await page.getByLabel("Fit resolution max").focus();
  await timeToFrame("change a threshold", () => page.keyboard.press("4"));
  await page.keyboard.press("Enter");
  await timeToFrame("plot against time", () => page.getByLabel("Plot against").selectOption("time"));
  const click = (text: string): Promise<void> => page.locator("button", { hasText: text }).dispatchEvent("click");
  await timeToFrame("suggest thresholds", () => click("Suggest thresholds"));
  await timeToFrame("sum up the grid squares", () => click("Squares"));
  await timeToFrame("open the gallery", () => click("Gallery"));
  await time("export the STAR file", () =>
    Promise.all([page.waitForEvent("download"), page.click("text=Export STAR")]),
  );
  await timeToFrame("reject all", () => click("Reject all"));
  await timeToFrame("then keep one", () => page.keyboard.press("k"));
  await timeToFrame("open again with those decisions", () => page.reload());
  await page.close();
}

const { values } = parseArgs({ options: { rows: { type: "string", default: "50000" } } });
const results = madeUpResults(Number(values.rows)).map((result) => ({ ...result, fingerprint: digest(result.path) }));
const folder = mkdtempSync(join(tmpdir(), "thonfit-bench-"));
const path = join(folder, "report.html");
const browser = await launchChromium();
try {
  for (let i = 0; i < REPEATS; i++) await time("write", () => writeReport(folder, results));
  for (let i = 0; i < REPEATS; i++) await visit(browser, path);
  const megabytes = (statSync(path).size / 1e6).toFixed(1);
  console.log(`${results.length} made-up rows, ${megabytes} MB, Chromium ${browser.version()}; medians of ${REPEATS}`);
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
for (const [label, all] of times) console.log(`${median(all).toFixed(0).padStart(6)} ms  ${label}`);
if (median(times.get(USABLE) ?? []) > USABLE_WITHIN_MS) {
  console.error(`The report was not usable within ${USABLE_WITHIN_MS} ms.`);
  process.exitCode = 1;
}
