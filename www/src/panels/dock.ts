// The pane beside the editor, which shows one panel at a time.

import { element } from "../dom.ts";
import { Tabs } from "../tabs.ts";

/** A view of a run. It takes what it needs, such as the runner, in its constructor. */
export interface Panel {
  readonly title: string;
  readonly element: HTMLElement;
  /** Controls that stand beside the tabs while the panel is shown. */
  readonly actions?: HTMLElement;
}

export function mountPanels(parent: HTMLElement, panels: Panel[]): void {
  const titles = panels.map(({ title }) => title);
  const bodies = panels.map((panel) =>
    element("div", { className: "pane-body", role: "tabpanel", ariaLabel: panel.title }, panel.element),
  );
  const select = (selected: number): void => {
    tabs.show(titles, selected);
    bodies.forEach((body, index) => (body.hidden = index !== selected));
    panels.forEach(({ actions }, index) => actions?.toggleAttribute("hidden", index !== selected));
  };
  const tabs = new Tabs("Panels", select);
  const actions = panels.flatMap((panel) => panel.actions ?? []);
  parent.append(element("div", { className: "pane-bar" }, tabs.element, ...actions), ...bodies);
  select(0);
}
