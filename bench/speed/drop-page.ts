/** The drop page in Chromium, from a press of Fit until the numbers are painted. It takes one file. */
import { pathToFileURL } from "node:url";
import { launchChromium } from "../../scripts/chromium.js";
import type { Status } from "../../src/ctf/result.js";
import { MICROSCOPE } from "./inputs.js";
import { built, type Runner } from "./run.js";

/** It runs in the page, because Playwright's own waiting looks only a few times a second. */
const SECONDS_TO_FIT = `new Promise((done) => {
  const start = performance.now();
  const isOver = () => document.querySelector(".figures, .notice.error");
  const look = () => requestAnimationFrame(isOver() ? () => done((performance.now() - start) / 1000) : look);
  document.querySelector("button[type=submit]").click();
  look();
})`;

export const dropPage: Runner = async ({ files: [file] }) => {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.goto(pathToFileURL(built("drop.html")).href);
    await page.locator("input[type=file]").setInputFiles(file);
    await page.getByLabel("Voltage", { exact: true }).fill(`${MICROSCOPE.voltage}`);
    await page.getByLabel("Cs", { exact: true }).fill(`${MICROSCOPE.cs}`);
    await page.locator("button[type=submit]:enabled").waitFor();
    const seconds = await page.evaluate<number>(SECONDS_TO_FIT);
    const numbersOf = async (label: string): Promise<number[]> => {
      const figure = await page.locator(`.figures dt:text-is("${label}") + dd`).innerText();
      return (figure.replace("−", "-").match(/-?[\d.]+/g) ?? []).map(Number);
    };
    const status = (await page.locator(".summary .verdict").textContent()) as Status;
    if (status !== "ok") return { seconds, fits: [{ status }] };
    const [[defocusU, defocusV], [defocusAngle]] = [await numbersOf("Defocus U, V"), await numbersOf("Angle")];
    return { seconds, fits: [{ status, defocusU, defocusV, defocusAngle }] };
  } finally {
    await browser.close();
  }
};
