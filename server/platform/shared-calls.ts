/**
 * Lets callers who ask the same thing share one call, as thousands do that reconnect at once. Nothing is cached:
 * the call starts after all of them have asked, so each sees everything that was committed before.
 */
export class SharedCalls<Result> {
  private readonly calls = new Map<string, { running: Promise<Result>; next?: Promise<Result> }>();

  run(key: string, call: () => Promise<Result>): Promise<Result> {
    const current = this.calls.get(key);
    if (!current) return this.start(key, call);
    const startNext = (): Promise<Result> => this.start(key, call);
    current.next ??= current.running.then(startNext, startNext);
    return current.next;
  }

  private start(key: string, call: () => Promise<Result>): Promise<Result> {
    const running = call().finally(() => {
      if (!this.calls.get(key)?.next) this.calls.delete(key);
    });
    this.calls.set(key, { running });
    return running;
  }
}
