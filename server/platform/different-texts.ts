const BITS = 1 << 22;
/** Fewer than these cost too little to be worth counting. */
const UNCOUNTED = 20_000;
/** Callers must not be able to choose texts that look alike. */
const [SEED = 0] = crypto.getRandomValues(new Int32Array(1));

/** Tells texts that it has not met from those that it has, in fixed memory. It takes a few new ones for old. */
export class DifferentTexts {
  private seen: Uint8Array | undefined;
  private asked = 0;

  isNew(source: string, start: number, end: number): boolean {
    if (++this.asked <= UNCOUNTED) return false;
    let hash = SEED;
    for (let at = start; at < end; at++) {
      hash = Math.imul(hash ^ source.charCodeAt(at), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    this.seen ??= new Uint8Array(BITS / 8);
    const [index, bit] = [(hash & (BITS - 1)) >>> 3, 1 << (hash & 7)];
    const byte = this.seen[index] ?? 0;
    this.seen[index] = byte | bit;
    return (byte & bit) === 0;
  }
}
