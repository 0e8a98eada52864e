/** A collection's micrographs share their size and optics, so what follows from those alone is worked out once. */
export class Memo<Value> {
  private readonly values = new Map<string, Value>();
  private readonly capacity: number;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** `make` must depend on nothing but the `key`, and no caller may change what it returns. */
  get(key: readonly unknown[], make: () => Value): Value {
    const name = key.join(" ");
    const known = this.values.get(name);
    if (known !== undefined) return known;
    if (this.values.size === this.capacity) this.values.clear();
    const value = make();
    this.values.set(name, value);
    return value;
  }
}
