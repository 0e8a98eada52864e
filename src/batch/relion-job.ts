/** The files through which RELION's pipeline follows an External job. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { formatTable } from "../formats/star/write.js";
import { Writer } from "./disk/writer.js";

const ENDINGS = ["SUCCESS", "FAILURE", "ABORTED"] as const;
export type Ending = (typeof ENDINGS)[number];

const ABORT_REQUEST = "RELION_JOB_ABORT_NOW";
const PIPELINE = "default_pipeline.star";
const POLL_MS = 250;

const markerOf = (folder: string, ending: Ending): string => join(folder, `RELION_JOB_EXIT_${ending}`);

export const hasEnding = (folder: string): boolean => ENDINGS.some((ending) => existsSync(markerOf(folder, ending)));

/** A job that is continued must not seem to have ended already. */
export function clearEnding(folder: string): void {
  for (const ending of ENDINGS) new Writer().remove(markerOf(folder, ending), "pipeline");
}

export function markEnding(folder: string, ending: Ending): void {
  const writer = new Writer();
  writer.remove(join(folder, ABORT_REQUEST), "pipeline");
  clearEnding(folder);
  writer.write(markerOf(folder, ending), "pipeline", "");
}

/** Aborts when RELION asks, or when `interrupt` does. It polls, because the request often comes from another machine. */
export function onAbortRequest(folder: string, interrupt: AbortSignal): AbortSignal {
  const controller = new AbortController();
  const look = (): void => {
    if (existsSync(join(folder, ABORT_REQUEST))) controller.abort();
  };
  interrupt.addEventListener("abort", () => controller.abort());
  setInterval(look, POLL_MS).unref();
  look();
  return controller.signal;
}

/** Lists of tilt series came with RELION 5. */
const SERIES_NODE = "TomogramGroupMetadata.star.relion.tomo.ctffind";
/** RELION 3.1 reads a node's number, and 4 and 5 its label, which 5 renamed. */
const NODE_TYPES = {
  micrographs: { number: "1", in4: "MicrographsData.star.relion.ctf", in5: "MicrographGroupMetadata.star.relion.ctf" },
  movies: { number: "0", in4: "MicrographMoviesData.star.relion", in5: "MicrographMovieGroupMetadata.star.relion" },
  series: { number: "51", in4: SERIES_NODE, in5: SERIES_NODE },
} as const;

/** Only RELION 5 marks its files as 50001. */
export function writeOutputNodes(folder: string, star: string, content: keyof typeof NODE_TYPES): void {
  const isBefore5 = existsSync(PIPELINE) && !/# version [5-9]\d{4}/.test(readFileSync(PIPELINE, "utf8"));
  const { number, in4, in5 } = NODE_TYPES[content];
  const labels = ["rlnPipeLineNodeName", "rlnPipeLineNodeType", "rlnPipeLineNodeTypeLabel"];
  const nodes = formatTable({ name: "output_nodes", labels, rows: [[star, number, isBefore5 ? in4 : in5]] });
  new Writer().write(join(folder, "RELION_OUTPUT_NODES.star"), "pipeline", nodes);
}
