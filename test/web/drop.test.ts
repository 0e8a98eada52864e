import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { decode } from "fast-png";
import { describe, expect, onTestFinished, test } from "vitest";
import { encodeMrc } from "../../src/formats/mrc/write.js";
import { simulateMicrograph, simulateMovie } from "../../src/simulate/micrograph.js";
import { jsonLines, scratchFolders, thonfit } from "../commands.js";
import { epuXml } from "../formats/texts.js";
import { lacksProgram, lacksShared, SHARED } from "../needs.js";
import { eventually, figuresOn, pageOpener } from "./browser.js";

const newFolder = scratchFolders();

/** A copy, alone in a folder, of the file that the command points to. */
function pageFile() {
  const copy = join(newFolder(), "drop.html");
  copyFileSync(thonfit(["page"]).stdout.trim(), copy);
  return copy;
}

async function fitWith(page, fields) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(`${value}`);
  await page.getByRole("button", { name: "Fit", exact: true }).click();
}

async function defocusOn(page) {
  await page.locator(".shown:not(.stale) .figures").waitFor();
  return (await figuresOn(page))["Defocus U, V"].match(/\d+/g).map(Number);
}

async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle(
    ([name, base64]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
      return transfer;
    },
    [name, Buffer.from(bytes).toString("base64")],
  );
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

const pixelsOn = (page) =>
  page
    .locator("canvas, img")
    .first()
    .evaluate((shown) => shown.src ?? shown.toDataURL());
const decodeUrl = (url) => decode(Buffer.from(url.split(",")[1], "base64"));

describe.skipIf(lacksProgram("chromium"))("drop.html", () => {
  const open = pageOpener();

  async function expectSameAsCommand(path, pixelSize, voltage, cs, kind) {
    const flags = ["--pixel-size", pixelSize, "--voltage", voltage, "--cs", cs, "--json", "--out", newFolder()];
    const [expected] = jsonLines(thonfit(["estimate", path, ...flags]).stdout);
    const page = await open(pageFile());
    await page.locator("input[type=file]").setInputFiles(path);
    if (kind) await page.getByLabel("Read as").selectOption(kind);
    await fitWith(page, { "Pixel size": pixelSize, Voltage: voltage, Cs: cs });
    expect(await defocusOn(page)).toEqual([expected.defocusU, expected.defocusV].map(Math.round));
    const figures = await figuresOn(page);
    expect(Number.parseFloat(figures.Angle.replace("−", "-"))).toBeCloseTo(expected.defocusAngle, 0.99);
    expect(figures["Fit resolution"]).toBe(
      `${expected.fitResolution.toFixed(2)} ± ${expected.fitResolutionSigma.toFixed(2)} Å`,
    );
    expect(await page.locator(".summary .verdict").textContent()).toBe(expected.status);
  }

  test.skipIf(lacksShared()).each([
    ["apoferritin/May08_03.05.02.mrc", 1.5, 300, 0.001],
    ["betagal/20170629_00021_frameImage_PS.mrc", 1.39955, 200, 1.4],
    ["carbon/carbon.tif", 1.478, 200, 1],
  ])("gives the command's numbers on %s", (name, ...optics) =>
    expectSameAsCommand(join(SHARED, "data", name), ...optics),
  );

  test("gives the command's numbers on a movie, which it reads in pieces", async () => {
    const { frame } = simulateMovie({ width: 600, frames: 6, signal: 3 });
    const path = join(newFolder(), "movie.mrc");
    writeFileSync(path, encodeMrc([0, 1, 2, 3, 4, 5].map(frame), { pixelSize: 1.2 }));
    await expectSameAsCommand(path, 1.2, 300, 2.7, "movie");
  });

  test("fits a simulated micrograph, steps through the stages, and follows a change of optics", async () => {
    const page = await open(pageFile());
    await page.getByRole("button", { name: "Try a simulated one" }).click();
    const [fittedU, fittedV] = await defocusOn(page);
    const [trueU, trueV] = (await page.locator(".truth").textContent()).match(/\d+/g).map(Number);
    expect(Math.hypot(fittedU - trueU, fittedV - trueV)).toBeLessThan(200);

    const pictures = [await pixelsOn(page)];
    for (const name of ["Raw spectrum", "Background", "Steerable projection", "Zero crossings"]) {
      await page.getByRole("button", { name }).click();
      await page.getByRole("img", { name }).waitFor();
      pictures.push(await pixelsOn(page));
    }
    expect(new Set(pictures).size).toBe(5);
    const { data, width } = decodeUrl(pictures[4]);
    const inImageAndRed = (_, i) => i % 4 === 0 && (i / 4) % width < width / 2 && data[i] > data[i + 1] + 60;
    expect(data.filter(inImageAndRed).length).toBeGreaterThan(1000);

    // The rings fix the product of defocus and wavelength, which is 27% longer at 200 kV than at 300.
    await page.getByRole("button", { name: "Result" }).click();
    await fitWith(page, { Voltage: 200, Cs: 1.3 });
    expect(fittedU / (await defocusOn(page))[0]).toBeCloseTo(1.274, 1.7);
    await fitWith(page, { Voltage: 300_000 });
    expect(await page.getByRole("alert").textContent()).toContain('"Voltage" must be from 10 to 3000 kV');
  });

  test("asks for the optics that a dropped file lacks, and never carries a pixel size over", async () => {
    const image = simulateMicrograph({ width: 512, pixelSize: 1.5, defocusU: 12_000, signal: 3 });
    const page = await open(pageFile());
    await drop(page, "<b>first.mrc", encodeMrc([image], { pixelSize: 1.5 }));
    await eventually(() => page.locator(".notice h2").textContent()).toBe("Enter the optics: Voltage, Cs");
    expect(await page.locator("h1").textContent()).toBe("<b>first.mrc");
    await page.getByLabel("Cs", { exact: true }).pressSequentially("2,7");
    await page.getByLabel("Pixel size").fill("1,501");
    await eventually(() => page.getByRole("alert").textContent()).toBe("Type 1501 or 1.501.");
    await fitWith(page, { "Pixel size": "1,5010", Voltage: 300 });
    expect(Math.abs((await defocusOn(page))[0] - 12_000)).toBeLessThan(300);
    await drop(page, "second.mrc", encodeMrc([image], { pixelSize: 0 }));
    await eventually(() => page.locator(".notice h2").textContent()).toBe("Enter the optics: Pixel size");
  });

  test("never sums a tilt series unasked, and reads the files that are dropped with it", async () => {
    const cwd = newFolder();
    thonfit("simulate --out . --count 1 --size 384 --pixel-size 4 --signal 100 --tilt-series -20:20:20".split(" "), {
      cwd,
    });
    const stack = join(cwd, "series_001.mrc");
    const [, middle] = jsonLines(thonfit(["estimate", stack, "--voltage", 300, "--cs", 2.7, "--json"], { cwd }).stdout);
    const page = await open(pageFile());
    await page.locator("input[type=file]").setInputFiles(stack);
    for (const [label, value] of [
      ["Voltage", "300"],
      ["Cs", "2.7"],
    ])
      await page.getByLabel(label, { exact: true }).fill(value);
    expect(await page.locator(".notice h2").textContent()).toBe("Is this a movie or a tilt series?");
    expect(await page.getByRole("button", { name: "Fit", exact: true }).isDisabled()).toBe(true);
    for (const sidecar of [`${stack}.mdoc`, join(cwd, "series_001.rawtlt")]) {
      const other = await open(pageFile());
      await other.locator("input[type=file]").setInputFiles([sidecar, stack]);
      await fitWith(other, { Voltage: 300, Cs: 2.7 });
      expect(await other.getByLabel("Read as").inputValue()).toBe("stack");
      expect(await defocusOn(other)).toEqual([middle.defocusU, middle.defocusV].map(Math.round));
    }
  });

  test("leaves a pixel size to the user where the header and EPU's XML disagree", async () => {
    const page = await open(pageFile());
    const files = {
      "a.mrc": encodeMrc([simulateMicrograph({ width: 64 })], { pixelSize: 1.5 }),
      "a.xml": epuXml(64, 64),
    };
    const dropped = Object.entries(files).map(([name, content]) => ({
      name,
      mimeType: "",
      buffer: Buffer.from(content),
    }));
    await page.locator("input[type=file]").setInputFiles(dropped);
    await eventually(() => page.locator(".notice").textContent()).toMatch(
      /Enter the optics: Pixel size, Cs.*1\.5 Å \(the header\) or 0\.84 Å \(EPU's XML file\)/,
    );
  });

  test("names a bad file and its fault, as the command does", async () => {
    const whole = encodeMrc([simulateMicrograph({ width: 64 })], { pixelSize: 1.5 });
    const files = { "cut.mrc": whole.subarray(0, 3000), "empty.mrc": "", "notes.mrc": "Some notes.\n".repeat(200) };
    const folder = newFolder();
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    const flags = ["--voltage", 300, "--cs", 2.7, "--json"];
    const results = jsonLines(thonfit(["estimate", ...Object.keys(files), ...flags], { cwd: folder }).stdout);
    expect(results).toHaveLength(3);
    const page = await open(pageFile());
    for (const { path, reasons } of results) {
      await page.locator("input[type=file]").setInputFiles(join(folder, path));
      await eventually(() => page.getByRole("alert").textContent()).toBe(`Cannot read ${path}${reasons[0].message}`);
    }
  });

  test("is forbidden to send anything, from the page or from a worker", async () => {
    let connections = 0;
    const server = createServer((_, response) => response.end()).on("connection", () => connections++);
    await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
    onTestFinished(() => server.close());
    const send = `fetch("http://127.0.0.1:${server.address().port}", { mode: "no-cors" }).then(() => "sent", () => "refused")`;
    const page = await open(pageFile());
    expect(await page.evaluate(send)).toBe("refused");
    const inWorker = (code) =>
      new Promise((answer) => {
        new Worker(URL.createObjectURL(new Blob([code]))).onmessage = ({ data }) => answer(data);
      });
    expect(await page.evaluate(inWorker, `${send}.then(postMessage)`)).toBe("refused");
    expect(connections).toBe(0);
  });

  test("carries the licence of the library inside it", () => {
    expect(readFileSync(pageFile(), "utf8").split("</script>").at(-1)).toMatch(
      /preact \d.*Permission is hereby granted/s,
    );
  });
});
