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
  /** The whole memory, kept because it is slow to ask for and to view. Only `allocate` grows it */
  private buffer!: ArrayBuffer;
  private allFloats!: Float32Array;
  private allDoubles!: Float64Array;
  /** The first page is left to the module's own constants. */
  private top: number = PAGE_BYTES;

  constructor(base64: string) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes));
    this.kernels = exports as Kernels;
    this.memory = exports.memory as WebAssembly.Memory;
    this.renewViews();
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
    const missing = end - this.buffer.byteLength;
    if (missing > 0) {
      this.memory.grow(Math.ceil((missing + Math.min(end, MOST_SPARE_BYTES)) / PAGE_BYTES));
      this.renewViews();
    }
    this.top = end;
    return address;
  }

  /** The address of `count` 32-bit zeros. */
  zeros(count: number): number {
    const address = this.allocate(4 * count);
    this.allFloats.fill(0, address / 4, address / 4 + count);
    return address;
  }

  /** The address of a copy of `values`. */
  store(values: ArrayBufferView): number {
    const address = this.allocate(values.byteLength);
    if (values instanceof Float32Array) this.allFloats.set(values, address / 4);
    else if (values instanceof Float64Array) this.allDoubles.set(values, address / 8);
    else
      this.bytes(address, values.byteLength).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return address;
  }

  bytes(address: number, count: number): Uint8Array {
    return new Uint8Array(this.buffer, address, count);
  }

  floats(address: number, count: number): Float32Array {
    return new Float32Array(this.buffer, address, count);
  }

  doubles(address: number, count: number): Float64Array {
    return new Float64Array(this.buffer, address, count);
  }

  integers(address: number, count: number): Int32Array {
    return new Int32Array(this.buffer, address, count);
  }

  private renewViews(): void {
    this.buffer = this.memory.buffer;
    this.allFloats = new Float32Array(this.buffer);
    this.allDoubles = new Float64Array(this.buffer);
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
