import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { jsonLines, thonfit } from "../commands.js";
import { starTable } from "../star-files.js";
import { drawSeries, OPTICS, TRUTH, underLayer } from "../tilt-series.js";
import { ANGLES, drawn, FLAGS, project, seriesFiles } from "./series-project.js";

describe("a fitted series", () => {
  const LIST = "job/list.star";

  /** RELION's list of one series, whose tilts are separate files. */
  function listedProject() {
    const images = drawn.map(({ image }, at) => [`tilts/${at}.mrc`, encodeMrc([image], OPTICS)]);
    const rows = images.map(([name], at) => ({ rlnMicrographName: name, rlnTomoNominalStageTiltAngle: ANGLES[at] }));
    const series = { rlnTomoName: "TS", rlnTomoTiltSeriesStarFile: "job/TS.star" };
    const tables = { "job/TS.star": starTable("TS", rows), [LIST]: starTable("global", [series]) };
    const made = project({ ...Object.fromEntries(images), ...tables });
    const fitList = (input, ...more) =>
      made.run("series", input, ...FLAGS, "--no-diagnostics", "--out", "ctf", ...more);
    fitList(LIST);
    return { ...made, series: fitList };
  }

  it("keeps its whole fit when tilts are archived, and the tables that an input names even under --overwrite", () => {
    const { cwd, series, read, write } = listedProject();
    const files = () => ["ctf/TS.defocus", "ctf/tilt_series/TS.star", "ctf/results.jsonl"].map(read);
    const before = files();
    write({ "subset.star": read("ctf/tilt_series_ctf.star") });
    expect(series("subset.star", "--overwrite")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/is an input/),
    });
    rmSync(join(cwd, "tilts/4.mrc"));
    expect(series(LIST)).toMatchObject({ status: 0, stderr: expect.stringContaining("keep their earlier fits: 1") });
    expect(files()).toEqual(before);
  });

  it("is fitted again, once, when the image that gives its optics gains a sidecar or that changes", () => {
    const { series, read, write } = listedProject();
    for (const voltage of [120, 100]) {
      write({ "tilts/0.mrc.mdoc": `Voltage = ${voltage}\n` });
      series(LIST);
    }
    expect(series(LIST).stderr).toContain("1 of 1 already done");
    const doubts = jsonLines(read("ctf/results.jsonl")).map(
      ({ warnings }) => JSON.stringify(warnings).match(/\d+ kV\./)?.[0],
    );
    expect(doubts).toEqual([undefined, "120 kV.", "100 kV."]);
  });

  it("is left out of RELION's list if none of its tilts is ok, unless the user asks for it", () => {
    const layered = underLayer(
      drawSeries(TRUTH, () => ({ signal: 80, width: 512 }), ANGLES),
      6000,
      () => 80,
    );
    const film = encodeMrc(
      layered.map(({ image }) => image),
      OPTICS,
    );
    const { run, records } = project({ ...seriesFiles("in/a"), ...seriesFiles("in/b"), "in/b.mrc": film });
    const series = (...more) => run("series", "in", ...FLAGS, "--no-diagnostics", "--out", "ctf", ...more);
    const listed = () => records("ctf/tilt_series_ctf.star").global.map(({ rlnTomoName }) => rlnTomoName);
    expect([series().stderr, listed()]).toEqual([expect.stringContaining("No tilt is ok in b"), ["a"]]);
    series("--keep-suspect");
    expect(listed()).toEqual(["a", "b"]);
  });

  it("keeps its files' names when a namesake cannot be read", () => {
    const { run, read, write } = project(seriesFiles("in/a"));
    const series = (input) => run("series", input, ...FLAGS, "--no-diagnostics", "--out", "ctf");
    series("in");
    const before = ["ctf/a.defocus", "ctf/tilt_series_ctf.star"].map(read);
    write({ ...seriesFiles("other/a"), "other/a.mrc": "not an image" });
    expect(series("other").status).toBe(1);
    expect(["ctf/a.defocus", "ctf/tilt_series_ctf.star"].map(read)).toEqual(before);
  });

  it("keeps its fit when its angles go missing, and takes its new name and paths when it is renamed", () => {
    const { cwd, run, read, records } = project(seriesFiles("in/a"));
    const series = (input, from = ".") =>
      thonfit(["series", input, ...FLAGS, "--no-diagnostics", "--out", join(cwd, "ctf")], { cwd: join(cwd, from) });
    series("in");
    const defocus = read("ctf/a.defocus");
    renameSync(join(cwd, "in/a.rawtlt"), join(cwd, "away"));
    expect([series("in/a.mrc").status, read("ctf/a.defocus")]).toEqual([1, defocus]);
    renameSync(join(cwd, "away"), join(cwd, "in/b.rawtlt"));
    renameSync(join(cwd, "in/a.mrc"), join(cwd, "in/b.mrc"));
    expect(series("in").stderr).toContain("1 of 1 already done");
    expect([read("ctf/b.defocus"), existsSync(join(cwd, "ctf/a.defocus"))]).toEqual([defocus, false]);
    // A series that is added from another folder gets paths from the first one.
    mkdirSync(join(cwd, "day2"));
    for (const [name, content] of Object.entries(seriesFiles("day2/c"))) writeFileSync(join(cwd, name), content);
    series("c.mrc", "day2");
    expect(run("report", "ctf").status).toBe(0);
    const tables = records("ctf/tilt_series_ctf.star").global.map((row) => row.rlnTomoTiltSeriesStarFile);
    const images = tables.map((path) => Object.values(records(path))[0][0].rlnMicrographName);
    expect(images.sort()).toEqual(["1@day2/c.mrc:mrcs", "1@in/b.mrc:mrcs"]);
  });
});

describe.each(["--angles", "--order"])("the file that %s names", (flag) => {
  const list = ANGLES.join("\n");
  function overwrite(name) {
    const { run, read, cwd } = project({ ...seriesFiles("a"), [name]: list });
    const outcome = run("series", "a.mrc", ...FLAGS, "--no-diagnostics", "--out", "ctf", flag, name, "--overwrite");
    expect([read(name), existsSync(join(cwd, `${name}.orig`))]).toEqual([list, false]);
    return outcome;
  }

  it("stays under --overwrite where it bears a defocus file's name, and the new version goes beside it", () => {
    expect(overwrite("ctf/a.defocus")).toMatchObject({ status: 1, stderr: expect.stringContaining("a.new.defocus") });
  });

  it.each(["ctf/tilt_series_ctf.star", "ctf/results.jsonl"])("stops the run where it is %s", (name) => {
    expect(overwrite(name)).toMatchObject({ status: 2, stderr: expect.stringContaining(`${name} is an input`) });
  });
});
