import fc from "fast-check";
import { expect, test } from "vitest";
import { OpticsGroups } from "../../src/collection/optics-groups.js";
import { opticsLookup } from "../../src/collection/relion-tables.js";

const renumbered = (numbers) =>
  new OpticsGroups(numbers.map((number) => new Map([["rlnOpticsGroup", String(number)]]))).records.map((record) =>
    Number(record.get("rlnOpticsGroup")),
  );

test("a group whose number is taken gets the next free one", () => {
  const property = fc.property(fc.array(fc.integer({ min: 1, max: 12 }), { maxLength: 30 }), (numbers) => {
    const expected = [];
    for (let number of numbers) {
      while (expected.includes(number)) number++;
      expected.push(number);
    }
    expect(renumbered(numbers)).toEqual(expected);
  });
  fc.assert(property, { seed: 1 });
});

test("two long lists with the same numbers are joined", () => {
  const numbers = Array.from({ length: 100_000 }, (_, index) => index + 1);
  expect(renumbered([...numbers, ...numbers]).every((number, index) => number === index + 1)).toBe(true);
});

test.each(["1e300", "1.5"])("a group cannot be numbered %s", (number) => {
  expect(() => opticsLookup({ name: "optics", labels: ["rlnOpticsGroup"], rows: [[number]] })).toThrow(
    /Number the groups/,
  );
});
