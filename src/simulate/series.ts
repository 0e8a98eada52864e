/** Scenes that differ from one another, as the micrographs of a session do. */
import { wrap, wrapAxis } from "../ctf/model.js";
import { Random } from "../numerics/random.js";
import { completeScene, type FullScene, type Scene } from "./scene.js";

/** Each scene draws its value evenly between the two. */
export type Span = readonly [least: number, most: number];

export const DEFAULT_SPANS = {
  /** (U + V) / 2 */
  defocus: [8000, 25_000],
  /** U − V */
  astigmatism: [0, 800],
  angle: [-90, 90],
  phaseShift: [0, 0],
  tilt: [0, 0],
  tiltAxis: [0, 360],
  bend: [0, 0],
  thickness: [0, 0],
  drift: [0, 0],
} as const satisfies Record<string, Span>;

export type Spans = { readonly [Name in keyof typeof DEFAULT_SPANS]?: Span };

/** Scene `index` of the series that `common.seed` names. It does not depend on how many others are drawn. */
export function sceneInSeries(common: Scene, spans: Spans, index: number): FullScene {
  const random = new Random(completeScene(common).seed, -1 - index);
  const draw = (name: keyof Spans): number => {
    const [least, most] = spans[name] ?? DEFAULT_SPANS[name];
    return random.between(least, most);
  };
  const [defocus, astigmatism] = [draw("defocus"), draw("astigmatism")];
  return completeScene({
    ...common,
    seed: random.index(2 ** 32),
    defocusU: defocus + astigmatism / 2,
    defocusV: defocus - astigmatism / 2,
    defocusAngle: wrapAxis(draw("angle")),
    phaseShift: draw("phaseShift"),
    tilt: draw("tilt"),
    tiltAxis: wrap(draw("tiltAxis"), 360),
    bend: draw("bend"),
    thickness: draw("thickness"),
    drift: draw("drift"),
    driftAngle: random.index(180),
  });
}
