/** Small STAR files and results for tests. */
import { readFileSync } from "node:fs";
import { parseStar } from "../src/formats/star/read.js";

export const OPTICS = { pixelSize: 1.2, voltage: 300, cs: 2.7, amplitudeContrast: 0.1 };

export const fitOf = (path, changes = {}) => ({
  path,
  status: "ok",
  reasons: [],
  warnings: [],
  defocusU: 15_400,
  defocusV: 15_000,
  defocusAngle: 30,
  score: 0.3,
  fitResolution: 3.5,
  optics: OPTICS,
  ...changes,
});

/** The text of a table of records, written without the product's writer. */
export function starTable(name, records) {
  const labels = Object.keys(records[0]).map((label, column) => `_${label} #${column + 1}`);
  const rows = records.map((record) => Object.values(record).join(" "));
  return [name && "# version 30001", `data_${name}`, "loop_", ...labels, ...rows, "", ""].join("\n");
}

export const opticsGroup = (number, changes = {}) => ({
  rlnOpticsGroupName: `group${number}`,
  rlnOpticsGroup: number,
  rlnMicrographOriginalPixelSize: OPTICS.pixelSize,
  rlnVoltage: OPTICS.voltage,
  rlnSphericalAberration: OPTICS.cs,
  rlnAmplitudeContrast: OPTICS.amplitudeContrast,
  rlnMicrographPixelSize: OPTICS.pixelSize,
  ...changes,
});

/** Each table by name, as records in which numbers are numbers. */
export function recordsIn(text) {
  const value = (field) => (field === "" || Number.isNaN(Number(field)) ? field : Number(field));
  const records = ({ labels, rows }) =>
    rows.map((row) => Object.fromEntries(labels.map((label, column) => [label, value(row[column])])));
  return Object.fromEntries(parseStar(text).map((table) => [table.name, records(table)]));
}

export const readRecords = (path) => recordsIn(readFileSync(path, "utf8"));

export const defocusIn = (row) => ({
  defocusU: row.rlnDefocusU,
  defocusV: row.rlnDefocusV,
  defocusAngle: row.rlnDefocusAngle,
});
