// The engine names an object by a handle, which means something in one sandbox only. The debugger's user gets a plain
// number that is never given again, so that an id from an earlier pause, or from before a step back, names nothing.

/** As the engine's handles last: until the guest goes on, or while among the latest that were logged. */
export type Lifetime = "pause" | "log";

const MOST_LOGGED = 10_000;

export class ObjectIds {
  readonly #handles: Record<Lifetime, Map<number, bigint>> = { pause: new Map(), log: new Map() };
  /** It stays just behind the oldest entry, so that finding that takes no search. */
  readonly #oldestLogged = this.#handles.log.keys();
  #lastId = 0;

  /** Puts an `id` in place of each `handle` in a view. */
  publish<View>(view: View, lifetime: Lifetime): View {
    if (typeof view !== "object" || view === null) return view;
    const named = view as { handle?: bigint; id?: number };
    if (Object.hasOwn(named, "handle")) {
      named.id = ++this.#lastId;
      this.#handles[lifetime].set(named.id, named.handle!);
      delete named.handle;
      if (this.#handles.log.size > MOST_LOGGED) this.#handles.log.delete(this.#oldestLogged.next().value!);
    }
    for (const part of Object.values(view)) this.publish(part, lifetime);
    return view;
  }

  handleOf(id: number): bigint | undefined {
    return this.#handles.pause.get(id) ?? this.#handles.log.get(id);
  }

  forget(lifetime: Lifetime): void {
    this.#handles[lifetime].clear();
  }
}
