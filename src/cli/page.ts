/** `thonfit page`: where the drop page is, since few people know where npm puts a package. */
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { printResult } from "./print.js";

export function define(command: Command): void {
  command
    .description(
      "Prints the path of the drop page: one HTML file that fits a micrograph in a browser, without a network. " +
        "Open it, or copy it to any computer.",
    )
    .action(() => {
      const root = dirname(createRequire(import.meta.url).resolve("thonfit/package.json"));
      printResult(join(root, "dist", "drop.html"));
    });
}
