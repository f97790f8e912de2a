// Decides what a sandbox does next. Like a page's event loop, it starts a task only when the job queue is empty.

import type { Clock } from "./clock.ts";
import type { Connection } from "../engine/connection.ts";
import type { DebuggerHooks, TaskName } from "./debugger-hooks.ts";
import { JobStatus } from "#protocol";
import { isSliceOver, nextTask, Queue, type SlicedWork, wake } from "./scheduler.ts";

type Task = (() => void) & { taskName?: TaskName };

export class EventLoop implements SlicedWork {
  readonly #connection: Connection;
  readonly #clock: Clock;
  readonly #isHostBusy: () => boolean;
  readonly #hooks: DebuggerHooks | undefined;
  readonly #calls = new Queue<Task>();
  /** What host promises and loads have come to. */
  readonly #answers = new Queue<Task>();
  #mayHaveJobs = false;
  #isPaused = false;
  #nextDue = Infinity;
  /** A timer fires only after a turn of the host's own loop, so that the host's promises go first. */
  #mayFireTimer = false;
  #alarm: { due: number; handle?: ReturnType<typeof setTimeout> } | undefined;
  #idleWaiters: (() => void)[] = [];

  constructor(connection: Connection, clock: Clock, isHostBusy: () => boolean, hooks?: DebuggerHooks) {
    this.#hooks = hooks;
    this.#connection = connection;
    this.#clock = clock;
    this.#isHostBusy = isHostBusy;
  }

  get hasQueuedCalls(): boolean {
    return !this.#calls.isEmpty;
  }

  queueCall(task: Task): void {
    this.#calls.push(task);
    wake(this);
  }

  queueAnswer(name: TaskName, task: Task): void {
    task.taskName = name;
    this.#answers.push(task);
    wake(this);
  }

  /** Follows a command from outside the loop, which may have enqueued jobs or changed the timers. */
  notice(): void {
    if (this.#mayHaveJobs) return;
    this.#mayHaveJobs = true;
    wake(this);
  }

  /** Goes on after the debugger has paused it or run code. */
  wake(): void {
    this.#mayHaveJobs = true;
    wake(this);
  }

  finishPausedJob(): void {
    if (!this.#isPaused || this.#connection.isInside) return;
    this.#isPaused = false;
    this.#connection.command((engine) => engine.finishPausedJob());
  }

  idle(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#connection.isClosed) return resolve();
      this.#idleWaiters.push(resolve);
      wake(this);
    });
  }

  stop(): void {
    this.#calls.clear();
    this.#answers.clear();
    this.#setAlarm(Infinity);
    this.#resolveIdle();
  }

  runSlice(end: number): boolean {
    try {
      return !this.#connection.isClosed && !this.#hooks?.isPaused && this.#run(end);
    } catch (error) {
      // Closing has told everyone who was waiting.
      this.#connection.close("The sandbox was closed by a fault in the package", { cause: error });
      return false;
    }
  }

  #run(end: number): boolean {
    for (;;) {
      if (this.#mayHaveJobs) {
        const status: JobStatus = this.#connection.command((engine) => engine.runJobs(end));
        if (status === JobStatus.DebuggerPaused) return this.#halt();
        if ((this.#isPaused = status === JobStatus.SliceEnded)) return true;
        const due = this.#connection.command((engine) => engine.nextTimerDue());
        this.#mayHaveJobs = false;
        this.#nextDue = due;
        if (this.#clock.jumpTo) this.#mayFireTimer = false;
        const hasTasks = !this.#calls.isEmpty || !this.#answers.isEmpty || this.#hooks?.recordedTask();
        if (!hasTasks && !this.#mayFireTimer) break;
        if (isSliceOver()) {
          this.#setAlarm(due);
          return true;
        }
      }
      const task = this.#chooseTask();
      if (!task) break;
      this.#mayHaveJobs = true;
      task();
    }
    const waitsForHost = this.#clock.jumpTo && this.#isHostBusy() && !this.#isTimerDue();
    this.#setAlarm(waitsForHost || this.#hooks?.recordedTask() ? Infinity : this.#nextDue);
    if (this.#nextDue === Infinity && !this.#isHostBusy()) this.#resolveIdle();
    return false;
  }

  #halt(): false {
    this.#setAlarm(Infinity);
    this.#hooks?.paused();
    return false;
  }

  #chooseTask(): Task | undefined {
    if (!this.#hooks) return this.#clock.jumpTo ? this.#nextRepeatableTask() : this.#nextTask();
    const recorded = this.#hooks.recordedTask();
    let task: Task | undefined;
    if (recorded === undefined) task = this.#nextTask();
    else if (typeof recorded === "function") task = recorded;
    else if (recorded === "timer") task = this.#fireTimer;
    else if (recorded === "call") task = this.#calls.shift();
    else task = this.#answers.extract(({ taskName }) => taskName === recorded);
    if (task) this.#hooks.tookTask(task === this.#fireTimer ? "timer" : (task.taskName ?? "call"));
    return task;
  }

  #isTimerDue(): boolean {
    return this.#nextDue <= this.#clock.timerTime();
  }

  readonly #fireTimer: Task = () => {
    this.#clock.jumpTo?.(this.#nextDue);
    this.#connection.command((engine) => engine.fireTimer());
  };

  #takeTimerTurn(): boolean {
    const mayFire = this.#mayFireTimer && this.#nextDue < Infinity;
    this.#mayFireTimer = false;
    return mayFire;
  }

  #nextTask(): Task | undefined {
    if (this.#takeTimerTurn() && this.#isTimerDue()) return this.#fireTimer;
    return this.#answers.shift() ?? this.#calls.shift();
  }

  /** The order must not depend on how soon an answer comes: a timer that is due goes before any, and a later one after all. */
  #nextRepeatableTask(): Task | undefined {
    const isDue = this.#isTimerDue();
    const mayFire = this.#takeTimerTurn() && (isDue || !this.#isHostBusy());
    return (
      (isDue ? undefined : this.#answers.shift()) ?? this.#calls.shift() ?? (mayFire ? this.#fireTimer : undefined)
    );
  }

  #setAlarm(due: number): void {
    if (due === (this.#alarm?.due ?? Infinity)) return;
    clearTimeout(this.#alarm?.handle);
    this.#alarm = undefined;
    if (due === Infinity) return;
    const alarm = (this.#alarm = { due });
    const ring = (): void => {
      if (this.#alarm !== alarm) return;
      this.#alarm = undefined;
      this.#mayFireTimer = true;
      wake(this);
    };
    const delay = this.#clock.jumpTo ? 0 : due - this.#clock.timerTime();
    if (delay > 0) this.#alarm.handle = setTimeout(ring, Math.min(Math.ceil(delay), 2 ** 31 - 1));
    else nextTask(ring);
  }

  #resolveIdle(): void {
    for (const resolve of this.#idleWaiters.splice(0)) resolve();
  }
}
