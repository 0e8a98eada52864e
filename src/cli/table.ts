/** Results as a table, printed row by row as they come. The name goes last, so that no column's width depends on it. */
import type { Settings } from "../batch/settings.js";
import { imageName } from "../collection/relion-tables.js";
import type { FileResult } from "../ctf/result.js";

interface Column {
  readonly title: string;
  readonly digits: number;
  value(result: FileResult): number | undefined;
  shown?(settings: Settings): boolean | undefined;
}

const LEAST_WIDTH = 6;
const STATUS_WIDTH = "suspect".length;
const GAP = "  ";

const isDefaultMethod = ({ method = "likelihood" }: Settings): boolean => method === "likelihood";
const asksForTilt = ({ fitTilt, fitLocal }: Settings): boolean | undefined => fitTilt || fitLocal;
const mayHaveTilt = (settings: Settings): boolean => isDefaultMethod(settings) && settings.fitTilt !== false;
const mayHaveThickness = (settings: Settings): boolean => isDefaultMethod(settings) && settings.fitThickness !== false;

const COLUMNS: readonly Column[] = [
  { title: "U (Å)", digits: 0, value: (result) => result.defocusU },
  { title: "V (Å)", digits: 0, value: (result) => result.defocusV },
  {
    title: "± (Å)",
    digits: 0,
    value: (result) => result.defocusSigma,
    shown: isDefaultMethod,
  },
  { title: "angle°", digits: 1, value: (result) => result.defocusAngle },
  { title: "phase°", digits: 1, value: (result) => result.phaseShift, shown: (settings) => settings.fitPhaseShift },
  { title: "tilt°", digits: 1, value: (result) => result.tilt, shown: mayHaveTilt },
  { title: "± (°)", digits: 1, value: (result) => result.tiltSigma, shown: mayHaveTilt },
  { title: "axis°", digits: 1, value: (result) => result.tiltAxis, shown: asksForTilt },
  { title: "thick (Å)", digits: 0, value: (result) => result.thickness, shown: mayHaveThickness },
  { title: "fit (Å)", digits: 1, value: (result) => result.fitResolution },
  { title: "score", digits: 3, value: (result) => result.score },
];

export class Table {
  private readonly columns: readonly Column[];

  constructor(settings: Settings) {
    this.columns = COLUMNS.filter(({ shown }) => !shown || shown(settings));
  }

  heading(): string {
    return this.line("verdict", ({ title }) => title, "micrograph");
  }

  row(result: FileResult): string {
    const codes = [...result.reasons, ...result.warnings].map(({ code }) => code).join(", ");
    const name = codes ? `${imageName(result)}${GAP}(${codes})` : imageName(result);
    return this.line(result.status, ({ value, digits }) => value(result)?.toFixed(digits) ?? "-", name);
  }

  private line(status: string, cellOf: (column: Column) => string, name: string): string {
    const cells = this.columns.map((column) => cellOf(column).padStart(Math.max(LEAST_WIDTH, column.title.length)));
    return [status.padEnd(STATUS_WIDTH), ...cells, name].join(GAP);
  }
}
