// The waterfall of a run's fetches, in which the user can delay or fail each one.

import { element, shorten } from "../dom.ts";
import { type FetchRule, MAX_DELAY_MS, nameOf } from "../project.ts";
import type { ModuleState } from "../session/module-log.ts";
import type { Session } from "../session/session.ts";
import { type Content, heading, type MountPanel, muted, type Paging, table, watch } from "./panel.ts";
import { term } from "./spec.ts";

/** Keeps fetches that take next to no time from filling the whole width. */
const MIN_SPAN_MS = 100;

function ruleFor({ project }: Session, module: string): FetchRule {
  return project.fetches?.find((rule) => rule.module === module) ?? { module, delayMs: 0, fails: false };
}

function ruleControls(session: Session, module: string): Content[] {
  const { delayMs, fails } = ruleFor(session, module);
  const range = { min: "0", max: String(MAX_DELAY_MS), step: "100", value: String(delayMs) };
  const delay = element("input", { type: "number", ...range, ariaLabel: `Delay ${module}` });
  const fail = element("input", { type: "checkbox", checked: fails, ariaLabel: `Fail ${module}` });
  delay.oninput = fail.onchange = () => {
    const rule = {
      module,
      delayMs: Math.min(Math.max(delay.valueAsNumber || 0, 0), MAX_DELAY_MS),
      fails: fail.checked,
    };
    const others = session.project.fetches?.filter((other) => other.module !== module) ?? [];
    session.edit({ fetches: rule.delayMs > 0 || rule.fails ? [...others, rule] : others });
  };
  delay.onblur = () => (delay.value = String(ruleFor(session, module).delayMs));
  return [delay, fail];
}

function drawBar(fetch: ModuleState["fetch"], span: number): Content[] {
  if (!fetch) return [muted("not requested")];
  const { start, end, failed } = fetch;
  const outcome = end === undefined ? "fetching" : failed ? "failed" : "evaluated";
  const bar = element("span", { className: `bar status-${outcome}` });
  bar.style.marginLeft = `${(start / span) * 98}%`;
  bar.style.width = `${(((end ?? span) - start) / span) * 98}%`;
  const text = end === undefined ? "pending" : failed ? "failed" : `${Math.round(end - start)} ms`;
  return [element("span", { className: "track" }, bar), element("span", { className: "duration" }, text)];
}

export const mountFetches: MountPanel = (container, session) => {
  const paging: Paging = {};
  const lanes = new Map<string, HTMLElement>();
  let listed: string | undefined;
  session.on(["open"], () => (listed = undefined));

  let drawLane = (_module: string, _lane: HTMLElement): void => {};

  function cells(module: string): Content[] {
    const lane = element("div", { className: "lane" });
    lanes.set(module, lane);
    drawLane(module, lane);
    return [shorten(module, 80), ...ruleControls(session, module), lane];
  }

  watch(container, session, "Fetches", ["modules", "edit"], (body) => {
    const { files, fetches: rules = [] } = session.project;
    const fetches = new Map(session.modules.states().map(({ url, fetch }) => [nameOf(url), fetch]));
    const span = Math.max(MIN_SPAN_MS, ...[...fetches.values()].map((fetch) => fetch?.end ?? fetch?.start ?? 0));
    drawLane = (module, lane) => lane.replaceChildren(...drawBar(fetches.get(module), span));
    const modules = [
      ...new Set([...files.map(({ name }) => name), ...fetches.keys(), ...rules.map(({ module }) => module)]),
    ];
    // The controls stay as they are while the bars change, for the user may be typing in one.
    if (listed === modules.join("\n")) return lanes.forEach((lane, module) => drawLane(module, lane));
    listed = modules.join("\n");
    lanes.clear();
    body.replaceChildren(
      heading(muted("Delay or fail a call of ", term("HostLoadImportedModule"), ", then run again")),
      table("Fetches", ["Module", "Delay (ms)", "Fail", "Waterfall"], modules, cells, paging),
    );
  });
};
