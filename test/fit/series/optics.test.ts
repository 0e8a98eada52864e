/** A wrong Cs and a phase shift mimic one another. The first row is what crowded particles gave with the right optics. */
import { expect, it } from "vitest";
import { toRadians } from "../../../src/ctf/model.js";
import { priorOf } from "../../../src/fit/model/prior.js";
import { findingsOf } from "../../../src/fit/series/optics.js";

const prior = priorOf({ pixelSize: 2, voltage: 300, cs: 2.7, amplitudeContrast: 0.1 }, {});

it.each([
  { cs: [4.2, 7.2], phase: [2, 7.1], named: [] },
  { cs: [4.2, 5.2], phase: [2, 4.9], named: [] },
  { cs: [4.2, 12], phase: [6, 9], named: ["extraCs"] },
  { cs: [0.4, 12], phase: [1, 3], named: [] },
  { cs: [9, 10], phase: [40, 30], named: ["phaseShift"] },
  { cs: [9, 20], phase: [40, 22], named: ["phaseShift", "extraCs"] },
  { cs: [0, 0], phase: [40, 4], named: [] },
])("mm and sigmas of $cs, with degrees and sigmas of $phase, name $named", ({ cs, phase, named }) => {
  const findings = findingsOf({ value: cs[0], sigmas: cs[1] }, { value: toRadians(phase[0]), sigmas: phase[1] }, prior);
  expect(Object.keys(findings).filter((name) => findings[name] !== undefined)).toEqual(named);
});
