// What the console holds: only the newest lines, so that a flood costs no more than a screenful.

import { GuestError, LimitError } from "cloche";
import type { ValueView } from "cloche/debug";
import { firstPosition, type Position, withFileNames } from "../project.ts";

const MAX_LINES = 1000;
const MAX_LINE_LENGTH = 10_000;
const MAX_TOTAL_LENGTH = 100_000;
const MAX_OBJECTS = 100;

export interface ConsoleLine {
  /** "input" and "result" are the two halves of an exchange at the prompt. */
  level: "log" | "info" | "warn" | "error" | "debug" | "input" | "result";
  text: string;
  /** Those of the line's values that can be expanded. */
  objects?: ValueView[];
  /** Set where the objects' ids last only while the session is at this `moment`. */
  moment?: number;
  position?: Position;
}

export class ConsoleBuffer {
  #lines: ConsoleLine[] = [];
  #dropped = 0;

  add(line: ConsoleLine, values: ValueView[] = []): void {
    const excess = line.text.length - MAX_LINE_LENGTH;
    // A slice would keep the whole string alive, and a clone of it does not.
    const text =
      excess > 0 ? structuredClone(`${line.text.slice(0, MAX_LINE_LENGTH)}… (${excess} more characters)`) : line.text;
    this.#lines.push({ ...line, text, objects: values.filter(({ id }) => id !== undefined).slice(0, MAX_OBJECTS) });
    if (this.#lines.length >= 2 * MAX_LINES) this.#dropOldest();
  }

  addError(error: unknown): void {
    const summary = error instanceof Error ? `${error.name}: ${error.message}` : String(error);
    const stack = error instanceof GuestError || error instanceof LimitError ? error.guestStack : "";
    const position = firstPosition(stack) ?? firstPosition(summary);
    this.add({ level: "error", text: withFileNames(summary), position });
  }

  clear(): void {
    this.#lines = [];
    this.#dropped = 0;
  }

  read(): { lines: readonly ConsoleLine[]; dropped: number } {
    this.#dropOldest();
    return { lines: this.#lines, dropped: this.#dropped };
  }

  #dropOldest(): void {
    const oldestAllowed = this.#lines.length - MAX_LINES;
    let length = 0;
    const lastDropped = this.#lines.findLastIndex(
      ({ text }, index) => index < oldestAllowed || (length += text.length) > MAX_TOTAL_LENGTH,
    );
    this.#dropped += this.#lines.splice(0, lastDropped + 1).length;
  }
}
