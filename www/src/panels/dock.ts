// The panels by name, and a pane that shows one of them at a time.

import { element } from "../dom.ts";
import type { Session } from "../session/session.ts";
import { Tabs } from "../tabs.ts";
import { mountConsole } from "./console.ts";
import { mountEnvironments, mountJobs, mountStack } from "./execution.ts";
import { mountFetches } from "./fetches.ts";
import { mountLimits } from "./limits.ts";
import { mountModules } from "./modules.ts";
import type { MountPanel } from "./panel.ts";
import { mountBytecode, mountEntries, mountScopes, mountSyntaxTree } from "./source.ts";

export const PANELS = {
  console: { title: "Console", mount: mountConsole },
  stack: { title: "Stack", mount: mountStack },
  environments: { title: "Environments", mount: mountEnvironments },
  jobs: { title: "Jobs and timers", mount: mountJobs },
  modules: { title: "Modules", mount: mountModules },
  fetches: { title: "Fetches", mount: mountFetches },
  tree: { title: "Syntax tree", mount: mountSyntaxTree },
  scopes: { title: "Scopes", mount: mountScopes },
  entries: { title: "Entries", mount: mountEntries },
  bytecode: { title: "Bytecode", mount: mountBytecode },
  limits: { title: "Limits", mount: mountLimits },
} satisfies Record<string, { title: string; mount: MountPanel }>;

export type PanelName = keyof typeof PANELS;

/** `container` should have the class `pane`, and a height. */
export function mountDock(container: HTMLElement, session: Session, names: readonly PanelName[]): void {
  const panels = names.map((name) => PANELS[name]);
  const titles = panels.map(({ title }) => title);
  const bodies = titles.map((title) => element("div", { className: "pane-body", role: "tabpanel", ariaLabel: title }));
  const select = (selected: number): void => {
    tabs.show(titles, selected);
    bodies.forEach((body, index) => (body.hidden = index !== selected));
  };
  const tabs = new Tabs("Panels", select);
  container.append(element("div", { className: "pane-bar" }, tabs.element), ...bodies);
  select(0);
  bodies.forEach((body, index) => panels[index]?.mount(body, session));
}
