import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson } from "../../src/formats/json.js";
import { MAX_JSON_DEPTH, MAX_JSON_VALUES } from "../../src/formats/limits.js";
import { faultOf } from "./images.js";

const nested = (depth, inner) => "[".repeat(depth) + inner + "]".repeat(depth);

test("gives what JSON.parse gives", () => {
  const property = fc.property(fc.json({ maxDepth: 8 }), (text) => {
    expect(parseJson(text)).toEqual(JSON.parse(text));
  });
  fc.assert(property, { seed: 1 });
});

test("counts the levels, but not the brackets inside a string", () => {
  const strings = String.raw`"\\", "[{\"[", "]"`;
  expect(parseJson(nested(MAX_JSON_DEPTH, strings)).flat(Infinity)).toEqual(["\\", '[{"[', "]"]);
  expect(faultOf(() => parseJson(nested(MAX_JSON_DEPTH, `${strings}, {}`))).code).toBe("too-large");
});

test("refuses too many values, and what is not JSON", () => {
  expect(faultOf(() => parseJson(`[${"0,".repeat(MAX_JSON_VALUES)}0]`)).code).toBe("too-large");
  expect(faultOf(() => parseJson("{")).code).toBe("corrupt");
});
