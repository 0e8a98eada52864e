/** From all that files and flags state of a series to the geometry that it is fitted with. See docs/tomography.md. */
import type { Finding } from "../ctf/result.js";
import type { GeometrySources, StatedTilt } from "../ctf/series-result.js";
import type { LoggedTilt } from "../formats/series-mdoc.js";
import {
  DOSE_FLAG,
  type ExposureFlags,
  type ExposureLog,
  loggedOrders,
  type Sourced,
  timelineOf,
} from "./series-exposures.js";
import { anglesOf, pairByPattern, pairByValue, senseOf } from "./series-pairing.js";

/** One angle for each image, in the images' order. */
export interface AngleList extends Sourced<readonly number[]> {
  /** Whether the microscope wrote them, so that they cannot have been negated or shifted */
  readonly isOriginal?: boolean;
}

/** An `.mdoc`'s sections, or the rows of RELION's table. */
export interface TiltLog extends ExposureLog {
  readonly value: readonly LoggedTilt[];
  /** Whether its entries are the images, one for one. Otherwise they are found by their angles */
  readonly listsImages: boolean;
}

export interface Statements extends ExposureFlags {
  /** The first is used. The later ones are nearer to what the microscope recorded */
  readonly angles: readonly AngleList[];
  readonly axis?: Sourced<number>;
  readonly log?: TiltLog;
}

export interface StatedSeries {
  readonly tilts: readonly StatedTilt[];
  readonly axisAngle?: number;
  readonly statedBy: GeometrySources;
  readonly warnings: readonly Finding[];
}

export const anglesIn = ({ value, source }: ExposureLog): AngleList => ({
  value: anglesOf(value),
  source,
});

/** For each image, the index of its entry in the log. */
function entriesOf(log: TiltLog, lists: readonly AngleList[]): readonly number[] | undefined {
  if (log.listsImages) return [...log.value.keys()];
  const [logged, orders] = [anglesIn(log).value, loggedOrders(log)?.value];
  const pair = ({ value, isOriginal }: AngleList): readonly number[] | undefined =>
    isOriginal ? pairByValue(value, logged) : pairByPattern(value, logged, orders);
  return lists.map(pair).find(Boolean);
}

function unpaired(log: TiltLog, { source }: AngleList): Finding {
  const cause = `The angles of ${source} do not tell which image goes with which section of ${log.source}.`;
  const remedy = `Give --order, with the angles of ${source} in the order of their exposure, and ${DOSE_FLAG}.`;
  return { code: "dose-unknown", message: `${cause} ${remedy}` };
}

export function statedSeries({ angles, axis, log, ...flags }: Statements): StatedSeries {
  const [used] = angles;
  // A list that is unrelated to the one in use is wrong about the stack, which is why the other was supplied.
  const lists = angles.filter(({ value }) => senseOf(value, used.value) !== undefined).reverse();
  const entries = log && entriesOf(log, lists);
  const bare = {
    source: lists[0].source,
    isCurated: true,
    value: lists[0].value.map((stageTilt): LoggedTilt => ({ stageTilt })),
  };
  const exposed = log && entries ? log : bare;
  const isUnpaired = log !== undefined && !entries && !flags.order;
  const { orders, preExposures, warnings } = isUnpaired
    ? { orders: undefined, preExposures: undefined, warnings: [unpaired(log, lists[0])] }
    : timelineOf(exposed, flags);
  const tilts = used.value.map((stageTilt, image): StatedTilt => {
    const entry = entries?.[image] ?? image;
    const { targetDefocus, frameCount } = exposed.value[entry];
    return {
      stageTilt,
      order: orders?.value[entry],
      preExposure: preExposures?.value[entry],
      targetDefocus,
      frameCount,
    };
  });
  const statedBy = { angles: used.source, axis: axis?.source, order: orders?.source, doses: preExposures?.source };
  return { tilts, axisAngle: axis?.value, statedBy, warnings };
}
