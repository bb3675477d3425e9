const MOST_ENTRIES = 50_000;

/** Keeps what was worked out from a source, for as long as the source's `version` stays the same. */
export class UntilChange<Key, Value> {
  private readonly source: { readonly version: number };
  private entries = new Map<Key, Value>();
  private version = Number.NaN;

  constructor(source: { readonly version: number }) {
    this.source = source;
  }

  get(key: Key): Value | undefined {
    return this.version === this.source.version ? this.entries.get(key) : undefined;
  }

  /** `version` is the source's from before the work began. If the source has changed since, nothing is kept. */
  set(key: Key, value: Value, version = this.source.version): Value {
    if (version !== this.source.version) return value;
    if (version !== this.version || this.entries.size >= MOST_ENTRIES) this.entries = new Map();
    this.version = version;
    this.entries.set(key, value);
    return value;
  }
}
