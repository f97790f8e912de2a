// The Module Records of a run: the graph, the table of fields, and a slider that looks back over the module events.

import type { ModuleRecordView } from "cloche";
import { element, shorten } from "../dom.ts";
import { nameOf, withFileNames } from "../project.ts";
import { type ModuleState, statusOf } from "../session/module-log.ts";
import { ModuleGraph, statusClass } from "./graph.ts";
import { type Content, type MountPanel, note, type Paging, redraw, table, watch } from "./panel.ts";
import { type Term, term } from "./spec.ts";

const names = (urls: string[]): string => (urls.length === 0 ? "« »" : `« ${urls.map(nameOf).join(", ")} »`);

const FIELDS: [Term, (record: ModuleRecordView) => string | number | boolean | null][] = [
  ["[[DFSIndex]]", (record) => record.dfsIndex],
  ["[[DFSAncestorIndex]]", (record) => record.dfsAncestorIndex],
  ["[[AsyncEvaluation]]", ({ asyncEvaluationOrder: order }) => (typeof order === "number" ? `true (${order})` : order)],
  ["[[PendingAsyncDependencies]]", (record) => record.pendingAsyncDependencies],
  ["[[AsyncParentModules]]", (record) => names(record.asyncParentModules)],
  ["[[EvaluationError]]", ({ evaluationError }) => evaluationError && withFileNames(evaluationError)],
  ["[[CycleRoot]]", ({ cycleRoot }) => cycleRoot && nameOf(cycleRoot)],
  ["[[HasTLA]]", (record) => record.hasTLA],
  ["[[RequestedModules]]", (record) => names(record.requestedModules)],
];

/** A few modules stand side by side, as in the specification's tables; more get a row each. */
const MAX_COLUMNS = 6;

function fieldsOf(state: ModuleState): Content[] {
  const { url, record } = state;
  return [
    shorten(nameOf(url), 80),
    element("span", { className: `badge ${statusClass(state)}` }, statusOf(state)),
    ...FIELDS.map(([, read]) => (record ? shorten(String(read(record) ?? "empty"), 120) : "")),
  ];
}

function fieldTable(states: ModuleState[], paging: Paging): HTMLElement {
  const headers = ["Module", term("[[Status]]"), ...FIELDS.map(([name]) => term(name))];
  if (states.length > MAX_COLUMNS) return table("Module Records", headers, states, fieldsOf, paging);
  const columns = [headers, ...states.map(fieldsOf)];
  const [top = [], ...rows] = headers.map((_, index) => columns.map((column) => column[index] ?? ""));
  return table("Module Records", top, rows, (row) => row);
}

export const mountModules: MountPanel = (container, session) => {
  const empty = note("Run a module to see its graph of ", term("Cyclic Module Records"), ".");
  const slider = element("input", { type: "range", min: "1", ariaLabel: "Module event" });
  const caption = element("span", { className: "event" });
  const graph = new ModuleGraph();
  const fields = element("div", { className: "fields", role: "group", ariaLabel: "Fields", tabIndex: 0 });
  const paging: Paging = {};
  const view = element(
    "div",
    {},
    element("div", { className: "timeline" }, slider, caption),
    element("div", { className: "graph-and-fields" }, graph.element, fields),
  );

  function draw(count: number): void {
    const { events } = session.modules;
    const whole = session.modules.states();
    empty.hidden = whole.length > 0;
    view.hidden = !empty.hidden;
    if (view.hidden) return;
    const event = events[count - 1];
    slider.max = String(events.length);
    slider.value = String(count);
    caption.textContent = event ? `Event ${count} of ${events.length}: ${nameOf(event.url)} ${event.type}` : "";
    slider.ariaValueText = caption.textContent;
    const states = count === events.length ? whole : session.modules.states(count);
    graph.show(whole, states);
    redraw(fields, [fieldTable(states, paging)]);
  }

  slider.oninput = () => draw(slider.valueAsNumber);
  watch(container, session, "Modules", ["modules"], (body) => {
    if (!body.hasChildNodes()) body.append(empty, view);
    draw(session.modules.events.length);
  });
};
