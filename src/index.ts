export type { Defocus, Optics } from "./ctf/model.js";
export type { CtfResult, Finding, Status } from "./ctf/result.js";
export { InputError, OptionError } from "./errors.js";
export type { Image } from "./numerics/image.js";
