import { type Kernels, wasmBase64 } from "../generated/codecs.js";
import { lazyWasm, Wasm } from "../numerics/wasm.js";

export type Codecs = Wasm<Kernels>;

/** For work that frees what it allocates before it returns. */
export const sharedCodecs: () => Codecs = lazyWasm<Kernels>(wasmBase64);

/** For an owner that keeps its allocations. The memory goes when the owner does. */
export function ownCodecs(): Codecs {
  return new Wasm<Kernels>(wasmBase64);
}
