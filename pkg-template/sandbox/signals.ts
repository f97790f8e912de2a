// Listens to each AbortSignal once, for as long as some call that was given it has work left.

interface Watch {
  calls: Set<number>;
  listener: () => void;
}

export class Signals {
  readonly #watches = new Map<AbortSignal, Watch>();
  readonly #signalOf = new Map<number, AbortSignal>();
  readonly #abort: (call: number, reason: unknown) => void;

  constructor(abort: (call: number, reason: unknown) => void) {
    this.#abort = abort;
  }

  watch(call: number, signal: AbortSignal): void {
    let watch = this.#watches.get(signal);
    if (!watch) {
      const calls = new Set<number>();
      const listener = (): void => {
        for (const id of calls) {
          this.forget(id);
          this.#abort(id, signal.reason);
        }
      };
      signal.addEventListener("abort", listener);
      this.#watches.set(signal, (watch = { calls, listener }));
    }
    watch.calls.add(call);
    this.#signalOf.set(call, signal);
  }

  forget(call: number): void {
    const signal = this.#signalOf.get(call);
    const watch = signal && this.#watches.get(signal);
    if (!watch) return;
    this.#signalOf.delete(call);
    watch.calls.delete(call);
    if (watch.calls.size > 0) return;
    signal.removeEventListener("abort", watch.listener);
    this.#watches.delete(signal);
  }

  forgetAll(): void {
    for (const call of this.#signalOf.keys()) this.forget(call);
  }
}
