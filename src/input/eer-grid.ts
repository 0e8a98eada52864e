/**
 * EER can be rendered on several grids, and a pixel size from outside the file belongs to one of them. RELION's guide has
 * its users import movies with that of the doubled grid; on the detector's own, it would give a quarter of the defocus.
 */
import type { Finding } from "../ctf/result.js";
import { InputError } from "../errors.js";
import { option, words } from "../option-wording.js";
import { isWithinCalibration } from "./optics.js";

export interface Grid {
  readonly upsampling: number;
  readonly warnings: readonly Finding[];
}

const UPSAMPLED = "eer-upsampled";

/** The upsampling of a fit for which none was asked. */
export const chosenUpsampling = (warnings: readonly Finding[]): number =>
  warnings.some(({ code }) => code === UPSAMPLED) ? 2 : 1;

/** The grid that suits the pixel size `given`. `detector` is that of the detector's own pixels, and who recorded it. */
export function chooseGrid(given?: number, detector?: { readonly value: number; readonly source: string }): Grid {
  if (!given || !detector) return { upsampling: 1, warnings: [] };
  const recorded = `${detector.source}'s ${detector.value} Å`;
  if (isWithinCalibration(4 * given, detector.value)) {
    const cause = `The pixel size of ${given} Å is a quarter of ${recorded}, but EER can be upsampled only by a factor of 2`;
    const remedy = words`Give ${option("pixelSize", 4 * given)}, or ${option("eerUpsampling", 1)} if ${detector.source} is wrong`;
    throw new InputError("mismatch", cause, remedy);
  }
  if (!isWithinCalibration(2 * given, detector.value)) return { upsampling: 1, warnings: [] };
  const message = `The pixel size of ${given} Å is half ${recorded}, so the frames were rendered on the doubled grid.`;
  return { upsampling: 2, warnings: [{ code: UPSAMPLED, message }] };
}
