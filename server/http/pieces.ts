const MOST_LOOSE = 1000;

/** Collects a body. Each piece takes some hundred bytes however short it is, so many are joined along the way. */
export class Pieces {
  private joined: Uint8Array[] = [];
  private loose: Uint8Array[] = [];

  add(piece: Uint8Array): void {
    if (this.loose.push(piece) === MOST_LOOSE) this.joined.push(Buffer.concat(this.loose.splice(0)));
  }

  drop(): void {
    this.joined = [];
    this.loose = [];
  }

  /** Gives the whole body, and keeps none of it. */
  join(): Uint8Array {
    return Buffer.concat([...this.joined.splice(0), ...this.loose.splice(0)]);
  }
}
