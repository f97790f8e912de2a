// What a debugger puts between a sandbox and its host, so that it can hold a run still and repeat it.

import type { Clock } from "./clock.ts";
import type { LoadedModule } from "../loader/fetcher.ts";
import type { Event } from "#protocol";

/** "call", "timer", or the name of an answer that the guest waits for. */
export type TaskName = string;

export type DebugEvent = Extract<Event, { type: "moduleChanged" | "logged" | "runEnded" }>;

export interface DebuggerHooks {
  readonly seed: number;
  /** For the event loop, whose readings need not repeat. */
  readonly loopClock: Clock;
  readonly guestClock: Clock;
  /** While true, nothing runs. */
  readonly isPaused: boolean;
  /** The engine has stopped at a pause. */
  paused(): void;
  /** During a replay, the task that must come next, or one of the debugger's own. */
  recordedTask(): TaskName | (() => void) | undefined;
  tookTask(name: TaskName): void;
  load(url: string, isJson: boolean, fetchText: () => Promise<LoadedModule>): Promise<LoadedModule>;
  noteLoad(type: "requested" | "loaded" | "load-failed", url: string): void;
  handle(event: DebugEvent): void;
}
