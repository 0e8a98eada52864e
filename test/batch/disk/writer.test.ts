import { spawnSync } from "node:child_process";
import { appendFileSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { Checksum } from "../../../src/batch/disk/checksum.js";
import { REGISTER } from "../../../src/batch/disk/register.js";
import { Writer } from "../../../src/batch/disk/writer.js";
import { STAR_SIGNATURE } from "../../../src/collection/ctf-star.js";
import { scratchFolders } from "../../commands.js";
import { ROOT } from "../../needs.js";

const scratch = scratchFolders();
const table = (text) => `${STAR_SIGNATURE}\n${text}\n`;

function folder() {
  const path = scratch();
  const names = () => readdirSync(path).filter((name) => name !== REGISTER);
  const files = () => Object.fromEntries(names().map((name) => [name, readFileSync(join(path, name), "utf8")]));
  return { at: (name) => join(path, name), files };
}

test("replaces and removes its own file, and leaves one that would not change alone", () => {
  const { at, files } = folder();
  new Writer().write(at("a.star"), "fits", table(1));
  new Writer().write(at("a.star"), "fits", [table(2), "more"]);
  const { ino } = statSync(at("a.star"));
  new Writer().write(at("a.star"), "fits", [table(2), "more"]);
  expect([files(), statSync(at("a.star")).ino]).toEqual([{ "a.star": `${table(2)}more` }, ino]);
  new Writer().remove(at("a.star"), "fits");
  expect(files()).toEqual({});
});

test("an edited file stays, and the command fails only once it is out of date", () => {
  const { at, files } = folder();
  const writer = new Writer();
  writer.write(at("a.star"), "fits", table(1));
  writeFileSync(at("a.star"), table(7));
  writer.write(at("a.star"), "fits", table(1));
  writer.remove(at("a.star"), "fits");
  writer.demandAllInPlace();
  expect(writer.write(at("a.star"), "fits", table(2))).toBe(at("a.new.star"));
  expect(files()).toEqual({ "a.star": table(7), "a.new.star": table(2) });
  expect(() => writer.demandAllInPlace()).toThrow(/a\.star has been edited.*a\.new\.star/);
});

test("a link to a folder never makes way", () => {
  const { at } = folder();
  symlinkSync(scratch(), at("link"));
  const writer = new Writer({ overwrite: true });
  expect(() => writer.demandRoom([{ path: at("link"), kind: "particles" }], "")).toThrow("is a folder or a device");
});

test("its own file is safe from another kind of output, and from a command that reads it", () => {
  const { at } = folder();
  new Writer().write(at("a.star"), "fits", table(1));
  symlinkSync("a.star", at("link.star"));
  const demand = (kind, options) => () => new Writer(options).demandRoom([{ path: at("a.star"), kind }], "");
  expect(demand("fits")).not.toThrow();
  expect(demand("particles")).toThrow(/not written by thonfit/);
  expect(demand("series")).toThrow(/not written by thonfit/);
  expect(demand("fits", { inputs: [at("link.star")] })).toThrow(/is an input/);
});

test("keeps a copy of a table that an earlier release wrote, since it may have been edited", () => {
  const { at, files } = folder();
  for (const name of ["same.star", "other.star"]) writeFileSync(at(name), table(1));
  for (const text of [1, 2]) new Writer().write(at("same.star"), "fits", table(text));
  new Writer().write(at("other.star"), "fits", table(2));
  expect(files()).toEqual({ "same.star": table(2), "other.star": table(2), "other.star.orig": table(1) });
});

test("never moves a device or a folder, and takes the longest name that a disk allows", () => {
  const { at, files } = folder();
  const writer = new Writer({ overwrite: true });
  spawnSync("mkfifo", [at("pipe")]);
  for (const path of [at("pipe"), at("")]) {
    expect(() => writer.demandRoom([{ path, kind: "fits" }], "")).toThrow(/a folder or a device/);
  }
  rmSync(at("pipe"));
  writer.write(at("é".repeat(127)), "fits", table(1));
  expect(Object.values(files())).toEqual([table(1)]);
});

test("the register stays small under a long watch, and survives a torn line", () => {
  const { at, files } = folder();
  new Writer().write(at("once.star"), "fits", table("once"));
  for (let version = 0; version < 300; version++) {
    new Writer().write(at("a.star"), "fits", table(version));
    if (version % 7 === 0) appendFileSync(at(REGISTER), "fits\t12");
  }
  new Writer().write(at("once.star"), "fits", table("twice"));
  expect(files()).toEqual({ "a.star": table(299), "once.star": table("twice") });
  expect(statSync(at(REGISTER)).size).toBeLessThan(4000);
});

test("whatever a user wrote stays under its name, or under --overwrite in a copy", () => {
  const step = fc.record({
    action: fc.constantFrom("write", "write", "remove", "edit", "replace", "lose register"),
    name: fc.constantFrom("a.star", "a.new.star", "b\n.star"),
    kind: fc.constantFrom("fits", "particles"),
    overwrite: fc.boolean(),
  });
  const nothingIsLost = (steps) => {
    const { at, files } = folder();
    const mine = new Map();
    for (const [index, { action, name, kind, overwrite }] of steps.entries()) {
      const before = files()[name];
      if (action === "write") new Writer({ overwrite }).write(at(name), kind, table(index));
      if (action === "remove") new Writer({ overwrite }).remove(at(name), kind);
      if (action === "lose register") rmSync(at(REGISTER), { force: true });
      if (action === "edit" || action === "replace") {
        mine.delete(before);
        const text = `${(action === "edit" && before) || ""}mine ${index}`;
        writeFileSync(at(name), text);
        mine.set(text, name);
      }
      const mayBeCopied = steps.slice(0, index + 1).some((each) => each.overwrite || each.action === "lose register");
      for (const [text, place] of mine) expect(mayBeCopied ? Object.values(files()) : [files()[place]]).toContain(text);
    }
  };
  fc.assert(fc.property(fc.array(step, { maxLength: 12, size: "max" }), nothingIsLost), { seed: 1, numRuns: 200 });
});

test.each(["cli", "batch/series"])("the linter lets nothing in src/%s write or delete a file", (layer) => {
  const path = join(ROOT, `src/${layer}/stray-${process.pid}.ts`);
  onTestFinished(() => rmSync(path));
  const draft = `${layer === "cli" ? "../batch" : ".."}/disk/draft.js`;
  const ways = ["{ rmSync } from 'node:fs'", "{ openSync } from 'node:fs'", "* as fs from 'node:fs'"];
  const imports = [...ways, "{ rm } from 'node:fs/promises'", `{ replaceFile } from '${draft}'`];
  writeFileSync(path, imports.map((way) => `import ${way};\n`).join(""));
  const { stdout } = spawnSync("node_modules/.bin/biome", ["lint", "--reporter=github", path], { cwd: ROOT });
  expect(String(stdout).match(/noRestrictedImports.*Use its Writer/g)).toHaveLength(imports.length);
});

test("told to overwrite, it moves no input but the one that it writes a new version of", () => {
  const { at, files } = folder();
  for (const name of ["a.star", "b.star"]) writeFileSync(at(name), "mine");
  const writer = new Writer({ overwrite: true, inputs: [at("a.star")], original: at("b.star") });
  expect(() => writer.demandRoom([{ path: at("a.star"), kind: "fits" }], "")).toThrow(/is an input/);
  writer.remove(at("a.star"), "fits");
  for (const name of ["a.star", "b.star"]) writer.write(at(name), "fits", table(1));
  expect(files()).toEqual({ "a.star": "mine", "a.new.star": table(1), "b.star": table(1), "b.star.orig": "mine" });
});

test.each([[table(1)], [table(2)], [[table(2)]]])("sums the old file once, to write %j", (content) => {
  const { at } = folder();
  new Writer().write(at("a.star"), "fits", table(1));
  const sums = vi.spyOn(Checksum, "of");
  onTestFinished(() => sums.mockRestore());
  new Writer().write(at("a.star"), "fits", content);
  expect(sums).toHaveBeenCalledTimes(1);
});
