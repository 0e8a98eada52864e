/** Tilt series as a table, with a row for each series. */

import { imageName } from "../collection/relion-tables.js";
import { signed } from "../ctf/handedness.js";
import { type FileResult, hasDefocus } from "../ctf/result.js";
import { isSeries, type SeriesResult } from "../ctf/series-result.js";
import { median } from "../numerics/statistics.js";

function medianDefocus({ tilts }: SeriesResult): string | undefined {
  const defoci = tilts.filter(hasDefocus).map(({ defocusU, defocusV }) => (defocusU + defocusV) / 2);
  return defoci.length > 0 ? median(defoci).toFixed(0) : undefined;
}

const COLUMNS: Readonly<Record<string, (series: SeriesResult) => string | undefined>> = {
  "tilts ok": ({ tilts }) => `${tilts.filter(({ status }) => status === "ok").length}/${tilts.length}`,
  "defocus (Å)": medianDefocus,
  hand: ({ handedness }) => handedness && signed(handedness),
  " axis°": ({ axisAngle }) => axisAngle?.toFixed(1),
  "pretilt°": ({ pretilt }) => pretilt?.toFixed(1),
  "pitch°": ({ pitch }) => pitch?.toFixed(1),
  "thick (Å)": ({ thickness }) => thickness?.toFixed(0),
};

export class SeriesTable {
  heading(): string {
    return ["verdict", ...Object.keys(COLUMNS), "series"].join("  ");
  }

  row(result: FileResult): string {
    const cells = Object.entries(COLUMNS).map(([title, cellOf]) =>
      ((isSeries(result) ? cellOf(result) : undefined) ?? "-").padStart(title.length),
    );
    const codes = [...result.reasons, ...result.warnings].map(({ code }) => code).join(", ");
    return [result.status.padEnd("verdict".length), ...cells, imageName(result), ...(codes ? [`(${codes})`] : [])].join(
      "  ",
    );
  }
}
