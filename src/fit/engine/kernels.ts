/** The estimator's WebAssembly kernels. Only this folder may import them, so no other part of the fit knows an address. */
import { type Kernels, wasmBase64 } from "../../generated/likelihood.js";
import { lazyWasm, type Wasm } from "../../numerics/wasm.js";

export const likelihoodWasm: () => Wasm<Kernels> = lazyWasm<Kernels>(wasmBase64);
