import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { madeUpResults } from "../../bench/made-up-results.js";
import { pictureOf } from "../../src/batch/folder/layout.js";
import { packRows, picturePath, unpackRows } from "../../src/collection/report-data.js";
import { FIELDS } from "../../src/collection/selection/fields.js";
import { decide as decideAll, NO_RULES } from "../../src/collection/selection/rules.js";
import { formatRules, parseRules, rulesAsComments } from "../../src/collection/selection/rules-file.js";
import {
  FEWEST_FOR_SUGGESTION,
  LEAST_MARGINS,
  suggestLimits,
  withSuggestions,
} from "../../src/collection/selection/suggest.js";
import { InputError } from "../../src/errors.js";
import { Random } from "../../src/numerics/random.js";
import { ROOT } from "../needs.js";
import { fit, SESSION } from "../results.js";

const decide = (results, rules) => decideAll(results, { ...NO_RULES, ...rules });

describe("deciding", () => {
  test("takes the first rule that applies", () => {
    const limits = { defocus: { min: 15_000, max: 20_000 } };
    const byHand = new Map(Object.entries({ "m/a.mrc": { keep: true }, "m/c.mrc": { keep: true } }));
    const told = decide(SESSION, { limits, byHand }).map(({ kept, rule }) => `${Number(kept)} ${rule}`);
    expect(told).toEqual(["1 hand", "0 threshold", "0 no-fit", "0 verdict", "0 no-fit", "1 passed"]);
  });

  test("keeps a value on a limit whatever the rounding error of U − V, and one that is missing", () => {
    const pairs = Array.from({ length: 200 }, (_, i) =>
      [16_500.1 + i / 1000, 16_200 + i / 1000].map((x) => +x.toFixed(3)),
    );
    expect(pairs.some(([u, v]) => u - v !== 300.1)).toBe(true);
    const results = pairs.map(([defocusU, defocusV]) => fit("a", 0, 3, { defocusU, defocusV }));
    const keptWith = (limits) => decide(results, { limits }).filter(({ kept }) => kept).length;
    expect(keptWith({ astigmatism: { min: 300.1, max: 300.1 }, drift: { min: 1 } })).toBe(200);
    expect(keptWith({ astigmatism: { max: 300.099 } })).toBe(0);
  });

  test("tells the sections of a stack apart", () => {
    const sections = [1, 2].map((section) => fit("s.mrcs", 1e4, 3, { section }));
    expect(decide(sections, { byHand: new Map([["2@s.mrcs", { keep: false }]]) }).map(({ kept }) => kept)).toEqual([
      true,
      false,
    ]);
  });
});

describe("rules as text", () => {
  const end = fc.option(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0),
    { nil: undefined },
  );
  const piece = fc.oneof(
    fc.string({ unit: "binary", maxLength: 4 }),
    fc.constantFrom("data_", "loop_", "# version ", "\\", "\n", "\u2028"),
  );
  const anyRules = fc.record({
    limits: fc.dictionary(
      fc.constantFrom(...FIELDS.map(({ key }) => key)),
      fc.record({ min: end, max: end }).filter(({ min, max }) => (min ?? max) !== undefined),
    ),
    keepSuspect: fc.boolean(),
    byHand: fc
      .array(
        fc.tuple(
          fc.array(piece).map((pieces) => pieces.join("")),
          fc.record({ keep: fc.boolean(), image: fc.string() }, { requiredKeys: ["keep"], noNullPrototype: true }),
        ),
      )
      .map((pairs) => new Map(pairs)),
  });

  test("come back whole from a file and from STAR comments, in which RELION finds no keyword", () => {
    const survives = (rules) => {
      const comments = rulesAsComments(rules);
      expect(parseRules(formatRules(rules))).toEqual(rules);
      expect(parseRules(`# Other\n${comments}\ndata_optics\n`)).toEqual(rules);
      expect(comments).toMatch(/^(# rules: [^\n\r\u0085\u2028\u2029#]+\n)+$/);
      expect(comments).not.toMatch(/data_|loop_/);
    };
    fc.assert(fc.property(anyRules, survives), { seed: 1 });
  });

  test.each([
    ["", /holds no rules/],
    ["data_optics", /holds no rules/],
    ['{"limits": {', /not valid JSON/],
    ['{"limit": {}}', /unknown key "limit"/],
    ['{"limits": {"FitResolution": {"max": 4}}}', /Write fitResolution/],
    ['{"limits": {"__proto__": {"max": 4}}}', /no field "__proto__"/],
    ['{"limits": {"score": 4}}', /score is not a JSON object/],
    ['{"limits": {"score": {"maximum": 4}}}', /Use only min, max/],
    ['{"limits": {"score": {"max": "4,5"}}}', /without quotes/],
    ['{"keepSuspect": "no"}', /neither true nor false/],
    ['{"keep": "a.mrc"}', /not a list/],
    ['{"keep": ["a"], "reject": ["a"]}', /under both/],
    ['{"reject": ["a"], "images": {"a": 1}}', /no text for a/],
    ['{"thonfitRules": 3, "new": 1}', /Update thonfit/],
  ])("refuse %s", (text, message) => expect(() => parseRules(text)).toThrow(message));

  test("refuse a million blank lines, and lists nested a million deep", () => {
    expect(() => parseRules("\n".repeat(1e6))).toThrow(/holds no rules/);
    const deep = "[".repeat(1e6) + "]".repeat(1e6);
    for (const text of [`{"limits": {"score": {"max": ${deep}}}}`, `{"keep": ${deep}}`, `{"thonfitRules": ${deep}}`]) {
      expect(() => parseRules(text)).toThrow(InputError);
    }
  });

  test("of format 1 are read whole, as release b41b9d5 wrote them", () => {
    const text = `{
  "thonfitRules": 1,
  "limits": {
    "defocus": {"min":5000,"max":25000}
  },
  "keepSuspect": true,
  "keep": [
    "m/a.mrc"
  ],
  "reject": [
    "3@m/s.mrcs"
  ]
}
`;
    expect(parseRules(text)).toEqual({
      limits: { defocus: { min: 5000, max: 25_000 } },
      keepSuspect: true,
      byHand: new Map(Object.entries({ "m/a.mrc": { keep: true }, "3@m/s.mrcs": { keep: false } })),
    });
  });
});

describe("suggested thresholds", () => {
  const random = new Random(1);
  const normal = Array.from({ length: 4000 }, () =>
    fit("a", 20_000 + 3000 * random.normal(), 6 + 0.5 * random.normal()),
  );

  test("lie three standard deviations from the mean of normal values", () => {
    const { defocus, fitResolution } = suggestLimits(normal);
    expect(Math.abs(defocus.min - 11_000)).toBeLessThan(700);
    expect(Math.abs(defocus.max - 29_000)).toBeLessThan(700);
    expect(Math.abs(fitResolution.max - 7.5)).toBeLessThan(0.15);
    expect(fitResolution.min).toBeUndefined();
  });

  test("reject a tenth of outliers, and hardly any of the rest", () => {
    const mixed = [...normal, ...normal.slice(0, 440).map((each) => ({ ...each, path: "bad", fitResolution: 9 }))];
    const decisions = decide(mixed, { limits: suggestLimits(mixed) });
    const rejected = mixed.filter((_, index) => !decisions[index].kept);
    expect(rejected.filter(({ path }) => path === "bad")).toHaveLength(440);
    expect(rejected.length - 440).toBeLessThan(30);
  });

  test("spare a uniform collection, need enough ok fits, and leave the user's own alone", () => {
    const uniform = Array(FEWEST_FOR_SUGGESTION).fill(fit("a", 12_000, 3, { crystallineIce: 0 }));
    expect(suggestLimits(uniform)).toMatchObject({ fitResolution: { max: 3.5 }, crystallineIce: { max: 0.05 } });
    expect(suggestLimits([...uniform.slice(1), SESSION[3]])).toEqual({});
    expect(withSuggestions({ defocus: { max: 13_000 }, fitResolution: { min: 4 } }, uniform)).toMatchObject({
      defocus: { min: 7000, max: 13_000 },
      fitResolution: expect.not.objectContaining({ max: 3.5 }),
    });
  });

  test("are those that the manual gives", () => {
    const manual = readFileSync(join(ROOT, "docs/report.md"), "utf8");
    const rows = [...manual.matchAll(/^\| `(\w+)` +\| (min and max|min|max) +\| +([\d.]+)/gm)];
    const stated = rows.map(([, key, ends, margin]) => [
      key,
      Object.fromEntries(ends.split(" and ").map((end) => [end, +margin])),
    ]);
    expect(Object.fromEntries(stated)).toEqual(LEAST_MARGINS);
    expect(manual).toContain(`at least ${FEWEST_FOR_SUGGESTION} `);
  });
});

test("results reach the report unchanged, with fields that it has never heard of", () => {
  const oddPaths = ["a.b/bare", "m/$&.mrc", "m/i.mrc.gz", "m/.mrc", `${"long".repeat(70)}.mrc`];
  const results = [
    ...madeUpResults(300),
    ...oddPaths.map((path) => fit(path, 1e4, 3, { picture: pictureOf({ path }) })),
    fit("new", 1e4, 3, { somethingNew: 7, withManyDecimals: Math.PI }),
  ];
  const rows = unpackRows(JSON.parse(JSON.stringify([...packRows(results, [])])));
  const keys = [...new Set(results.flatMap(Object.keys))];
  const copyOf = (row) => ({ ...Object.fromEntries(keys.map((key) => [key, row[key]])), picture: picturePath(row) });
  // JSON has no negative zero.
  expect(rows.map(copyOf)).toEqual(JSON.parse(JSON.stringify(results)));
});
