import { readFileSync } from "node:fs";
import { join } from "node:path";
import { XMLParser } from "fast-xml-parser";
import { describe, expect, it } from "vitest";
import { parseEpuXml } from "../../src/formats/epu.js";
import { parseMdoc } from "../../src/formats/mdoc.js";
import { decodeText } from "../../src/formats/text.js";
import { lacksShared, SHARED } from "../needs.js";
import { faultOf } from "./images.js";
import { epuXml, MDOC, savedForms, utf16Forms } from "./texts.js";

const parseXml = (text) => parseEpuXml(text, XMLParser);

it.each(savedForms(MDOC))("decodes text with %s", (form, bytes) => {
  expect(decodeText(bytes)).toBe(form === "Windows' code page" ? MDOC.replace("ü", "\ufffd") : MDOC);
});

it.each(utf16Forms(MDOC))("refuses %s, and says how to convert it", (_, bytes) => {
  expect(faultOf(() => decodeText(bytes)).message).toMatch(/is in UTF-16.*Save it as UTF-8/);
});

it.skipIf(lacksShared()).each([
  [
    "mdoc/tilt_series.mdoc",
    parseMdoc,
    { optics: { pixelSize: 5.4 }, size: [924, 958], isTiltSeries: true, movies: expect.any(Array) },
  ],
  [
    "mdoc/frame_set_single.mdoc",
    parseMdoc,
    {
      optics: { pixelSize: 1.2827, voltage: 300 },
      isTiltSeries: false,
      movies: [{ frames: 12, path: expect.stringMatching(/39\.05\.tif$/) }],
    },
  ],
  ["epu/FoilHole_Data.xml", parseXml, { optics: { pixelSize: 1.2852, voltage: 300 }, size: [2880, 2046] }],
])("reads the real %s", (name, parse, expected) => {
  expect(parse(decodeText(readFileSync(join(SHARED, "data/formats", name))))).toEqual(expected);
});

describe("mdoc", () => {
  it.each([
    ["nothing odd", MDOC],
    ["tabs", MDOC.replaceAll(" = ", "\t=\t")],
    ["no spaces", MDOC.replaceAll(" = ", "=")],
    ["indents and comments", `# Voltage = 80\n${MDOC.replaceAll("\n", " # noted\n  ")}`],
    ["decimal commas", MDOC.replaceAll(".", ",")],
    ["capitals", MDOC.toUpperCase()],
  ])("prefers the global pixel size, with %s", (_, text) => {
    expect(parseMdoc(text)).toEqual({ optics: { pixelSize: 2.1, voltage: 200 }, size: [64, 48], isTiltSeries: true });
  });

  it.each([
    [[29.49, 29.51], false],
    [[-0.01, 0.01], false],
    [[-0.4, 0.4], true],
  ])("tells a stage that wanders from one that tilts, at %j", (tilts, isTiltSeries) => {
    const text = tilts.map((tilt, index) => `[ZValue = ${index}]\nTiltAngle = ${tilt}\n`).join("");
    expect(parseMdoc(text).isTiltSeries).toBe(isTiltSeries);
  });

  it.each(["", "NaN", "-nan(ind)"])("looks further for a value that is given as '%s'", (unknown) => {
    const text = `PixelSpacing = ${unknown}\n[FrameSet = 0]\nTiltAngle = ${unknown}\nPixelSpacing = 1.05\nVoltage = ${unknown}`;
    expect(parseMdoc(text)).toEqual({ optics: { pixelSize: 1.05 }, isTiltSeries: false });
  });

  it("keeps a montage's entries out of the image before them", () => {
    const text = "[T = title]\nVoltage = 300\n[ZValue = 0]\nPixelSpacing = 2\n[MontSection = 0]\nPixelSpacing = 8\n";
    expect(parseMdoc(text).optics).toEqual({ pixelSize: 2, voltage: 300 });
  });

  it("keeps the first key behind a byte-order mark that is followed by Windows' code page", () => {
    const bytes = Buffer.concat([Buffer.from("\ufeff"), Buffer.from(MDOC, "latin1")]);
    expect(parseMdoc(decodeText(bytes)).optics.pixelSize).toBe(2.1);
  });

  it("names a value that is not a number", () => {
    expect(faultOf(() => parseMdoc("PixelSpacing = 1.o5")).message).toMatch(/PixelSpacing is "1.o5"/);
  });
});

describe("EPU XML", () => {
  it("is read behind a declaration", () => {
    expect(parseXml(`<?xml version="1.0" encoding="utf-16"?>\n${epuXml()}`).optics).toEqual({
      pixelSize: 0.84,
      voltage: 300,
    });
  });

  it("is refused when cut short, but another program's XML merely says nothing", () => {
    expect(faultOf(() => parseXml(epuXml().slice(0, -40))).code).toBe("corrupt");
    expect(parseXml('<Movie PixelSize="3"/>').optics).toEqual({});
  });
});
