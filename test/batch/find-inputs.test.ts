import { symlinkSync } from "node:fs";
import { relative } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { isPictureName, pictureOf } from "../../src/batch/folder/layout.js";
import { findInputs } from "../../src/batch/inputs/find-inputs.js";
import { inAcquisitionOrder } from "../../src/batch/inputs/order.js";
import { scratchFolders } from "../commands.js";
import { Project } from "./project.js";

const scratch = scratchFolders();

function projectWith(...paths) {
  const project = new Project(scratch());
  for (const path of paths) project.write(path, "");
  project.find = async (named, out = "out") => {
    const { inputs } = await findInputs({
      inputs: named.map((path) => project.at(path)),
      out: project.at(out),
      settings: {},
    });
    return inputs.map(({ path }) => relative(project.folder, path));
  };
  return project;
}

test("a folder gives its images at any depth and in any case, but nothing hidden", async () => {
  const images = ["m/2.MRC", "m/10.mrc.gz", "m/é $x/a b.Tiff"];
  const project = projectWith(...images, "m/notes.txt", "m/a.star", "m/._2.MRC", "m/.snapshot/1.mrc");
  expect(await project.find(["m"])).toEqual(images);
});

test("links are followed, loops are not, and a broken link is kept for its error record", async () => {
  const project = projectWith("m/real/1.mrc", "far/2.mrc");
  const links = { "m/alias": "real", "m/far": "../far", "m/loop": ".", "m/3.mrc": "real/1.mrc", "m/4.mrc": "gone" };
  for (const [link, target] of Object.entries(links)) symlinkSync(target, project.at(link));
  expect(await project.find(["m"])).toEqual(["m/3.mrc", "m/4.mrc", "m/far/2.mrc", "m/real/1.mrc"]);
});

test("a file named in several ways counts once, where it was first named", async () => {
  const project = projectWith("m/1.mrc", "m/2.mrc");
  symlinkSync("m", project.at("link"));
  expect(await project.find(["m/2.mrc", "m", "link/1.mrc", "m/*.mrc"])).toEqual(["m/2.mrc", "m/1.mrc"]);
});

test("a glob gives only images, and a name that exists is never taken for one", async () => {
  const project = projectWith("m/a1.mrc", "m/a[1].mrc", "m/a1.xml", "m/deep/b.mrc", "m/deep/c.tif");
  expect(await project.find(["m/a[1].mrc"])).toEqual(["m/a[1].mrc"]);
  expect(await project.find(["m/a1*"])).toEqual(["m/a1.mrc"]);
  expect(await project.find(["m/**/*.{tif,eer}"])).toEqual(["m/deep/c.tif"]);
  expect(await project.find(["m/de*"])).toEqual(["m/deep/b.mrc", "m/deep/c.tif"]);
});

test("a run's own outputs are never inputs, even beside the micrographs", async () => {
  const outputs = ["m/results.jsonl", "m/micrographs_ctf.star", "m/report.html", "m/diagnostics/x.png"];
  const project = projectWith("m/1.mrc", ...outputs);
  expect(await project.find([...outputs, "m/*.star", "m/**", "m"], "m")).toEqual(["m/1.mrc"]);
  await expect(project.find(["m/micrographs_ctf.star"], "m")).rejects.toThrow("another --out");
});

test("EPU's files are ordered by their time, and others by their numbers", () => {
  const epu = [
    "Square_9/FoilHole_88_Data_5_6_20240518_235959_fractions.tiff",
    "Square_1/FoilHole_12_Data_5_6_7_20240519_000004_EER.eer",
  ];
  for (const paths of [epu, ["a_2.mrc", "a_010.mrc", "a_11.mrc", "b_1.mrc"]]) {
    expect(inAcquisitionOrder(paths.toReversed(), (path) => path)).toEqual(paths);
  }
});

test("pictures of different paths have different names, which a file system accepts", () => {
  const many = Array.from({ length: 50_000 }, (_, index) => pictureOf({ path: `day${index}/a.mrc` }));
  expect(new Set(many).size).toBe(many.length);
  const property = fc.property(fc.string({ unit: "grapheme", maxLength: 200, size: "max" }), (path) => {
    const [, name, ...deeper] = pictureOf({ path, section: 50_000 }).split("/");
    return deeper.length === 0 && isPictureName(name) && Buffer.byteLength(`.${name}.part`) <= 255;
  });
  fc.assert(property, { seed: 1 });
});
