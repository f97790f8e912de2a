// Gets the host to collect its garbage, which no API offers. Engines count the bytes of buffers towards their next
// collection, so buffers stand in for the guest's memory. Nothing is written to them, and so they take no pages.

import { nextTask } from "../sandbox/scheduler.ts";

const MEBIBYTE = 2 ** 20;
/** V8 stops marking in steps, and collects at once, when buffers have grown by half of its heap's limit. */
const MOST_BYTES = 4096 * MEBIBYTE;

let watch: FinalizationRegistry<ArrayBuffer[]> | undefined;
let pendingBallast: ArrayBuffer[] | undefined;
const askers = new Set<{ isClosed: boolean }>();

/** False once there is all the ballast that there may be. An engine that has no room for it collects before it says so. */
function addBallast(ballast: ArrayBuffer[], bytes: number): boolean {
  try {
    return ballast.push(new ArrayBuffer(bytes)) * bytes < MOST_BYTES;
  } catch {
    return false;
  }
}

/** Adds a little in each task, so that the host can mark in steps, until a collection is seen or no one wants it. */
export function collectSoon(asker: { isClosed: boolean }): void {
  askers.add(asker);
  if (pendingBallast) return;
  const ballast: ArrayBuffer[] = (pendingBallast = []);
  const step = (): void => {
    if (pendingBallast !== ballast) return;
    if ([...askers].some(({ isClosed }) => !isClosed) && addBallast(ballast, 64 * MEBIBYTE)) nextTask(step);
    else drop(ballast);
  };
  (watch ??= new FinalizationRegistry(drop)).register({}, ballast);
  nextTask(step);
}

function drop(ballast: ArrayBuffer[]): void {
  ballast.length = 0;
  if (pendingBallast !== ballast) return;
  pendingBallast = undefined;
  askers.clear();
}

/** Holds the thread for a whole collection. */
export function collectNow(): void {
  const ballast: ArrayBuffer[] = [];
  while (addBallast(ballast, 512 * MEBIBYTE));
}
