/** The job of `thonfit series`. A series is a stack or an `.mdoc`, with the files that it leads to. */
import { normalize } from "node:path";
import { hasMisreadAngles, hasUnreadTilt, isSeries } from "../../ctf/series-result.js";
import { OUTPUTS } from "../folder/layout.js";
import type { JobKind } from "../job-kind.js";
import { looksLikeSeries, placeOfSeries, usualPath, withMembers } from "./gather.js";
import { isMdocPath, mdocBeside } from "./neighbours.js";
import { isSeriesComplete, openSeries, sidecarsOfTilts } from "./open-series.js";
import { readSeriesList } from "./star-series.js";

export const TILT_SERIES: JobKind = {
  command: "series",
  sought: "tilt series (an .mdoc, or a stack with its angles)",
  perShard: 5,
  tables: [{ path: OUTPUTS.seriesStar, kind: "series" }],
  tableFolder: OUTPUTS.series,
  isOneFile: false,
  isWanted: looksLikeSeries,
  readList: (file) => readSeriesList(normalize(file)),
  usualPath,
  withMembers,
  formerPaths: (path) => (isMdocPath(path) ? [] : [mdocBeside(path) ?? []].flat()),
  sidecarsOf: sidecarsOfTilts,
  canBeRead: ({ stated, lacksImages }) => stated?.members !== undefined && lacksImages !== "all",
  isComplete: isSeriesComplete,
  open: openSeries,
  fittedMembers: (result) =>
    isSeries(result) ? result.tilts.flatMap(({ status, path = result.path }) => (status === "error" ? [] : path)) : [],
  needsRefit: (result) => hasUnreadTilt(result) || hasMisreadAngles(result),
  placeAfterMove: (result, input, settings) => (isSeries(result) ? placeOfSeries(result, input, settings) : {}),
};
