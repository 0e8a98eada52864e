/** Opens a report, and reads and works it as a user does. */
import { join } from "node:path";
import { writeReport } from "../../src/batch/folder/report-file.js";
import { scratchFolders } from "../commands.js";
import { pageOpener } from "./browser.js";

export const listed = (page) => async () =>
  (await page.locator("td.name").allTextContents()).join(" ").replaceAll(".mrc", "");
export const selected = (page) => () => page.locator(".detail h2").textContent();
export const tally = (page) => () => page.locator(".tally").textContent();
export const notices = (page) => async () => (await page.locator(".message p").allTextContents()).join(" ");
export const press = (page, name) => page.getByRole("button", { name, exact: typeof name === "string" }).click();
export const load = (page, name, text) =>
  page.locator("[type=file]").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
/** The tick boxes of the listed rows, as in "0110". */
export const ticks = (page) => () =>
  page.evaluate("[...document.querySelectorAll('td input')].map((box) => +box.checked).join('')");
export const trackOf = (page, label) => page.locator(".track", { has: page.locator("h3", { hasText: label }) });

/** Call it at the top of a `describe`. */
export function reportTools() {
  const [open, newFolder] = [pageOpener(), scratchFolders()];
  function openReport(results, { folder = newFolder(), star, ...options } = {}) {
    writeReport(folder, results, { star });
    return open(join(folder, "report.html"), options);
  }
  async function exported(page, button) {
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
    const path = join(newFolder(), download.suggestedFilename());
    await download.saveAs(path);
    return path;
  }
  return { open, newFolder, openReport, exported };
}

/** Drags between two places of an element, given as shares of its size from its top left corner. */
export async function drag(locator, from, to) {
  const { mouse } = locator.page();
  const { x, y, width, height } = await locator.boundingBox();
  await mouse.move(x + from[0] * width, y + from[1] * height);
  await mouse.down();
  await mouse.move(x + to[0] * width, y + to[1] * height);
  await mouse.up();
}
