import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { simulateMicrograph } from "../../src/simulate/micrograph.js";
import { jsonLines, scratchFolders, thonfit } from "../commands.js";
import { lacksPython, python } from "../needs.js";
import { planeAt } from "../tilt-series.js";

const scratch = scratchFolders();

function simulate(flags, cwd = scratch()) {
  const read = (name) => readFileSync(join(cwd, "simulated", name));
  return {
    ...thonfit(["simulate", ...flags.split(" ")], { cwd }),
    cwd,
    read,
    truth: (name) => JSON.parse(read(`${name}.json`)),
  };
}

describe("thonfit simulate", () => {
  it("writes beside each micrograph the scene that draws it again", () => {
    const { status, stdout, read, truth } = simulate(
      "--count 2 --size 97x64 --defocus 5000-6000 --angle -30--20 --dirty",
    );
    expect([status, stdout]).toEqual([0, "simulated/micrograph_001.mrc\nsimulated/micrograph_002.mrc\n"]);
    const scene = truth("micrograph_002");
    expect(scene).toMatchObject({ width: 97, height: 64 });
    expect(Math.abs((scene.defocusU + scene.defocusV) / 2 - 5500)).toBeLessThan(500);
    expect(Math.abs(scene.defocusAngle + 25)).toBeLessThan(5);
    expect(scene.defocusU).not.toBe(truth("micrograph_001").defocusU);
    expect(
      read("micrograph_002.mrc")
        .subarray(1024)
        .equals(Buffer.from(simulateMicrograph(scene).data.buffer)),
    ).toBe(true);
  });

  it("passes on the specimen, the camera and the filters", () => {
    const specimen = "--particle-size 60 --solid --faces --water 3 --finest-detail 1.8 --defocus -9000--8000";
    const { read, truth } = simulate(
      `--count 1 --size 48 ${specimen} --lobes 0.2 --lobe-order 4 --median --low-pass 5 --high-pass 90 --exposure-filter`,
    );
    const scene = truth("micrograph_001");
    expect(scene).toMatchObject({
      ...{ particleSize: 60, hollow: 0, faces: true, water: 3, finestDetail: 1.8 },
      camera: { lobes: { order: 4, strength: 0.2 } },
      processing: [
        { kind: "exposureFilter" },
        { kind: "highPass", resolution: 90 },
        { kind: "lowPass", resolution: 5 },
        { kind: "median" },
      ],
    });
    expect(Math.abs((scene.defocusU + scene.defocusV) / 2 + 8500)).toBeLessThan(500);
    const pixels = read("micrograph_001.mrc").subarray(1024);
    expect(pixels.equals(Buffer.from(simulateMicrograph(scene).data.buffer))).toBe(true);
  });

  it("writes a STAR file that estimate and compare take", () => {
    const { cwd } = simulate("--count 2 --size 768 --signal 4 --voltage 200 --defocus 6000-12000");
    const results = jsonLines(thonfit(["estimate", "simulated/truth.star", "--json"], { cwd }).stdout);
    expect(results.map(({ status, optics }) => [status, optics.voltage])).toEqual([
      ["ok", 200],
      ["ok", 200],
    ]);
    const compared = thonfit(["compare", "simulated/truth.star", "thonfit-out/micrographs_ctf.star", "--json"], {
      cwd,
    });
    const { matched, differences } = JSON.parse(compared.stdout);
    expect(matched).toBe(2);
    expect(Math.abs(differences.defocus.mean)).toBeLessThan(60);
  });

  it.skipIf(lacksPython("mrcfile"))("writes movies that share one gain reference", () => {
    const { cwd } = simulate("--count 2 --size 64x48 --frames 3 --signal 0 --dose 10000 --uneven-gain");
    const script = `import mrcfile
gain, movie = (mrcfile.read(f"{given}/simulated/{name}.mrc") for name in ("gain", "movie_002"))
print(json.dumps([movie.shape, movie.std() / movie.mean(), float((movie * gain).std() / movie.mean())]))`;
    const [shape, raw, corrected] = python(script, cwd);
    expect(shape).toEqual([3, 48, 64]);
    expect(raw).toBeGreaterThan(3 * corrected);
  });

  it("replaces files only when told to", () => {
    const { cwd, read } = simulate("--count 1 --size 32");
    const before = read("micrograph_001.mrc");
    expect(simulate("--count 1 --size 32 --seed 2", cwd)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--overwrite"),
    });
    expect(read("micrograph_001.mrc").equals(before)).toBe(true);
    expect(simulate("--count 1 --size 32 --seed 2 --overwrite", cwd).read("micrograph_001.mrc").equals(before)).toBe(
      false,
    );
  });

  it.each([
    "--size 2x3x4",
    "--tilt 0-89",
    "--voltage 0",
    "--uneven-gain",
    "--frames 9000",
    "--lobe-order 3",
    "--median --frames 4",
  ])("refuses %s and writes nothing", (flags) => {
    const { status, stderr, cwd } = simulate(flags);
    expect(status).toBe(2);
    expect(stderr).toContain(flags.split(" ")[0]);
    expect(readdirSync(cwd)).toEqual([]);
  });
});

describe("thonfit simulate --tilt-series", () => {
  const geometry = { axisAngle: -100, handedness: 1, pretilt: 12, pitch: 4 };
  let work: ReturnType<typeof simulate>;
  beforeAll(() => {
    const flags = "--count 1 --size 384 --pixel-size 4 --defocus 40000 --signal 100 --tilt-series -40:40:20";
    work = simulate(`${flags} --axis-angle -100 --handedness 1 --pretilt 12 --pitch 4`);
  });

  it("writes a series with the stated geometry, which series reads back", () => {
    for (const { stageTilt, tilt, tiltAxis } of work.truth("series_001").tilts) {
      const plane = planeAt(geometry, stageTilt);
      expect([tilt, Math.cos(((tiltAxis - plane.tiltAxis) * Math.PI) / 180)]).toEqual([
        expect.closeTo(plane.tilt),
        expect.closeTo(1, 6),
      ]);
    }
    const { stdout } = thonfit(["series", "simulated", "--json", "--cs", 2.7, "--threads", 1], { cwd: work.cwd });
    expect(jsonLines(stdout)).toMatchObject([{ status: "ok", handedness: 1, axisAngle: -100 }]);
  });

  it.skipIf(lacksPython("mrcfile"))("writes a stack that mrcfile finds valid", () => {
    const script =
      "import mrcfile\nprint(json.dumps([mrcfile.validate(given, sys.stderr), mrcfile.read(given).shape]))";
    expect(python(script, join(work.cwd, "simulated/series_001.mrc"))).toEqual([true, [5, 384, 384]]);
  });
});
