/** What a handedness means to other programs, and what several series say of it together. */
import type { Handedness, SeriesFileResult } from "./series-result.js";

/** A handedness is given from odds of 1000 to 1. */
export const DECISIVE_HAND_LOG_ODDS: number = Math.log(1000);

export const HANDEDNESS_CAVEAT =
  "This is the defocus handedness: which side of a tilted image is further from focus. It does not tell whether the map is mirrored.";

export const signed = (handedness: Handedness): string => (handedness > 0 ? "+1" : "-1");

export function handednessFrom(logOdds: number): Handedness | undefined {
  if (Math.abs(logOdds) < DECISIVE_HAND_LOG_ODDS) return undefined;
  return logOdds > 0 ? 1 : -1;
}

/** The odds for whichever handedness they favour, such as "40 to 1" or "10^52 to 1". */
export function describeOdds(logOdds: number): string {
  const digits = Math.abs(logOdds) / Math.LN10;
  return `${digits < 4 ? Number((10 ** digits).toPrecision(2)) : `10^${Math.floor(digits)}`} to 1`;
}

/** What to enter in each program, for the same tilt angles and the same axis. */
export function settingsFor(handedness: Handedness): [program: string, setting: string][] {
  const either = (positive: string, negative: string): string => (handedness > 0 ? positive : negative);
  return [
    ["RELION", `"Invert defocus handedness?" ${either("No", "Yes")} (rlnTomoHand ${signed(handedness)})`],
    ["IMOD", `"Invert sign of tilt angles" ${either("on (InvertTiltAngles)", "off (no InvertTiltAngles)")}`],
    [
      "Warp",
      `ts_defocus_hand ${either("--set_noflip", "--set_flip")} (AreAnglesInverted ${either("False", "True")}); the opposite if imported with --dont_invert`,
    ],
    ["AreTomo", `dfHand ${signed(handedness)}${either("", ", which is +1 with 180° added to -TiltAxis")}`],
  ];
}

export interface JointHandedness {
  /** Absent where the series cannot tell, or are evenly split */
  readonly handedness?: Handedness;
  readonly logOdds: number;
  /** Whether any series has odds, which take a stated axis and angles that its images confirm */
  readonly isMeasured: boolean;
  /** The names of the series that clearly have this handedness, and the other */
  readonly agreeing: readonly string[];
  readonly disagreeing: readonly string[];
}

/** However clear a series is, one in a thousand may have had its angles negated or its images flipped on the way. */
const MOST_LOG_ODDS_OF_ONE: number = DECISIVE_HAND_LOG_ODDS;

export function jointHandedness(
  series: readonly Pick<SeriesFileResult, "name" | "handednessLogOdds">[],
): JointHandedness {
  let [votes, logOdds] = [0, 0];
  for (const { handednessLogOdds: own = 0 } of series) {
    votes += Math.sign(own) * Math.min(Math.abs(own) / MOST_LOG_ODDS_OF_ONE, 1);
    logOdds += own;
  }
  const handedness = handednessFrom(votes * MOST_LOG_ODDS_OF_ONE);
  const having = (hand: number): string[] =>
    series.filter(({ handednessLogOdds = 0 }) => handednessFrom(handednessLogOdds) === hand).map(({ name }) => name);
  const [agreeing, disagreeing] = [having(handedness ?? 1), having(-(handedness ?? 1))];
  return {
    handedness,
    logOdds: disagreeing.length > 0 ? votes * MOST_LOG_ODDS_OF_ONE : logOdds,
    isMeasured: series.some(({ handednessLogOdds }) => handednessLogOdds !== undefined),
    agreeing,
    disagreeing,
  };
}

/** The joint answer, in a sentence or two. */
export function describeJoint({ handedness, logOdds, isMeasured, agreeing, disagreeing }: JointHandedness): string {
  if (!isMeasured)
    return "No overall defocus handedness is given, since no series has a stated axis and angles that its images confirm.";
  if (handedness === undefined) {
    if (disagreeing.length === 0 || agreeing.length === 0) return "The images do not tell the defocus handedness.";
    return `The series disagree on the defocus handedness: +1 for ${agreeing.join(", ")}, and -1 for ${disagreeing.join(", ")}.`;
  }
  const answer = `Defocus handedness ${signed(handedness)}`;
  if (disagreeing.length === 0) return `${answer}, at odds of ${describeOdds(logOdds)}.`;
  return `${answer} in ${agreeing.length} series. These disagree, so check their angles and axis: ${disagreeing.join(", ")}.`;
}
