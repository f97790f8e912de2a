// What the panels share: drawing only while in sight, and the pieces that they are drawn from.

import type { Location } from "cloche/debug";
import { element, quietButton, shorten } from "../dom.ts";
import { type Position, positionOf } from "../project.ts";
import type { Session, Topic } from "../session/session.ts";

export type Content = Node | string;

/** Fills `container`, and keeps it up to date for as long as the session lasts. */
export type MountPanel = (container: HTMLElement, session: Session) => void;

const PAGE_SIZE = 100;

/** Adds a panel's scrolling area, and calls `update` on each of `topics`; for a hidden panel, once it is shown. */
export function watch(
  container: HTMLElement,
  session: Session,
  label: string,
  topics: Topic[],
  update: (body: HTMLElement) => void,
): void {
  const body = element("div", { className: "panel", role: "group", ariaLabel: label, tabIndex: 0 });
  let isStale = true;
  const refresh = (): void => {
    if (!isStale || !body.checkVisibility()) return;
    isStale = false;
    update(body);
  };
  container.append(body);
  const observer = new ResizeObserver(() => requestAnimationFrame(refresh));
  observer.observe(body);
  session.on(["dispose"], () => observer.disconnect());
  session.on(topics, () => {
    isStale = true;
    refresh();
  });
  refresh();
}

/** Replaces what `parent` holds. The focus stays with the control that is in the same place. */
export function redraw(parent: HTMLElement, content: Content[]): void {
  const controls = (): HTMLElement[] => [...parent.querySelectorAll<HTMLElement>("a, button, [tabindex]")];
  const focused = parent.matches(":focus-within") ? controls().findIndex((control) => control.matches(":focus")) : -1;
  parent.replaceChildren(...content);
  controls()[focused]?.focus({ preventScroll: true });
}

export function note(...content: Content[]): HTMLElement {
  return element("p", { className: "note" }, ...content);
}

export function heading(...content: Content[]): HTMLElement {
  return element("p", { className: "panel-heading" }, ...content);
}

export function muted(...content: Content[]): HTMLElement {
  return element("span", { className: "muted" }, ...content);
}

/** How many items of a long list the user has asked to see. Pass the same one to keep that across redraws. */
export interface Paging {
  shown?: number;
}

/** Draws the first of `items` into `parent`, and gives a button that draws more, hidden if there are none. */
export function paged<Item>(
  parent: HTMLElement,
  items: readonly Item[],
  draw: (item: Item, index: number) => Node,
  paging: Paging = {},
): HTMLElement {
  let drawn = 0;
  const drawUpTo = (count: number): void => {
    parent.append(...items.slice(drawn, count).map((item, index) => draw(item, drawn + index)));
    drawn = paging.shown = count;
    more.hidden = drawn >= items.length;
    more.textContent = more.hidden ? "" : `Show more (${(items.length - drawn).toLocaleString("en")} left)`;
  };
  const more = quietButton("", () => drawUpTo(drawn + PAGE_SIZE));
  drawUpTo(paging.shown ?? PAGE_SIZE);
  return more;
}

export function list<Item>(
  items: readonly Item[],
  draw: (item: Item, index: number) => Content[],
  className = "rows",
): HTMLElement {
  const rows = element("ul", { className });
  return element(
    "div",
    {},
    rows,
    paged(rows, items, (item, index) => element("li", {}, ...draw(item, index))),
  );
}

export function table<Item>(
  label: string,
  headers: Content[],
  items: readonly Item[],
  cells: (item: Item, index: number) => Content[],
  paging?: Paging,
): HTMLElement {
  const body = element("tbody");
  const row = (item: Item, index: number): Node =>
    element("tr", {}, ...cells(item, index).map((cell) => element("td", {}, cell)));
  const head = element(
    "thead",
    {},
    element("tr", {}, ...headers.map((header) => element("th", { scope: "col" }, header))),
  );
  const more = paged(body, items, row, paging);
  return element("div", { className: "table" }, element("table", { ariaLabel: label }, head, body), more);
}

export function positionLink(session: Session, position: Position): HTMLElement {
  const text = `${shorten(position.file, 200)}:${position.line}:${position.column}`;
  return element("button", { type: "button", className: "link", onclick: () => session.reveal(position) }, text);
}

export function locationLink(session: Session, location: Location | null, otherwise: string): HTMLElement {
  return location ? positionLink(session, positionOf(location)) : muted(otherwise);
}

/** A row that opens, and whose contents are made only then. `opened` remembers that under `key` across redraws. */
export function disclosure(
  label: string,
  summary: Content[],
  contents: () => Node,
  memory?: { opened: Set<string>; key: string },
): Content[] {
  const inside = element("div", { className: "inside" });
  const toggle = element("button", { type: "button", className: "twisty", ariaLabel: `Expand ${shorten(label, 60)}` });
  const show = (isOpen: boolean): void => {
    toggle.ariaExpanded = String(isOpen);
    inside.replaceChildren(...(isOpen ? [contents()] : []));
    memory?.opened[isOpen ? "add" : "delete"](memory.key);
  };
  toggle.onclick = () => show(toggle.ariaExpanded !== "true");
  show(memory?.opened.has(memory.key) ?? false);
  return [toggle, ...summary, inside];
}
