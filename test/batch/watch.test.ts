import { appendFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { jsonLines, scratchFolders } from "../commands.js";
import { image, mrc, numberOf, Project, QUICK, until } from "./project.js";

const scratch = scratchFolders();
const WATCH = ["estimate", "m", ...QUICK, "--watch"];
const listed = (project) => (project.has("thonfit-out/micrographs_ctf.star") ? project.starNames() : []);

test("files are fitted as they arrive or change, never half-written, and the outputs follow", async () => {
  const project = new Project(scratch());
  const watch = project.start([...WATCH, "--watch-settle", "1"]);
  await until(() => watch.stderr.includes("Watching"));
  project.write("m/slow.mrc", mrc(1).subarray(0, 100_000));
  project.write("m/empty.mrc", "");
  project.write("m/new folder/2.mrc", mrc(2));
  // The unfinished files have by now been still for as long as this one.
  await until(() => listed(project).length === 1);
  await until(() => project.read("thonfit-out/report.html").includes("new folder/2.mrc"));
  appendFileSync(project.at("m/slow.mrc"), mrc(1).subarray(100_000));
  project.write("m/empty.mrc", mrc(3));
  await until(() => listed(project).length === 3);
  project.write("m/slow.mrc", mrc(4));
  await until(() => watch.stdout.split("\n").length > 4);
  watch.child.kill("SIGINT");
  expect(await watch.ended).toBe(0);
  expect(project.journal().map(numberOf).sort()).toEqual([1, 2, 3, 4]);
  expect(jsonLines(watch.stdout).at(-1).path).toBe("m/slow.mrc");
  expect(listed(project)).toHaveLength(3);
});

test("a file that has its full size from the start is left alone while it is being filled", async () => {
  const project = new Project(scratch());
  const whole = mrc(1);
  const watch = project.start([...WATCH, "--watch-settle", "2"]);
  await until(() => watch.stderr.includes("Watching"));
  for (let step = 1; step <= 40; step++) {
    project.write("m/1.mrc", whole.slice().fill(0, (whole.length * step) / 40));
    await sleep(100);
  }
  await until(() => watch.stdout !== "");
  expect(project.journal().map(numberOf)).toEqual([1]);
});

test("an image waits for the sidecar that holds its pixel size", async () => {
  const project = new Project(scratch());
  const watch = project.start([...WATCH, "--watch-settle", "1"]);
  await until(() => watch.stderr.includes("Watching"));
  project.write("m/1.mrc", encodeMrc([image(1)]));
  project.write("m/2.mrc", mrc(2));
  await until(() => listed(project).length === 1);
  project.write("m/1.mrc.mdoc", "PixelSpacing = 2\n");
  await until(() => listed(project).length === 2);
  expect(project.journal().map(numberOf)).toEqual([2, 1]);
});

test("--watch-idle ends the watch, and a file that was never finished gets its record", () => {
  const project = new Project(scratch(), 1);
  project.write("m/2.mrc", mrc(2).subarray(0, 5000));
  const { status, results } = project.run([...WATCH, "--watch-settle", "0.1", "--watch-idle", "0.5"]);
  expect([status, results.map(({ reasons }) => reasons[0]?.code)]).toEqual([1, [undefined, "truncated"]]);
});

test("a better file of an exposure takes the row of the one that arrived first", async () => {
  const project = new Project(scratch());
  project.write("m/a_DW.mrc", mrc(1));
  project.start([...WATCH, "--watch-settle", "0.1"]);
  await until(() => listed(project).length === 1);
  project.write("m/a.mrc", mrc(2));
  await until(() => project.star()[0]?.rlnMicrographNameNoDW === "m/a.mrc");
  expect(listed(project)).toEqual(["m/a_DW.mrc"]);
});

test("an image is fitted again when its sidecar arrives late", async () => {
  const project = new Project(scratch(), 1);
  project.start([...WATCH, "--watch-settle", "1"]);
  await until(() => listed(project).length === 1);
  project.write("m/1.mrc.mdoc", "PixelSpacing = 2\nVoltage = 120\n");
  await until(() => project.journal().length === 2);
  expect(project.journal()[1].warnings).toContainEqual(expect.objectContaining({ code: "voltage-mismatch" }));
});
