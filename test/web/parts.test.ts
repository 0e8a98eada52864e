/** The pages' parts that need no browser. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { transformSync } from "esbuild";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ARRAY_METHODS, demandSupported } from "../../scripts/browsers.js";
import { drawDiagnostic } from "../../src/diagnostics/diagnostic.js";
import { formatNumber, parseTyped } from "../../src/web/numbers.js";
import { PICTURE_WIDTHS, partsOf } from "../../src/web/picture-parts.js";
import { groupingOf, timesOf } from "../../src/web/report/acquisition.js";
import { shortNamer } from "../../src/web/report/names.js";
import { heightOf, scaleOf, ticksOf, valueAt } from "../../src/web/report/scale.js";
import { exampleAnalysis, FIT, imageOf } from "../diagnostics/example.js";
import { ROOT } from "../needs.js";
import { WITHOUT_NEW_ARRAY_METHODS } from "./browser.js";

const PATH = [0, 1].map((step) => ({ x: 3 * step, y: 4 * step, isEarly: false }));
const rowsOf = (...paths) => paths.map((path) => ({ path }));

test("typed numbers take a comma or a point, and are never misread", () => {
  const meant = {
    "4,5": 4.5,
    "4.5": 4.5,
    " ,5 ": 0.5,
    "0,885": 0.885,
    "−3,25": -3.25,
    "4,": 4,
    "1e4": 1e4,
    "1,0625": 1.0625,
  };
  for (const [text, value] of Object.entries(meant)) expect(parseTyped(text)).toEqual({ value });
  for (const text of ["12,000", "1.200,5", "1,200.5", "12 000", "4 Å", "0x10", "1e999", "-"]) {
    expect(parseTyped(text)).toEqual({ fault: expect.stringMatching(/^Type/) });
  }
  expect([formatNumber(-0.01, 1), formatNumber(-0.1, 1)]).toEqual(["0.0", "−0.1"]);
});

test("a scale puts every value inside the plot, at a height that reads back as that value", () => {
  const value = fc.oneof(
    { weight: 12, arbitrary: fc.integer({ min: 0, max: 400 }) },
    { weight: 1, arbitrary: fc.integer({ min: -1e7, max: 1e7 }) },
  );
  const isTrue = (numbers) => {
    const values = Float64Array.from(numbers, (number) => number / 1000);
    const scale = scaleOf(
      values,
      numbers.map((number) => ({ status: number % 7 ? "ok" : "suspect" })),
      2,
    );
    for (const each of [...values, ...ticksOf(scale, 0.2)]) {
      expect(Math.abs(heightOf(scale, each) - 0.5)).toBeLessThan(0.47);
      expect(valueAt(scale, heightOf(scale, each))).toBeCloseTo(each, 6);
    }
  };
  fc.assert(fc.property(fc.array(value, { minLength: 1, maxLength: 80, size: "max" }), isTrue), { seed: 1 });
});

test("long names show what differs, with their folders if nothing else does", () => {
  const short = (rows) => rows.map(shortNamer(rows));
  const long = (middle) => `session_of_the_18th_${middle}_aligned_sum.mrc`;
  expect(short(rowsOf(`a/${long("1_2")}`, `b/${long("2_1")}`, `b/${long("3")}`))).toEqual(["…1_2…", "…2_1…", "…3…"]);
  expect(short(rowsOf(`x/gridA/${long(1)}`, `x/gridB/${long(1)}`))).toEqual(["…gridA…", "…gridB…"]);
  expect(short(rowsOf("m/a_001.mrc", "m/a_002.mrc"))).toEqual(["a_001.mrc", "a_002.mrc"]);
  expect(short([1, 2].map((section) => ({ path: long(1), section })))).toEqual(
    [1, 2].map((n) => `${long(1)}, section ${n}`),
  );
  const many = rowsOf(...Array.from({ length: 30 }, (_, i) => long(i)), "the_overview_of_the_whole_grid.tif");
  expect(short(many).slice(-2)).toEqual(["…29…", "the_overview_of_the_whole_grid.tif"]);
});

test("times come from EPU's and SerialEM's names, and a counter is not taken for one", () => {
  const modified = new Date(2025, 0, 2).getTime() / 1000;
  const timeOf = (path) => new Date(timesOf([{ path, modified }]).values[0]).toLocaleString("sv");
  expect(timeOf("FoilHole_1_Data_2_3_20240518_140322_EER.eer")).toBe("2024-05-18 14:03:22");
  expect(timeOf("FoilHole_1_Data_2_3_20170518_1403-1234.mrc")).toBe("2017-05-18 14:03:00");
  expect(timeOf("grid_2024-05-18_14.03.22_17.tif")).toBe("2024-05-18 14:03:22");
  expect(timeOf("a_Dec31_23.59.58.tif")).toBe("2024-12-31 23:59:58");
  expect(timeOf("a_Jan01_00.00.08.tif")).toBe("2025-01-01 00:00:08");
  expect(timeOf("20170629_000021_frameImage.tif")).toBe("2025-01-02 00:00:00");
});

test("two grids' squares of one number stay apart, and other files group by folder", () => {
  const named = (...paths) => groupingOf(rowsOf(...paths)).groups.map(({ name, indices }) => `${name} ${indices}`);
  expect(named("A/GridSquare_1/Data/a", "B/GridSquare_1/Data/a", "A/GridSquare_12/a", "A/GridSquare_1/b")).toEqual([
    "A/GridSquare_1 0,3",
    "B/GridSquare_1 1",
    "12 2",
  ]);
  expect(named("day1/a", "day2/a", "a", "day1/b")).toEqual(["day1 0,3", "day2 1", ". 2"]);
});

test.each([
  ["a wide micrograph", FIT, [384, 281]],
  ["a tall, tilted one", { ...FIT, width: 3000, height: 4096, tilt: 20, tiltAxis: 10 }, [281, 384]],
  ["a movie", { ...FIT, motionTotal: 5, motionEarly: 0, motionLate: 5 }, [384, 281]],
])("the pages cut the picture of %s where its panels are", (_, result, shape) => {
  const { width, pixels } = drawDiagnostic(
    exampleAnalysis(result, { thumbnail: imageOf(...shape, (x) => x % 2), path: result.motionTotal && PATH }),
    "",
  );
  /** The share of the line `beyond` pixels outside each edge of a box that is not bare paper. */
  const inkAround = ({ x, y, width: across, height: down }, beyond) => {
    const share = (count, at) =>
      Array.from({ length: count }, (_, i) => pixels[at(i)]).filter((ink) => ink !== pixels[width * 8]).length / count;
    const rows = [y - beyond, y + down - 1 + beyond].map((row) => share(across, (i) => row * width + x + i));
    return [
      ...rows,
      ...[x - beyond, x + across - 1 + beyond].map((column) => share(down, (i) => (y + i) * width + column)),
    ];
  };
  const { micrograph, spectrum, profile, inset } = partsOf(result, width);
  expect([width, inset !== undefined]).toEqual([PICTURE_WIDTHS.wide, result !== FIT]);
  expect(Math.max(micrograph.width, micrograph.height)).toBeGreaterThan(300);
  for (const image of [micrograph, spectrum])
    expect([inkAround(image, 0), inkAround(image, 3)]).toEqual([
      [1, 1, 1, 1],
      [0, 0, 0, 0],
    ]);
  for (const plot of [profile, inset ?? profile]) {
    expect(inkAround(plot, 0)).toEqual([0, 0, 0, 0]);
    expect(Math.max(...inkAround(plot, -30))).toBeGreaterThan(0);
  }
});

test("the array methods that the pages bring do what Node's own do, and nothing newer passes the type checker", () => {
  const calls = `JSON.stringify([[3, 10, 2], Float32Array.of(3, 10, 2)].map((list) => [
    list.toReversed(), list.toSorted(), list.toSorted((a, b) => b - a), list.with(-1, 7), list.findLast((x) => x > 2),
    list.findLast((x) => x > 99), list.findLastIndex((x) => x > 2), list.toSpliced?.(1), list.toSpliced?.(0, 1, 5, 6), list]))`;
  const { code } = transformSync(readFileSync(join(ROOT, ARRAY_METHODS), "utf8"), { loader: "ts", format: "iife" });
  expect(() => runInNewContext(WITHOUT_NEW_ARRAY_METHODS + calls)).toThrow(/toReversed/);
  expect(runInNewContext(WITHOUT_NEW_ARRAY_METHODS + code + calls)).toBe(runInNewContext(calls));
  expect(JSON.parse(readFileSync(join(ROOT, "tsconfig.json"), "utf8")).compilerOptions.lib).toEqual([
    "es2023",
    "dom",
    "dom.iterable",
  ]);
});

test("the build refuses a feature of the DOM or of CSS that a promised browser lacks", () => {
  const check = (script, style) => () => demandSupported("page", { script, style });
  expect(check("new OffscreenCanvas(1,1)", "a:has(b){height:100dvh}")).toThrow("OffscreenCanvas, :has(, dvh");
  expect(check("myURL.parsed", "a{height:100vh}")).not.toThrow();
});
