// The console: the session's newest lines, and a prompt.

import { element, quietButton } from "../dom.ts";
import type { ConsoleLine } from "../session/console-buffer.ts";
import type { Session } from "../session/session.ts";
import { disclosure, list, positionLink } from "./panel.ts";
import { preview, propertyList, type ValueSource } from "./values.ts";

/** While lines pour in, only this many are drawn; the rest follow at the first lull. */
const SCREENFUL = 50;
const LULL_MS = 500;

export interface ConsoleOptions {
  /** Default true. */
  prompt?: boolean;
}

function drawLine(session: Session, { level, text, objects = [], position }: ConsoleLine): HTMLElement {
  const source = (id: number | undefined): ValueSource => ({
    session,
    currentId: () => id,
  });
  const contents = (): Node =>
    objects.length === 1
      ? propertyList(source(objects[0]?.id))
      : list(objects, (value) => disclosure(value.preview, [preview(value)], () => propertyList(source(value.id))));
  const row = element("div", { className: `console-line ${level}` });
  row.append(...(objects.length > 0 ? disclosure(text, [text], contents) : [text]));
  if (position) row.append("\n", positionLink(session, position));
  return row;
}

function promptForm(session: Session, onEnter: () => void): HTMLElement {
  const input = element("input", { ariaLabel: "Evaluate", spellcheck: false, autocomplete: "off" });
  input.autocapitalize = "none";
  const history: string[] = [];
  let recalled = 0;
  input.onkeydown = (event) => {
    if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
    const wanted = recalled + (event.key === "ArrowUp" ? -1 : 1);
    if (wanted < 0 || wanted > history.length) return;
    event.preventDefault();
    recalled = wanted;
    input.value = history[recalled] ?? "";
  };
  const hint = (): void => {
    input.placeholder = session.frame === undefined ? "Evaluate an expression" : "Evaluate in the paused frame";
  };
  session.on(["view"], hint);
  hint();
  const form = element(
    "form",
    { className: "console-prompt" },
    input,
    quietButton("Clear", () => session.clearConsole(), "Clear console"),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    if (input.value.trim() === "") return;
    recalled = history.push(input.value);
    onEnter();
    void session.evaluate(input.value);
    input.value = "";
  };
  return form;
}

export function mountConsole(container: HTMLElement, session: Session, { prompt = true }: ConsoleOptions = {}): void {
  const notice = element("p", { className: "console-notice", hidden: true });
  const log = element("div", { className: "console-log", role: "log", ariaLabel: "Console", tabIndex: 0 });
  const rows = new Map<ConsoleLine, HTMLElement>();
  let lull: ReturnType<typeof setTimeout> | undefined;
  const scrollToEnd = (): void => void (log.scrollTop = log.scrollHeight);

  function draw(): void {
    const followsEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 24;
    const held = session.console.read();
    const screenAgo = held.lines.at(-SCREENFUL);
    const isFlooded = session.status === "running" && screenAgo !== undefined && !rows.has(screenAgo);
    const lines = isFlooded ? held.lines.slice(-SCREENFUL) : held.lines;
    const dropped = held.dropped + held.lines.length - lines.length;
    clearTimeout(lull);
    if (isFlooded) lull = setTimeout(draw, LULL_MS);
    notice.hidden = dropped === 0;
    notice.textContent = `${dropped.toLocaleString("en")} earlier lines are not shown.`;
    // Lines leave only from the start.
    for (const [line, row] of rows) {
      if (line === lines[0]) break;
      row.remove();
      rows.delete(line);
    }
    for (const line of lines.slice(rows.size)) rows.set(line, log.appendChild(drawLine(session, line)));
    if (followsEnd) scrollToEnd();
  }

  container.append(
    element("div", { className: "console" }, notice, log, prompt ? promptForm(session, scrollToEnd) : ""),
  );
  session.on(["console"], draw);
  draw();
}
