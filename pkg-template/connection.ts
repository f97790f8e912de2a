// The only way into a sandbox's wasm instance. Once the instance has trapped or been closed, it is never entered again.

import type { Limits } from "cloche";
import type { Clock } from "./clock.ts";
import type { Engine } from "./engine.ts";
import { ClosedError } from "./errors.ts";
import type { Command, Event } from "./protocol.ts";
import type { Message } from "./transfer/encode.ts";

type Entry = (command: number, id: number, first: number, second: number, third: number) => number;

export interface Listener {
  /** `bytes` is the engine's memory, and lasts until the next command. */
  handle(event: Event, id: number, bytes: Uint8Array): Message | void;
  /** Throws if the specifier has no URL. It must not run the embedder's code. */
  resolve(specifier: string, baseUrl: string | undefined): string;
  /** The memory has reached its maximum, and the engine cannot go on. */
  exhausted(): void;
  closed(): void;
}

export class Connection {
  /** While the engine waits for an event to be handled, that event's way back in. */
  #enter: Entry | undefined;
  #outgoing: Message | undefined;
  #closure: { reason: string; options: ErrorOptions } | undefined;
  #fault: ErrorOptions | undefined;
  readonly #listener: Listener;
  /** Keeps the guest functions that the last message names, since the engine may collect while it reads that. */
  protected held: Function[] | undefined;
  /** Whether the engine is on the stack. */
  isInside = false;

  constructor(listener: Listener) {
    this.#listener = listener;
  }

  get isClosed(): boolean {
    return this.#closure !== undefined;
  }

  open(engine: Engine, limits: Required<Limits>, clock: Clock, seed: number): void {
    const bridge = {
      ...clock,
      monotonicTime: () => performance.now(),
      handle: (event: Event, id: number, bytes: Uint8Array, reenter: Entry) => this.#handle(event, id, bytes, reenter),
      fill: (target: Uint8Array) => {
        this.#outgoing?.deliver(target);
        this.held = this.#outgoing?.heldFunctions;
        this.#outgoing = undefined;
      },
      exhausted: () => {
        this.#listener.exhausted();
        throw this.closedError();
      },
      resolve: (specifier: string, baseUrl?: string) => {
        try {
          return this.#listener.resolve(specifier, baseUrl);
        } catch (error) {
          return ` ${(error as Error).message}`;
        }
      },
    };
    const stressPeriod = STRESS ? Number(globalThis.process?.env["CLOCHE_STRESS"] ?? 1) : 0;
    engine.start(
      bridge,
      limits.memoryBytes,
      limits.callDepth,
      seed,
      "WorkerGlobalScope" in globalThis,
      stressPeriod,
      STRESS && Boolean(globalThis.process?.env["CLOCHE_GENERAL"]),
    );
    this.#enter = engine.command;
  }

  /** Throws only a ClosedError. */
  command(command: Command, id = 0, first = 0, second = 0, third = 0): number {
    try {
      if (this.#enter) return this.#enter(command, id, first, second, third);
    } catch (cause) {
      // The fault may be that the host's stack is full, and then any call from here may fail too.
      this.#enter = undefined;
      this.#fault ??= { cause };
    }
    this.close("The sandbox was closed by a fault in the engine", this.#fault);
    throw this.closedError();
  }

  /** Holds a message for the engine to take, and gives the number that announces it. */
  offer(message: Message): number {
    this.#outgoing = message;
    return message.isFailure ? -message.writer.length : message.writer.length;
  }

  close(reason: string, options: ErrorOptions = {}): void {
    if (this.#closure) return;
    this.#closure = { reason, options };
    this.#enter = this.#outgoing = undefined;
    this.#listener.closed();
  }

  closedError(): ClosedError {
    return new ClosedError(this.#closure?.reason, this.#closure?.options);
  }

  #handle(event: Event, id: number, bytes: Uint8Array, reenter: Entry): number {
    const outer = this.#enter;
    const wasInside = this.isInside;
    this.#enter = reenter;
    this.isInside = true;
    const answer = this.#listener.handle(event, id, bytes);
    // Unwinds the engine's frames, whose state no longer matters.
    if (!this.#enter) throw this.closedError();
    this.#enter = outer;
    this.isInside = wasInside;
    return answer ? this.offer(answer) : 0;
  }
}
