import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

/** Keep the browser from calling home, which a machine without a network answers slowly. */
const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

/** Starts the `chromium` on the PATH without a window, for the pages' tests, benchmark and screenshot. */
export function launchChromium(): Promise<Browser> {
  const executablePath = (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  if (!executablePath) throw new Error("There is no chromium on the PATH. Install it, or link your own by that name.");
  return chromium.launch({ executablePath, args: QUIET });
}
