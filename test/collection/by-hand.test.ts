import { expect, test } from "vitest";
import { HandDecider } from "../../src/collection/selection/by-hand.js";
import { identityOf } from "../../src/collection/selection/candidate.js";
import { fit } from "../results.js";

const micrograph = (path, fingerprint, more) => fit(path, 1e4, 3, { input: "micrograph", fingerprint, ...more });
const movie = (path, fingerprint) => micrograph(path, fingerprint, { input: "movie" });
const on = (result, keep) => [result.path, { keep, image: identityOf(result) }];
const reach = (results, ...decisions) => new HandDecider(results).reach(new Map(decisions));
const EPU = "FoilHole_2800001_Data_2790001_2790003_20240312_100015_fractions";

test("a decision follows its image to a new name, and leaves the old name's next image alone", () => {
  const results = [micrograph("m/a.mrc", "new"), micrograph("elsewhere/b.mrc", "old")];
  const decision = on(micrograph("m/a.mrc", "old"), false);
  expect(reach(results, decision)).toEqual({ keeps: [undefined, false], unused: [], replaced: [] });
  expect(reach(results.slice(0, 1), decision)).toEqual({
    keeps: [undefined],
    unused: ["m/a.mrc"],
    replaced: ["m/a.mrc"],
  });
});

test("a copy shares its original's decision, unless it has its own", () => {
  const copies = ["a.mrc", "b.mrc", "c.mrc"].map((path) => micrograph(path, "same"));
  expect(reach(copies, on(copies[0], false), on(copies[2], true)).keeps).toEqual([false, false, true]);
});

test("the sections of a renamed stack keep their own decisions", () => {
  const sections = [1, 2].map((section) => micrograph("new.mrcs", "stack", { section, input: "stack" }));
  expect(reach(sections, ["2@old.mrcs", { keep: false, image: "2@stack" }]).keeps).toEqual([undefined, false]);
});

test.each([
  [movie("Movies/a.b.tif", "m"), "MotionCorr/job002/Movies/a_b.mrc", false],
  [movie("Movies/a.mrc", "m"), "sums/Movies/a.mrc", false],
  [movie("Movies/a.eer", "m"), "MotionCorr/job002/Movies/a_noDW.mrc", false],
  [movie(`raw/${EPU}.tiff`, "m"), `sums/${EPU}_DW.mrc`, false],
  [movie(`raw/${EPU}.tiff`, "m"), `epu/${EPU.replace("_fractions", "")}.mrc`, false],
  [micrograph("MotionCorr/job002/Movies/a.mrc", "m"), "MotionCorr/job007/Movies/a.mrc", false],
  [movie("GridA/1.tif", "m"), "MotionCorr/job002/GridB/1.mrc", undefined],
  [micrograph("m/a.mrc", "m"), "day2/m/a.mrc", undefined],
  [micrograph("m/a.mrc", undefined), "day2/m/a.mrc", undefined],
])("a rejection reaches the other files of its exposure, and no others: case %#", (rejected, path, keep) => {
  const other = micrograph(path, "other");
  expect(reach([rejected, other], on(rejected, false)).keeps).toEqual([false, keep]);
  if (rejected.fingerprint) expect(reach([other], on(rejected, false)).keeps).toEqual([keep]);
  // To keep one fit says nothing of another.
  expect(reach([rejected, other], on(rejected, true)).keeps).toEqual([true, undefined]);
});

test("the sum of a movie that has replaced a rejected one is not rejected", () => {
  const results = [movie("Movies/a.tif", "new"), micrograph("MotionCorr/job002/Movies/a.mrc", "sum")];
  expect(reach(results, on(movie("Movies/a.tif", "old"), false)).keeps).toEqual([undefined, undefined]);
});

test("a bare name reaches another spelling of its path, but not one of two that it could mean", () => {
  const rejection = ["m/a.mrc", { keep: false }];
  const [one, other] = [micrograph("/data/one/m/a.mrc", "1"), micrograph("/data/two/m/a.mrc", "2")];
  expect(reach([one], rejection).keeps).toEqual([false]);
  expect(reach([one, other], rejection)).toMatchObject({ keeps: [undefined, undefined], unused: ["m/a.mrc"] });
});

test.each(["_fractions", "_Fractions", "_frames", "_EER", "-0123", "_frames-0123"])(
  "rejecting an EPU movie that ends in %s reaches EPU's own sum, and no other exposure's",
  (ending) => {
    const exposure = EPU.replace("_fractions", "");
    const rejected = movie(`Movies/${exposure}${ending}.mrc`, "movie");
    const sums = [exposure, exposure.replace("100015", "100016")].map((name) => micrograph(`Data/${name}.mrc`, name));
    expect(reach(sums, on(rejected, false)).keeps).toEqual([false, undefined]);
  },
);
