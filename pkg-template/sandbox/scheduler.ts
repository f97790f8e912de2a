// Shares the thread between the page and all of its sandboxes.
//
// Work starts in a microtask, so that a call costs no trip through the event loop. But all sandboxes together get one
// slice for each trip, however their work is chained.

const SLICE_MILLISECONDS = 5;

export interface SlicedWork {
  /** Says whether there is more to do. */
  runSlice(end: number): boolean;
}

const runnable = new Set<SlicedWork>();
/** Undefined once the event loop has had its turn. */
let sliceEnd: number | undefined;
let isScheduled = false;

let channel: MessageChannel | undefined;
const posted: (() => void)[] = [];

/** Runs `callback` in a task of its own, without the least delay that `setTimeout` has. */
export function nextTask(callback: () => void): void {
  // A MessageChannel would keep Node alive.
  if (typeof setImmediate === "function") return void setImmediate(callback);
  if (!channel) {
    channel = new MessageChannel();
    channel.port1.addEventListener("message", () => posted.shift()?.());
    channel.port1.start();
  }
  posted.push(callback);
  channel.port2.postMessage(undefined);
}

export function wake(work: SlicedWork): void {
  runnable.add(work);
  if (isScheduled) return;
  isScheduled = true;
  void Promise.resolve().then(run);
}

/** No more work starts until the event loop has had its turn. */
export function endSlice(): void {
  if (sliceEnd === undefined) beginSlice();
  sliceEnd = -Infinity;
}

export const isSliceOver = (): boolean => performance.now() >= (sliceEnd ?? Infinity);

function beginSlice(): void {
  sliceEnd = performance.now() + SLICE_MILLISECONDS;
  nextTask(() => {
    sliceEnd = undefined;
    if (isScheduled) run();
  });
}

function run(): void {
  if (sliceEnd === undefined) beginSlice();
  else if (isSliceOver()) return;
  for (const work of runnable) {
    runnable.delete(work);
    if (work.runSlice(sliceEnd!)) runnable.add(work);
    if (runnable.size > 0 && isSliceOver()) return;
  }
  isScheduled = false;
}

/** First in, first out, in constant time, which `Array.prototype.shift` is not. */
export class Queue<Item> {
  #incoming: Item[] = [];
  #outgoing: Item[] = [];

  get isEmpty(): boolean {
    return this.#incoming.length + this.#outgoing.length === 0;
  }

  push(item: Item): void {
    this.#incoming.push(item);
  }

  shift(): Item | undefined {
    if (this.#outgoing.length === 0) while (this.#incoming.length > 0) this.#outgoing.push(this.#incoming.pop()!);
    return this.#outgoing.pop();
  }

  /** Takes the first item that `isWanted` accepts, in time proportional to the queue. */
  extract(isWanted: (item: Item) => boolean): Item | undefined {
    this.#incoming = this.#outgoing.splice(0).toReversed().concat(this.#incoming);
    const position = this.#incoming.findIndex(isWanted);
    return position < 0 ? undefined : this.#incoming.splice(position, 1)[0];
  }

  clear(): void {
    this.#incoming = [];
    this.#outgoing = [];
  }
}
