import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { matchNames } from "../../src/collection/match-names.js";

test.each([
  ["another job", ["MotionCorr/job002/Movies/a.mrc"], ["b.mrc", "/data/MotionCorr/job009/Movies/a.mrc"], [1]],
  ["the spectrum", ["MotionCorr/job002/Movies/a.mrc"], ["MotionCorr/job002/Movies/a_PS.mrc"], [0]],
  ["the movie, with dots", ["MotionCorr/job002/raw/ts_-3_0.mrc"], ["raw/ts_3.0.tif", "raw/ts_-3.0.tif"], [1]],
  ["another grid", ["GridB/mic_0001.mrc"], ["GridA/mic_0001.mrc"], [undefined]],
  ["another day's grid", ["day1/A/1.mrc"], ["day2/A/1.mrc"], [undefined]],
  ["another project's job", ["/p/M/job002/x/1.mrc"], ["/q/M/job002/x/1.mrc"], [undefined]],
  ["two grids", ["A/1.mrc", "B/1.mrc"], ["q/B/1.mrc", "q/A/1.mrc"], [1, 0]],
  ["a name that either could mean", ["A/1.mrc", "B/1.mrc"], ["1.mrc"], [undefined, undefined]],
  ["two grids, one fitted", ["A/1.mrc", "B/1.mrc"], ["B/1.mrc"], [undefined, 0]],
  ["a name that could be either", ["1.mrc"], ["A/1.mrc", "B/1.mrc"], [undefined]],
  ["the very name among its kin", ["a.mrc"], ["a_PS.mrc", "a.mrc", "a_noDW.mrc"], [1]],
  ["one exposure from two jobs", ["M/job002/x/a.mrc", "M/job005/x/a.mrc"], ["x/a.tif"], [0, 0]],
  ["sections", ["000002@ts.mrcs", "ts.mrcs"], ["1@ts.mrcs", "2@ts.mrcs"], [1, undefined]],
  ["accents as macOS stores them", ["e\u0301.mrc"], ["é.mrc"], [0]],
])("%s", (_, wanted, offered, matches) => {
  expect(matchNames(wanted, offered)).toEqual(matches);
});

test("folders that moved are matched when the user says to ignore them, and still tell grids apart", () => {
  const [wanted, offered] = [
    ["Micrographs/a.mrc", "p/A/1.mrc", "p/B/1.mrc"],
    ["elsewhere/a.mrc.gz", "q/B/1.mrc", "q/A/1.mrc"],
  ];
  expect(matchNames(wanted, offered, { ignoreFolders: true })).toEqual([0, 2, 1]);
});

test.each([false, true])(
  "each of many names with one stem is compared with few others (ignoreFolders: %s)",
  (ignoreFolders) => {
    const grids = [...Array(500).keys()];
    const wanted = grids.map((grid) => `MotionCorr/job002/grid${grid}/Movies/1.mrc`);
    const offered = grids.map((grid) => `/data/grid${grid + 100}/Movies/1.tif`);
    const areSame = vi.fn(() => undefined);
    const matches = matchNames(wanted, offered, { areSame, ignoreFolders });
    expect(matches).toEqual(grids.map((grid) => (grid < 100 ? undefined : grid - 100)));
    expect(areSame.mock.calls.length).toBeLessThanOrEqual(2 * grids.length);
  },
);

test("a name's match is the one that a comparison with every other finds", () => {
  const image = fc.record({
    folders: fc.array(fc.constantFrom("A", "B"), { maxLength: 3 }),
    content: fc.option(fc.nat(3), { nil: undefined, freq: 2 }),
  });
  const nameOf = ({ folders }, extension) => [...folders.toReversed(), `1.${extension}`].join("/");
  const property = fc.property(
    image,
    fc.array(image, { maxLength: 6 }),
    fc.boolean(),
    (sought, offered, ignoreFolders) => {
      const areSame = (_, at) =>
        sought.content === undefined || offered[at].content === undefined
          ? undefined
          : sought.content === offered[at].content;
      const marksOf = (list, at) => [String((list === "wanted" ? sought : offered[at]).content)];
      const ranks = offered.map(({ folders }, at) => {
        const parting = folders
          .slice(0, sought.folders.length)
          .findIndex((folder, depth) => folder !== sought.folders[depth]);
        const shared = parting < 0 ? Math.min(folders.length, sought.folders.length) : parting;
        if (areSame(0, at)) return 100 + shared;
        return ignoreFolders || (parting < 0 && areSame(0, at) !== false) ? shared : -1;
      });
      const best = [...ranks.keys()].filter((at) => ranks[at] === Math.max(0, ...ranks));
      const names = offered.map((other) => nameOf(other, "tif"));
      const matches = matchNames([nameOf(sought, "mrc")], names, { areSame, marksOf, ignoreFolders });
      expect(matches).toEqual([best.length === 1 ? best[0] : undefined]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
