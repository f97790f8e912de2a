// The time as a guest sees it: the host's, or a virtual one.

import type { SandboxOptions } from "cloche";

export interface Clock {
  /** Milliseconds from some start, on which timers are due. */
  timerTime(): number;
  epochTime(): number;
  localTimeOffset(epochTime: number): number;
  timeZoneName(epochTime: number): string;
  /** Only a virtual clock has this. */
  jumpTo?(timerTime: number): void;
}

const REAL_CLOCK: Clock = {
  timerTime: () => performance.now(),
  epochTime: () => Date.now(),
  localTimeOffset: (epochTime) => -60_000 * new Date(epochTime).getTimezoneOffset() || 0,
  timeZoneName: (epochTime) => /\((.*)\)$/.exec(new Date(epochTime).toTimeString())?.[1] ?? "",
};

export function createClock(deterministic: SandboxOptions["deterministic"]): Clock {
  if (!deterministic) return REAL_CLOCK;
  const start = deterministic.now;
  let elapsed = 0;
  return {
    timerTime: () => elapsed,
    epochTime: () => start + elapsed,
    localTimeOffset: () => 0,
    timeZoneName: () => "Coordinated Universal Time",
    jumpTo: (time) => void (elapsed = Math.max(elapsed, time)),
  };
}
