// A row of tabs that takes one Tab stop; the arrow keys, Home and End move within it.

import { element } from "./dom.ts";

export class Tabs {
  readonly element: HTMLElement;
  readonly #onSelect: (index: number) => void;
  #selected = 0;

  constructor(label: string, onSelect: (index: number) => void) {
    this.#onSelect = onSelect;
    this.element = element("div", { role: "tablist", ariaLabel: label, onkeydown: (event) => this.#move(event) });
  }

  show(titles: string[], selected: number): void {
    const hadFocus = this.element.matches(":focus-within");
    this.#selected = selected;
    const tabs = titles.map((title, index) => {
      const state = { ariaSelected: String(index === selected), tabIndex: index === selected ? 0 : -1 };
      return element("button", { role: "tab", ...state, onclick: () => this.#onSelect(index) }, title);
    });
    this.element.replaceChildren(...tabs);
    const tab = tabs[selected];
    if (!tab) return;
    // scrollIntoView would move the page around the row too.
    this.element.scrollLeft = tab.offsetLeft - (this.element.clientWidth - tab.offsetWidth) / 2;
    if (hadFocus) tab.focus();
  }

  #move(event: KeyboardEvent): void {
    const count = this.element.childElementCount;
    const targets: Record<string, number> = {
      ArrowLeft: (this.#selected + count - 1) % count,
      ArrowRight: (this.#selected + 1) % count,
      Home: 0,
      End: count - 1,
    };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    this.#onSelect(target);
  }
}
