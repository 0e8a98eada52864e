/** One tilt, as the solver of its series sees it. */
import { clamp } from "../../numerics/statistics.js";
import type { OwnFit } from "../plane/own-plane.js";
import type { View } from "./envelope.js";
import type { Member } from "./joint.js";
import type { Scan } from "./scan.js";

export interface SeriesTilt extends Pick<Member, "tilt" | "stageTilt" | "order">, Omit<View, "path"> {}

export interface TiltState extends SeriesTilt, Omit<Member, "amplitudes"> {
  /** Present where the tilt could be fitted alone */
  readonly own?: OwnFit;
  readonly scan?: Scan;
  /** Whether it is a member of the joint fit, and so affects the shared values */
  readonly isMember: boolean;
  /** Whether its rings clearly have another astigmatism than the series' */
  readonly hasOwnAstigmatism: boolean;
}

export type SolvedTilt = TiltState & Member;

/** The share of its modelled rings that a tilt shows. Only a member's amplitudes have been fitted to it. */
export const strengthOf = ({ isMember, scan }: TiltState): number => (isMember ? 1 : clamp(scan?.strength ?? 0, 0, 1));
