import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../src/errors.js";
import { decodeLines } from "../../../src/formats/star/lines.js";
import { parseStar, scanStar, tablesOf } from "../../../src/formats/star/read.js";
import { parseNumber } from "../../../src/formats/star/table.js";
import { formatTable } from "../../../src/formats/star/write.js";
import { lacksShared, SHARED } from "../../needs.js";
import { utf16Forms } from "../texts.js";

const CLEAN = `
# version 30001

data_general
_rlnTitle 'two words'

data_micrographs

loop_ 
_rlnMicrographName #1 
_rlnDefocusU #2 
"Gitter 1/é.mrc" 1.000000e+05 
b.mrc  9000.5 
 
`;
const TABLES = [
  { name: "general", labels: ["rlnTitle"], rows: [["two words"]] },
  {
    name: "micrographs",
    labels: ["rlnMicrographName", "rlnDefocusU"],
    rows: [
      ["Gitter 1/é.mrc", "1.000000e+05"],
      ["b.mrc", "9000.5"],
    ],
  },
];

const inChunks = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size));
const parseBytes = (bytes, size = 1 << 16) => tablesOf(scanStar(decodeLines(inChunks(bytes, size))));

describe("reading", () => {
  const forms = {
    clean: Buffer.from(CLEAN),
    CRLF: Buffer.from(CLEAN.replaceAll("\n", "\r\n")),
    CR: Buffer.from(CLEAN.replaceAll("\n", "\r")),
    "a byte-order mark": Buffer.from(`\uFEFF${CLEAN}`),
    "CRLF converted twice": Buffer.from(CLEAN.replaceAll("\n", "\r\r\n")),
    tabs: Buffer.from(CLEAN.replace('mrc" ', 'mrc"\t').replace("b.mrc  ", "\tb.mrc\t\t")),
    "comments and gaps": Buffer.from(CLEAN.replace("b.mrc  9000.5", "# it's bad\n\nb.mrc 9000.5 # too near")),
    "no last line break": Buffer.from(CLEAN.trimEnd()),
  };
  test.each(Object.keys(forms))("%s gives the same tables, wherever the chunks end", (form) => {
    for (const size of [2, 3, 7, 1000]) expect(parseBytes(forms[form], size)).toEqual(TABLES);
  });

  test("files that are named like keywords are rows, as RELION writes them", () => {
    const { rows } = parseStar("data_\nloop_\n_rlnMicrographName\ndata_1/a.mrc\n_b.mrc\nloop_c.tiff\n")[0];
    expect(rows.flat()).toEqual(["data_1/a.mrc", "_b.mrc", "loop_c.tiff"]);
  });

  test.each([
    [CLEAN.replace("  9000.5", ""), "truncated", /line 13, the row has 1 fields, but its table has 2/],
    [CLEAN.replace("b.mrc", "b c.mrc"), "corrupt", /line 13.*quotes around names/],
    [CLEAN.replace('mrc"', "mrc"), "corrupt", /line 12.*never closed/],
    [CLEAN.replace("DefocusU", "MicrographName"), "corrupt", /there twice/],
    ["name,defocus\na.mrc,1\n", "unknown-format", /line 1.*before the first data_/],
    ["", "unknown-format", /no data_ block/],
  ])("a fault is named with its line (%#)", (text, code, message) => {
    expect(() => parseStar(text)).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
  });

  test.each([["a code page", Buffer.from(CLEAN, "latin1")], ...utf16Forms(CLEAN), ...utf16Forms("data_\n")])(
    "%s is refused, not guessed",
    (_, bytes) => expect(() => parseBytes(bytes)).toThrow(/Save it as UTF-8/),
  );

  test("the lines do not depend on where the chunks end", () => {
    const text = fc.string({ unit: fc.constantFrom("\r", "\n", "é") }).map((start) => `${start}end`);
    const property = fc.property(text, fc.integer({ min: 1, max: 5 }), (whole, size) => {
      expect([...decodeLines(inChunks(Buffer.from(whole), size))]).toEqual(whole.split(/\r{0,2}\n|\r/));
    });
    fc.assert(property, { seed: 3, numRuns: 500 });
  });

  test("only plain numbers are numbers", () => {
    expect(["1.5e+03", "-.5", "+2."].map((field) => parseNumber("x", field))).toEqual([1500, -0.5, 2]);
    for (const field of ["", "0x10", "nan", "1e999", "300kV"])
      expect(() => parseNumber("x", field)).toThrow(InputError);
    expect(() => parseNumber("rlnVoltage", "300,0")).toThrow(/rlnVoltage holds "300,0".*decimal point/);
  });

  test("any damage gives tables of even width, or a typed error", () => {
    const piece = fc.oneof(
      fc.uint8Array({ maxLength: 6 }),
      fc.constantFrom("\n", '"', "loop_\n", "\ndata_", "\n_", "#"),
    );
    const edit = fc.tuple(fc.nat(CLEAN.length), fc.nat(30), piece);
    const property = fc.property(fc.constantFrom(...Object.values(forms)), fc.array(edit), (clean, edits) => {
      const bytes = edits.reduce(
        (text, [at, cut, added]) => Buffer.concat([text.subarray(0, at), Buffer.from(added), text.subarray(at + cut)]),
        clean,
      );
      try {
        return parseBytes(bytes, 50).every(({ labels, rows }) => rows.every((row) => row.length === labels.length));
      } catch (error) {
        return error instanceof InputError;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });
});

test("any text survives being written and read", () => {
  const pieces = fc.constantFrom(..."\"' \t#_;$\\é", "data_", "loop_", "a", ".mrc");
  const field = fc.array(pieces, { maxLength: 6 }).map((parts) => parts.join(""));
  const property = fc.property(fc.array(fc.tuple(field, field), { maxLength: 4 }), (rows) => {
    const table = { name: "t", labels: ["first", "second"], rows };
    expect(parseStar(formatTable(table))).toEqual([table]);
  });
  fc.assert(property, { seed: 2, numRuns: 2000 });
});

test("a line break in a name cannot start a row", () => {
  const text = formatTable({ name: "t", labels: ["name"], rows: [["a\ndata_b"]] });
  expect(parseStar(text)).toEqual([{ name: "t", labels: ["name"], rows: [["a data_b"]] }]);
});

test.skipIf(lacksShared())("RELION's own files, from before 3.0 to 5, lose no row and no field", () => {
  const folder = join(SHARED, "data/formats/star");
  for (const name of readdirSync(folder)) {
    const text = readFileSync(join(folder, name), "utf8");
    const rows = text.split("\n").filter((line) => /^\s*(?!data_|loop_)[^\s#_]/.test(line));
    expect(parseStar(text).flatMap((table) => table.rows)).toEqual(rows.map((line) => line.trim().split(/\s+/)));
  }
});

test("a # anywhere in a name is quoted, since Python's starfile cuts a bare field there", () => {
  expect(formatTable({ name: "t", labels: ["name", "n"], rows: [["a#b.mrc", "1"]] })).toMatch(/^"a#b\.mrc" 1$/m);
});

test("RELION's labels are read in any case, and others stay as they are", () => {
  const [{ labels }] = parseStar("data_\nloop_\n_RLNMICROGRAPHNAME\n_rlndefocusu\n_myNote\na.mrc 1 x\n");
  expect(labels).toEqual(["rlnMicrographName", "rlnDefocusU", "myNote"]);
  expect(() => parseStar("data_\nloop_\n_rlnDefocusU\n_rlndefocusu\n")).toThrow("twice");
});
