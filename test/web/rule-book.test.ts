/** The browser's store of decisions, against a plain table of what the user last said of each image. */
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { HandDecider } from "../../src/collection/selection/by-hand.js";
import { formatRules, parseRules } from "../../src/collection/selection/rules-file.js";
import { newStep, RuleBook } from "../../src/web/report/stored/rule-book.js";
import { fit } from "../results.js";

const STORAGE_METHODS = {
  getItem(key) {
    return this[key] ?? null;
  },
  setItem(key, text) {
    this[key] = text;
  },
  removeItem(key) {
    delete this[key];
  },
};
const emptyStorage = () => vi.stubGlobal("localStorage", Object.create(STORAGE_METHODS));
afterEach(() => vi.unstubAllGlobals());

/** The files are named by their order, so names pass from image to image. */
const rowsOf = (images) => images.map((fingerprint, i) => fit(`m/${i}.mrc`, 1e4, 3, { fingerprint }));
const keepsIn = (rows, { byHand }) => new HandDecider(rows).reach(byHand).keeps;

const action = fc.record({
  tab: fc.constantFrom(0, 1),
  kind: fc.constantFrom("keep", "reject", "auto", "undo", "undo", "grow", "open", "load"),
  images: fc.shuffledSubarray([..."abcdef"], { minLength: 1 }),
  place: fc.constantFrom("/one/report.html", "/other/report.html"),
});

test("through any decisions, undoing, loading and renaming in two tabs, each image has the decision last made on it", () => {
  const holds = (actions) => {
    emptyStorage();
    const said = new Map();
    const opened = (place, images) => {
      const tab = { book: new RuleBook(place), images, history: [] };
      tab.book.show(rowsOf(images));
      return tab;
    };
    const tabs = [0, 1].map(() => opened("/one/report.html", [..."abc"]));
    for (const { tab: number, kind, images, place } of actions) {
      const tab = tabs[number];
      const chosen = tab.images.filter((image) => images.includes(image));
      const indices = chosen.map((image) => tab.images.indexOf(image));
      const act = (keepOf, targets, change) => {
        const step = newStep();
        tab.history.push({ step, before: new Map(said) });
        for (const image of targets) {
          if ((keepOf(image) ?? said.get(image)?.keep) !== undefined) said.set(image, { keep: keepOf(image), step });
        }
        change(step);
      };
      if (kind === "open") tabs[number] = opened(place, images);
      else if (kind === "grow") {
        tab.images = [...new Set([...images, ...tab.images])];
        tab.book.show(rowsOf(tab.images));
      } else if (kind === "undo") {
        const last = tab.history.pop();
        if (last) tab.book.undo(last.step);
        for (const [image, now] of said) if (last && now?.step === last.step) said.set(image, last.before.get(image));
      } else if (kind === "load") {
        const rules = parseRules(JSON.stringify({ reject: indices.map((index) => `m/${index}.mrc`) }));
        const keepOf = (image) => (chosen.includes(image) ? false : undefined);
        act(keepOf, tab.images, (step) => tab.book.load(rules, step));
      } else {
        const keep = { keep: true, reject: false }[kind];
        const change = (step) =>
          keep === undefined ? tab.book.takeBack(indices, step) : tab.book.decide(indices, keep, step);
        act(() => keep, chosen, change);
      }
      for (const { book, images: shown } of [...tabs, opened(place, images)]) {
        book.refresh();
        const savedAndRead = parseRules(formatRules(book.rules));
        expect(keepsIn(rowsOf(shown), savedAndRead)).toEqual(shown.map((image) => said.get(image)?.keep));
      }
    }
  };
  fc.assert(fc.property(fc.array(action, { maxLength: 20, size: "max" }), holds), { seed: 1, numRuns: 60 });
});

test("thresholds that are set before the first result stay as the collection grows and its first images go", () => {
  emptyStorage();
  const limitsAt = (place, first, count) => {
    const book = new RuleBook(place);
    book.show(rowsOf(Array.from({ length: count }, (_, i) => `image ${first + i}`)));
    return book.rules.limits;
  };
  const limits = { score: { min: 0.2 } };
  const book = new RuleBook("/ctf");
  book.show([]);
  book.set(book.rules, { limits }, newStep());
  expect(limitsAt("/other", 0, 2)).toEqual({});
  expect([limitsAt("/ctf", 0, 2), limitsAt("/ctf", 0, 3000)]).toEqual([limits, limits]);
  expect(limitsAt("/other", 2900, 5000)).toEqual({});
  expect(limitsAt("/renamed", 1000, 5000)).toEqual(limits);
  expect([limitsAt("/ctf", 0, 0), limitsAt("/ctf", 9000, 100)]).toEqual([{}, {}]);
});

test("many single decisions leave few items in the storage, and a damaged one spoils no other", () => {
  emptyStorage();
  const rows = rowsOf(Array.from({ length: 200 }, (_, i) => `image ${i}`));
  const [book, later] = [new RuleBook("/ctf"), new RuleBook("/ctf")];
  book.show(rows);
  for (const index of rows.keys()) book.decide([index], false, newStep());
  expect(Object.keys(localStorage).length).toBeLessThanOrEqual(Math.log2(rows.length) + 1);
  localStorage.setItem("thonfit-rules-3:damaged", "no batch");
  later.show(rows);
  expect([later.rules.byHand.size, later.isFailing]).toEqual([200, false]);
});
