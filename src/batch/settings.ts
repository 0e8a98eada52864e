import type { Optics } from "../ctf/model.js";
import type { FitOptions } from "../options.js";

/** Every option that changes results, under its flag's name. An output folder holds results of one set of them. */
export interface Settings extends Omit<FitOptions, "astigmatismPrior">, Partial<Optics> {
  readonly poolAstigmatism?: boolean;
}
