const PAGE_BYTES = 65536;
/** Growing sets off garbage collection, while pages that are never touched cost nothing. */
const MOST_SPARE_BYTES = 24 << 20;
const CACHE_LINE_BYTES = 64;

/**
 * A compiled kernel module, with its memory managed as a stack.
 * Growing the memory empties older views, so take a view after the last allocation that precedes its use.
 */
export class Wasm<Kernels> {
  readonly kernels: Kernels;
  private readonly memory: WebAssembly.Memory;
  /** The first page is left to the module's own constants. */
  private top: number = PAGE_BYTES;

  constructor(base64: string) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes));
    this.kernels = exports as Kernels;
    this.memory = exports.memory as WebAssembly.Memory;
  }

  /** Runs `work`, then frees all that it allocated. */
  scope<T>(work: () => T): T {
    const mark = this.top;
    try {
      return work();
    } finally {
      this.top = mark;
    }
  }

  /** The address of `byteCount` bytes of undefined content. A kernel may read one vector past the end. */
  allocate(byteCount: number): number {
    const address = this.top;
    const end = address + Math.ceil(byteCount / CACHE_LINE_BYTES + 1) * CACHE_LINE_BYTES;
    const missing = end - this.memory.buffer.byteLength;
    if (missing > 0) this.memory.grow(Math.ceil((missing + Math.min(end, MOST_SPARE_BYTES)) / PAGE_BYTES));
    this.top = end;
    return address;
  }

  /** The address of `count` 32-bit zeros. */
  zeros(count: number): number {
    const address = this.allocate(4 * count);
    this.floats(address, count).fill(0);
    return address;
  }

  /** The address of a copy of `values`. */
  store(values: ArrayBufferView): number {
    const address = this.allocate(values.byteLength);
    this.bytes(address, values.byteLength).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return address;
  }

  bytes(address: number, count: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, address, count);
  }

  floats(address: number, count: number): Float32Array {
    return new Float32Array(this.memory.buffer, address, count);
  }

  integers(address: number, count: number): Int32Array {
    return new Int32Array(this.memory.buffer, address, count);
  }
}

/** Compiles a module on first use, so that a command pays only for the kernels that it runs. */
export function lazyWasm<Kernels>(base64: string): () => Wasm<Kernels> {
  let instance: Wasm<Kernels> | undefined;
  return () => {
    instance ??= new Wasm<Kernels>(base64);
    return instance;
  };
}
