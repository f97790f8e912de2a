// The console panel. It keeps only the newest lines and draws them once a frame, so a flood costs no more than a screenful.

import { GuestError, LimitError } from "cloche";
import { element, quietButton } from "../dom.ts";
import { firstPosition, type Position, withFileNames } from "../project.ts";
import type { ConsoleEntry, RunEvent, Runner } from "../runner.ts";
import type { Panel } from "./dock.ts";
import "./console.css";

const MAX_LINES = 1000;
const MAX_LINE_LENGTH = 10_000;
const MAX_TOTAL_LENGTH = 100_000;

interface Line extends ConsoleEntry {
  position?: Position;
  row?: HTMLElement;
}

export class ConsolePanel implements Panel {
  readonly title = "Console";
  readonly actions = quietButton("Clear", () => this.clear(), "Clear console");
  readonly #notice = element("p", { className: "console-notice", hidden: true });
  readonly #log = element("div", { className: "console-log", role: "log", ariaLabel: "Console", tabIndex: 0 });
  readonly element = element("div", { className: "console" }, this.#notice, this.#log);
  readonly #reveal: (position: Position) => void;
  #lines: Line[] = [];
  #dropped = 0;
  #frame: number | undefined;

  constructor(runner: Runner, reveal: (position: Position) => void) {
    this.#reveal = reveal;
    runner.listen((event) => this.#handle(event));
  }

  #handle(event: RunEvent): void {
    if (event.type === "start") this.clear();
    if (event.type === "console") this.#add(event.entry);
    if (event.type === "error") this.#add(describeError(event.error));
    if (event.type !== "end") return;
    if (event.outcome === "stuck") {
      this.#add({ level: "warn", text: "A top-level await is waiting for a promise that nothing can settle." });
    }
    this.#draw();
  }

  #add(line: Line): void {
    const excess = line.text.length - MAX_LINE_LENGTH;
    // A slice would keep the whole string alive, and a clone of it does not.
    const text =
      excess > 0 ? structuredClone(`${line.text.slice(0, MAX_LINE_LENGTH)}… (${excess} more characters)`) : line.text;
    this.#lines.push({ ...line, text });
    // A hidden page gets no frames, so drawing cannot be what bounds the list.
    if (this.#lines.length >= 2 * MAX_LINES) this.#dropOldest();
    this.#frame ??= requestAnimationFrame(() => this.#draw());
  }

  #dropOldest(): void {
    const oldestAllowed = this.#lines.length - MAX_LINES;
    let length = 0;
    const lastDropped = this.#lines.findLastIndex(
      ({ text }, index) => index < oldestAllowed || (length += text.length) > MAX_TOTAL_LENGTH,
    );
    for (const { row } of this.#lines.splice(0, lastDropped + 1)) row?.remove();
    this.#dropped += lastDropped + 1;
  }

  clear(): void {
    this.#lines = [];
    this.#dropped = 0;
    this.#log.replaceChildren();
    this.#draw();
  }

  #draw(): void {
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
    this.#frame = undefined;
    const log = this.#log;
    // Rows that were dropped since the last frame can only bring the end nearer.
    const followsEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 24;
    this.#dropOldest();
    this.#notice.hidden = this.#dropped === 0;
    this.#notice.textContent = `${this.#dropped.toLocaleString("en")} earlier lines are not shown.`;
    log.append(...this.#lines.filter(({ row }) => !row).map((line) => (line.row = this.#row(line))));
    if (followsEnd) log.scrollTop = log.scrollHeight;
  }

  #row({ level, text, position }: Line): HTMLElement {
    const row = element("div", { className: `console-line ${level}` }, text);
    if (position) {
      const { file, line, column } = position;
      row.append("\n", element("button", { onclick: () => this.#reveal(position) }, `${file}:${line}:${column}`));
    }
    return row;
  }
}

function describeError(error: unknown): Line {
  const summary = error instanceof Error ? `${error.name}: ${error.message}` : String(error);
  const stack = error instanceof GuestError || error instanceof LimitError ? error.guestStack : "";
  return { level: "error", text: withFileNames(summary), position: firstPosition(stack) ?? firstPosition(summary) };
}
