import { deflateSync } from "node:zlib";
import { decode } from "fast-png";
import { describe, expect, it, vi } from "vitest";
import { Canvas } from "../../src/diagnostics/canvas.js";
import { drawDiagnostic } from "../../src/diagnostics/diagnostic.js";
import { figuresOf, measured } from "../../src/diagnostics/figures.js";
import { DIVERGING, GREYS, INKS, REDS, SHADES, WARM } from "../../src/diagnostics/palette.js";
import { Plot, resolutionAxis } from "../../src/diagnostics/plot.js";
import { encodePng } from "../../src/diagnostics/png.js";
import { resample } from "../../src/diagnostics/resample.js";
import { emptyDiagnostics } from "../../src/fit/diagnostics.js";
import { mean } from "../../src/numerics/statistics.js";
import { exampleAnalysis, FIT, imageOf, OPTICS } from "./example.js";

const draw = (result, diagnostics, title = "a.mrc") => drawDiagnostic(exampleAnalysis(result, diagnostics), title);

/** The pixels in the colours of a scale, each with its level from 0 to 1. */
function pixelsIn({ width, pixels }, { first, count }) {
  const found = [];
  pixels.forEach((entry, i) => {
    if (entry >= first && entry < first + count)
      found.push({ x: i % width, y: Math.floor(i / width), level: (entry - first) / (count - 1) });
  });
  return found;
}

describe("the diagnostic picture", () => {
  it("is a PNG that another reader decodes to the same pixels and colours", () => {
    const picture = draw();
    const { width, height, data, palette } = decode(encodePng(picture, deflateSync), { checkCrc: true });
    expect([width, height]).toEqual([picture.width, picture.height]);
    expect(Buffer.from(data).equals(picture.pixels)).toBe(true);
    expect(palette.flat()).toEqual([...picture.palette]);
  });

  it("shows the spectrum as far as the rings were fitted, and the micrograph's scale", () => {
    const tags = vi.spyOn(Canvas.prototype, "tag");
    const far = { ...FIT, defocusU: 30_000, defocusV: 29_000, fitResolution: 3.6, width: 4000 };
    draw({ ...far, optics: { ...OPTICS, pixelSize: 1 } });
    expect(tags.mock.calls.map(([text]) => text)).toEqual(expect.arrayContaining(["Edge: 3.6 Å", "100 nm"]));
    tags.mockRestore();
  });

  it("draws a movie's path with y upwards, and its early part in orange", () => {
    const path = [
      { x: 0, y: 0, isEarly: true },
      { x: 0, y: 10, isEarly: true },
      { x: 10, y: 10, isEarly: false },
    ];
    const picture = draw({ ...FIT, tilt: undefined, localDefocus: undefined }, { path });
    // Inside the panel, which is at the top right.
    const middleOf = (ink) => {
      const found = pixelsIn(picture, { first: INKS[ink], count: SHADES }).filter(
        ({ x, y }) => x > 882 && y > 66 && y < 206,
      );
      return { x: mean(found.map(({ x }) => x)), y: mean(found.map(({ y }) => y)) };
    };
    const [early, late] = [middleOf("orange"), middleOf("blue")];
    expect(late.x - early.x).toBeGreaterThan(30);
    expect(early.y - late.y).toBeGreaterThan(30);
  });

  it("draws the model so that its rings continue the measured ones", () => {
    const mismatch = (result) => {
      const picture = draw(result);
      const model = pixelsIn(picture, WARM);
      const [left, bottom] = [model[0].x, model.at(-1).y];
      // The spectrum is symmetric about its origin, which is the model's bottom left pixel.
      const opposite = ({ x, y }) =>
        (picture.pixels[(2 * bottom - y) * picture.width + 2 * left - x] - GREYS.first) / GREYS.count;
      return mean(model.filter(({ y }) => y > bottom - 180).map((pixel) => Math.abs(pixel.level - opposite(pixel))));
    };
    expect(mismatch(FIT)).toBeLessThan(0.12);
    expect(mismatch({ ...FIT, defocusAngle: -FIT.defocusAngle })).toBeGreaterThan(0.25);
  });

  it("spreads the equiphase average along the fitted ellipses", () => {
    const analysis = exampleAnalysis();
    const { profile } = analysis.diagnostics;
    const picture = draw(FIT, { profile: { ...profile, equiphase: profile.model } });
    // Mirrored in the seam between them, it is the model of the mirrored astigmatism.
    const mirrored = pixelsIn(draw({ ...FIT, defocusAngle: -FIT.defocusAngle }), WARM);
    const bottom = mirrored.at(-1).y;
    const below = ({ x, y }) => (picture.pixels[(2 * bottom - y) * picture.width + x] - GREYS.first) / GREYS.count;
    const compared = mirrored.filter(({ y }) => y > bottom - 180 && y < bottom);
    expect(mean(compared.map((pixel) => Math.abs(pixel.level - below(pixel))))).toBeLessThan(0.04);
  });

  it.each([
    ["ok", "green"],
    ["suspect", "amber"],
    ["failed", "red"],
  ])("shows %s in %s", (status, ink) => {
    expect(draw({ ...FIT, status }).pixels[0]).toBe(INKS[ink] + SHADES - 1);
  });

  it("shows the spectrum but no model for a failed fit, even of a constant image", () => {
    const result = {
      status: "failed",
      reasons: [{ code: "no-rings", message: "No rings." }],
      warnings: [],
      optics: OPTICS,
    };
    const picture = draw(result, {
      thumbnail: imageOf(9, 300, () => 7),
      ringImage: emptyDiagnostics({ low: 0.03, high: 0.3 }).ringImage,
    });
    expect(pixelsIn(picture, WARM)).toEqual([]);
    expect(pixelsIn(picture, GREYS).length).toBeGreaterThan(400 * 400);
    expect(picture.height).toBe(draw().height);
  });

  it("marks the area set aside, with the first row at the bottom", () => {
    expect(pixelsIn(draw(FIT, { usedArea: imageOf(4, 4, () => 1) }), REDS)).toEqual([]);
    const marked = (row) => pixelsIn(draw(FIT, { usedArea: imageOf(4, 4, (_, y) => (y === row ? 0 : 1)) }), REDS);
    expect(marked(0)[0].y).toBeGreaterThan(marked(3).at(-1).y);
  });

  it("maps the defocus only where tilt or relief was fitted, higher on the side that the axis says", () => {
    expect(pixelsIn(draw(), DIVERGING)).toEqual([]);
    const map = pixelsIn(draw({ ...FIT, tilt: 30, tiltAxis: 90 }), DIVERGING);
    const xWhere = (accept) => mean(map.filter(({ level }) => accept(level)).map(({ x }) => x));
    expect(xWhere((level) => level > 0.8)).toBeLessThan(xWhere((level) => level < 0.2) - 50);
  });

  it("grows to hold every reason", () => {
    const reasons = Array.from({ length: 5 }, () => ({ code: "long", message: "many words ".repeat(20) }));
    expect(draw({ ...FIT, status: "suspect", reasons }).height).toBeGreaterThan(draw().height + 150);
  });

  it("zooms in as far for overfocus as for the same underfocus", () => {
    const edgeOf = (defocusU, defocusV) => {
      const { result, diagnostics } = exampleAnalysis({ ...FIT, defocusU, defocusV });
      const ringImage = vi.fn(diagnostics.ringImage);
      draw(result, { ringImage });
      return ringImage.mock.calls[0][1];
    };
    expect(edgeOf(-10_000, -20_000)).toBe(edgeOf(20_000, 10_000));
  });

  it.each([
    [0.049, "12.35°", "± 0.05°"],
    [0.004, "12.346°", "± 0.004°"],
    [0.05, "12.3°", "± 0.1°"],
    [0, "12.3°", "± 0.0°"],
  ])("keeps a digit of an error bar of %f", (sigma, value, note) => {
    expect(measured("Tilt", 12.3456, sigma, "°")).toEqual([{ label: "Tilt", value, note }]);
  });

  it("rounds each number to its error bar", () => {
    expect(figuresOf({ ...FIT, defocusAngle: -0.04, astigmatismSigma: 2.34, phaseShift: 80.26 })).toEqual([
      { label: "Defocus", value: "14000 Å", note: "± 12 Å" },
      { label: "U / V", value: "16000 / 12000 Å", note: "" },
      { label: "Astigmatism", value: "4000.0 Å", note: "± 2.3 Å" },
      { label: "Angle", value: "0.0°", note: "± 0.4°" },
      { label: "Phase shift", value: "80.3°", note: "" },
      { label: "Rings fit to", value: "4.2 Å", note: "score 0.81" },
    ]);
  });
});

describe("plots and images", () => {
  it("labels a frequency with its spacing", () => {
    const axis = resolutionAxis(0.25, 401);
    const plot = new Plot(new Canvas(500, 100), { x: 50, y: 0, width: 401, height: 60 }, axis, {
      range: [0, 1],
      ticks: [],
    });
    expect(plot.x(axis.ticks.find(({ label }) => label === "10").at)).toBeCloseTo(210.5);
    expect(axis.ticks.map(({ label }) => Number(label))).not.toContain(3);
  });

  it("keeps a curve inside its box, and leaves a gap at NaN", () => {
    const canvas = new Canvas(40, 40);
    canvas.line(
      [0, 20.5, 15, 20.5, Number.NaN, 0, 25, 20.5, 30, 20.5, 30, -500],
      { x: 10, y: 10, width: 25, height: 20 },
      { ink: "blue" },
    );
    const isInked = (x, y) => canvas.pixels[40 * y + x] !== 0;
    expect([isInked(5, 20), isInked(12, 20), isInked(20, 20), isInked(30, 12), isInked(30, 5)]).toEqual([
      false,
      true,
      false,
      true,
      false,
    ]);
  });

  it("draws an image into a box that lies between pixels, and nothing into an empty one", () => {
    const drawn = (box) => {
      const canvas = new Canvas(12, 12);
      canvas.image(
        imageOf(3, 3, (x, y) => x + y),
        box,
        { range: [0, 4] },
      );
      return canvas.pixels;
    };
    expect(drawn({ x: 1.3, y: 2.4, width: 7.4, height: 6.3 })).toEqual(drawn({ x: 1, y: 2, width: 8, height: 7 }));
    expect(drawn({ x: 5, y: 5, width: -3, height: 2 }).some(Boolean)).toBe(false);
  });

  it("averages when it shrinks an image", () => {
    const { data } = resample(
      imageOf(40, 40, (x, y) => x + 10 * (y % 2)),
      10,
      10,
    );
    expect(data[5 * 10 + 5]).toBeCloseTo(21.5 + 5);
  });
});
