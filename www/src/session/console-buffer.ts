// What the console holds: only the newest lines, so that a flood costs no more than a screenful.

import { GuestError, LimitError } from "cloche";
import type { ValueView } from "cloche/debug";
import { firstPosition, type Position, withFileNames } from "../project.ts";

const MAX_LINES = 1000;
const MAX_LINE_LENGTH = 10_000;
const MAX_TOTAL_LENGTH = 100_000;

export interface ConsoleLine {
  /** "input" and "result" are the two halves of an exchange at the prompt. */
  level: "log" | "info" | "warn" | "error" | "debug" | "input" | "result";
  text: string;
  /** Those of the line's values that can be expanded. */
  objects?: ValueView[];
  position?: Position;
}

export class ConsoleBuffer {
  #lines: ConsoleLine[] = [];
  #dropped = 0;
  /** How many lines the run has made. A replay makes them again, but not the prompt's, which are put back among them. */
  #runLines = 0;
  #prompted: { line: ConsoleLine; afterLines: number; afterPauses: number }[] = [];
  #promptedShown = 0;

  add(line: ConsoleLine, values: ValueView[] = []): void {
    this.#push(line, values);
    this.#runLines++;
    this.#restorePrompted();
  }

  addPrompted(afterPauses: number, line: ConsoleLine, values: ValueView[] = []): void {
    this.#promptedShown = this.#prompted.push({
      line: this.#push(line, values),
      afterLines: this.#runLines,
      afterPauses,
    });
  }

  /** Starts again, for a replay as far as the pause with this number. */
  rewind(pause: number): void {
    const kept = this.#prompted.filter(({ afterPauses }) => afterPauses < pause);
    this.clear();
    this.#runLines = 0;
    this.#prompted = kept;
    this.#restorePrompted();
  }

  #restorePrompted(): void {
    for (
      let next;
      (next = this.#prompted[this.#promptedShown]) && next.afterLines <= this.#runLines;
      this.#promptedShown++
    ) {
      this.#push(next.line, next.line.objects ?? []);
    }
  }

  #push(line: ConsoleLine, values: ValueView[]): ConsoleLine {
    const excess = line.text.length - MAX_LINE_LENGTH;
    // A slice would keep the whole string alive, and a clone of it does not.
    const text =
      excess > 0 ? structuredClone(`${line.text.slice(0, MAX_LINE_LENGTH)}… (${excess} more characters)`) : line.text;
    const kept = { ...line, text, objects: values.filter(({ id }) => id !== undefined) };
    if (this.#lines.push(kept) >= 2 * MAX_LINES) this.#dropOldest();
    return kept;
  }

  addError(error: unknown): void {
    const summary = error instanceof Error ? `${error.name}: ${error.message}` : String(error);
    const stack = error instanceof GuestError || error instanceof LimitError ? error.guestStack : "";
    const position = firstPosition(stack) ?? firstPosition(summary);
    this.add({ level: "error", text: withFileNames(summary), position });
  }

  clear(): void {
    this.#lines = [];
    this.#prompted = [];
    this.#dropped = this.#promptedShown = 0;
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
