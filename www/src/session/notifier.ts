// Tells the parts of a page what has changed, and gathers up the changes that come in floods.

const GATHER_MS = 60;

export class Notifier<Topic> {
  #listeners: { topics: readonly Topic[]; listener: () => void }[] = [];
  readonly #pending = new Set<Topic>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  on(topics: readonly Topic[], listener: () => void): void {
    this.#listeners.push({ topics, listener });
  }

  soon(topic: Topic): void {
    this.#pending.add(topic);
    this.#timer ??= setTimeout(() => this.flush(), GATHER_MS);
  }

  now(...changed: Topic[]): void {
    for (const { topics, listener } of this.#listeners) if (topics.some((topic) => changed.includes(topic))) listener();
  }

  /** Announces `changed` together with all that was waiting. */
  flush(...changed: Topic[]): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const pending = [...this.#pending];
    this.#pending.clear();
    this.now(...pending, ...changed);
  }

  close(): void {
    this.#listeners = [];
  }
}
