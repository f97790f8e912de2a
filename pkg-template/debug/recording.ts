// All that the host has told a run, in order, so that the run can be repeated.

import type { Clock } from "../sandbox/clock.ts";
import type { TaskName } from "../sandbox/debugger-hooks.ts";
import type { LoadedModule } from "../loader/fetcher.ts";

/** A sequence that is read back after `rewind`, and grows once it has run out. Repeats take no room. */
class Track<Item> {
  readonly #runs: { item: Item; count: number }[] = [];
  #run = 0;
  #used = 0;

  peek(): Item | undefined {
    return this.#runs[this.#run]?.item;
  }

  /** The next recorded item, or else what `make` gives. */
  next(make: () => Item): Item {
    const current = this.#runs[this.#run];
    if (current) {
      if (++this.#used === current.count) [this.#run, this.#used] = [this.#run + 1, 0];
      return current.item;
    }
    const [item, last] = [make(), this.#runs.at(-1)];
    if (last?.item === item) last.count++;
    else this.#run = this.#runs.push({ item, count: 1 });
    return item;
  }

  get last(): Item | undefined {
    return this.#runs.at(-1)?.item;
  }

  rewind(): void {
    this.#run = this.#used = 0;
  }

  /** Forgets what has not been read back. */
  cut(): void {
    if (this.#used > 0) this.#runs[this.#run++]!.count = this.#used;
    this.#runs.length = this.#run;
    this.#used = 0;
  }
}

export class Recording {
  readonly seed = Math.random();
  /** A function is an evaluation that was made outside any pause. */
  readonly tasks = new Track<TaskName | (() => void)>();
  readonly #timerTimes = new Track<number>();
  readonly #epochTimes = new Track<number>();
  /** What each request for a module came to, for one that fails may be asked for again. */
  readonly #loads = new Map<string, PromiseSettledResult<LoadedModule>[]>();
  readonly #requestCounts = new Map<string, number>();
  readonly #hostClock: Clock;
  #origin: number;
  #stoppedAt: number | undefined;
  readonly loopClock: Clock;
  readonly guestClock: Clock;

  constructor(hostClock: Clock) {
    this.#hostClock = hostClock;
    this.#origin = hostClock.timerTime();
    this.loopClock = { ...hostClock, timerTime: () => this.#stoppedAt ?? hostClock.timerTime() - this.#origin };
    this.guestClock = {
      ...hostClock,
      // Coarse, so that a loop that watches the clock makes a short record.
      timerTime: () => this.#timerTimes.next(() => Math.floor(this.loopClock.timerTime() * 10) / 10),
      epochTime: () => this.#epochTimes.next(hostClock.epochTime),
    };
  }

  stopClock(): void {
    this.#stoppedAt = this.loopClock.timerTime();
  }

  startClock(): void {
    this.#origin = this.#hostClock.timerTime() - this.loopClock.timerTime();
    this.#stoppedAt = undefined;
  }

  async load(
    url: string,
    isJson: boolean,
    fetchText: () => Promise<LoadedModule>,
    isCurrent: () => boolean,
  ): Promise<LoadedModule> {
    const key = `${isJson} ${url}`;
    const outcomes = this.#loads.get(key) ?? [];
    const attempt = this.#requestCounts.get(key) ?? 0;
    this.#loads.set(key, outcomes);
    this.#requestCounts.set(key, attempt + 1);
    const outcome = outcomes[attempt] ?? (await Promise.allSettled([fetchText()]))[0];
    // A load that a step back cut short has not failed.
    if (isCurrent()) outcomes[attempt] = outcome;
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  }

  rewind(): void {
    for (const track of [this.tasks, this.#timerTimes, this.#epochTimes]) track.rewind();
    this.#requestCounts.clear();
  }

  /** Ends a replay: what came after this point never happened, and the timers' clock stands at its last reading. */
  cut(): void {
    for (const track of [this.tasks, this.#timerTimes, this.#epochTimes]) track.cut();
    this.#stoppedAt = this.#timerTimes.last ?? 0;
  }
}
