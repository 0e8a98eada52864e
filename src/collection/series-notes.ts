/** What the user is told of geometry that the exports lack, or that differs from the input's. */
import { knownHandedness, listedHandedness, type StarSeries } from "./series-star.js";
import { SERIES_LABELS } from "./series-tables.js";

const MOST_NAMED = 5;

export function namesOf(series: readonly { readonly name: string }[]): string {
  const named = series.slice(0, MOST_NAMED).map(({ name }) => name);
  return named.join(", ") + (series.length > MOST_NAMED ? ` and ${series.length - MOST_NAMED} more` : "");
}

interface Note {
  concerns(series: StarSeries): boolean;
  text(names: string): string;
}

const NOTES: readonly Note[] = [
  {
    concerns: ({ geometry }) => geometry.tilts[0].preExposure === undefined,
    text: (names) =>
      `The pre-exposures are not known for ${names}, so ${SERIES_LABELS.preExposure} is left out, which RELION needs. Give --dose for one tilt, and --order unless an .mdoc gives the order of exposure.`,
  },
  {
    concerns: ({ geometry, stated }) => !stated?.isAligned && geometry.axisAngle === undefined,
    text: (names) =>
      `The tilt axis is not known for ${names}, so ${SERIES_LABELS.axis} is left out. Give --axis-angle.`,
  },
  {
    concerns: ({ result, geometry, stated }) =>
      !stated?.isAligned && geometry.axisAngle !== undefined && result.axisAngleSigma !== undefined,
    text: (names) =>
      `${SERIES_LABELS.axis} was fitted for ${names}, and any ${SERIES_LABELS.hand} belongs to that value. It may be 180° off, which would mirror the map, so give --axis-angle if you know it.`,
  },
  {
    concerns: (series) => (knownHandedness(series) ?? 0) * (series.geometry.handedness ?? 0) < 0,
    text: (names) =>
      `The alignment of ${names} has the opposite axis or angles to those of the fit, so its ${SERIES_LABELS.hand} is the opposite of the fit's handedness.`,
  },
  {
    concerns: (series) => (knownHandedness(series) ?? 0) * (listedHandedness(series) ?? 0) < 0,
    text: (names) => `${SERIES_LABELS.hand} differs from the input's for ${names}.`,
  },
];

export function notesOnGeometry(all: readonly StarSeries[]): string[] {
  return NOTES.flatMap(({ concerns, text }) => {
    const concerned = all.filter(concerns);
    return concerned.length > 0 ? [text(namesOf(concerned))] : [];
  });
}
