export type { Defocus, Optics } from "./ctf/model.js";
export type { CtfResult, Finding, Status } from "./ctf/result.js";
export { InputError, OptionError } from "./errors.js";
export { estimate } from "./estimate.js";
export type { Image } from "./numerics/image.js";
export type { EstimateOptions } from "./options.js";
