// The panels that look into a run: the stack, the environments, and the jobs and timers.

import type { BindingView, ContextView, EnvironmentView, ValueView } from "cloche/debug";
import { element, shorten } from "../dom.ts";
import { nameOf } from "../project.ts";
import type { Session } from "../session/session.ts";
import {
  type Content,
  heading,
  list,
  locationLink,
  type MountPanel,
  muted,
  note,
  redraw,
  table,
  watch,
} from "./panel.ts";
import { type Term, term } from "./spec.ts";
import { preview, valueRow } from "./values.ts";

const HOW_TO_PAUSE = "Click a line number and run, or press Step into.";

const RECORD_TERMS: Record<EnvironmentView["kind"], Term> = {
  declarative: "Declarative Environment Record",
  function: "Function Environment Record",
  module: "Module Environment Record",
  object: "Object Environment Record",
  global: "Global Environment Record",
  private: "PrivateEnvironment Record",
};

function contextCells(
  session: Session,
  { kind, name, realm, scriptOrModule, location }: ContextView,
  index: number,
): Content[] {
  const isCall = kind === "function" || kind === "built-in";
  const title = isCall ? shorten(name, 80) || "(anonymous)" : `(${kind})`;
  const choose = element(
    "button",
    { type: "button", className: "frame", onclick: () => session.selectFrame(index) },
    title,
  );
  choose.ariaCurrent = String(index === session.frame);
  const source = locationLink(session, location, scriptOrModule === null ? "built-in" : nameOf(scriptOrModule));
  return [location ? choose : title, source, String(realm)];
}

export const mountStack: MountPanel = (container, session) => {
  function draw(): Content[] {
    const stack = session.status === "paused" ? session.debugger?.stack() : undefined;
    const name = term("execution context stack");
    if (!stack) return [note("The ", name, ` appears while the program is paused. ${HOW_TO_PAUSE}`)];
    if (stack.length === 0) return [note("The ", name, " is empty between jobs.")];
    const headers = [term("Function"), term("ScriptOrModule"), term("Realm")];
    return [
      heading(muted("The ", name, ", with the running context first")),
      table("Execution contexts", headers, stack, (context, index) => contextCells(session, context, index)),
    ];
  }
  watch(container, session, "Stack", ["view"], (body) => redraw(body, draw()));
};

export const mountEnvironments: MountPanel = (container, session) => {
  const opened = new Set<string>();
  session.on(["open"], () => opened.clear());

  function row(key: string, name: Content, value: ValueView | undefined, ...after: Content[]): Content[] {
    if (!value) return [name, ": ", element("em", {}, term("uninitialised")), ...after];
    const { moment } = session;
    const currentId = (): number | undefined => (moment === session.moment ? value.id : undefined);
    const label = typeof name === "string" ? name : (name.textContent ?? "");
    return valueRow(label, name, value, { session, currentId, memory: { opened, key: `${key}\n${label}` } }, ...after);
  }

  function bindingRow(
    key: string,
    isPrivate: boolean,
    { name, kind, value, immutable, import: source }: BindingView,
  ): Content[] {
    const facts = element("span", { className: "facts" }, " ");
    if (source) facts.append(term("import"), ` of ${source.name} from ${nameOf(source.url)}`);
    else facts.append(kind, ...(immutable && !isPrivate ? [", ", term("immutable")] : []));
    const label = element("span", { className: "name" }, shorten(name, 200));
    return isPrivate ? [label, facts] : row(key, label, value, facts);
  }

  function drawRecord(record: EnvironmentView, depth: number): HTMLElement {
    const key = `${depth} ${record.origin}`;
    const rows = record.bindings.map((binding) => () => bindingRow(key, record.kind === "private", binding));
    const { this: thisValue, object } = record;
    if (thisValue) rows.push(() => row(key, term("this"), thisValue === "uninitialized" ? undefined : thisValue));
    if (object) rows.push(() => row(key, term("[[BindingObject]]"), object));
    return element(
      "div",
      { className: "record" },
      heading(term(RECORD_TERMS[record.kind]), record.origin === record.kind ? "" : muted(` ${record.origin}`)),
      rows.length > 0 ? list(rows, (draw) => draw()) : note("No bindings."),
    );
  }

  function draw(): Content[] {
    const target = session.status === "running" ? undefined : session.debugger;
    if (!target) return [note(term("Environment Records"), ` appear while the program is paused. ${HOW_TO_PAUSE}`)];
    const records = target.environments(session.frame);
    const thrown = target.pause?.exception;
    return [
      thrown
        ? element(
            "div",
            { className: "record thrown" },
            list([thrown], () => row("", "Thrown", thrown)),
          )
        : "",
      // Counted from the outside, a record keeps its place as inner ones come and go.
      ...records.map((record, index) => drawRecord(record, records.length - index)),
    ];
  }
  watch(container, session, "Environments", ["view"], (body) => redraw(body, draw()));
};

export const mountJobs: MountPanel = (container, session) => {
  function draw(): Content[] {
    const { jobs, timers } = session.debugger?.queues() ?? { jobs: [], timers: [] };
    return [
      heading(term("Jobs")),
      jobs.length === 0
        ? note("No job is waiting.")
        : table("Jobs", ["Kind", "Runs", "Enqueued at"], jobs, ({ kind, target, enqueuedAt }) => [
            kind,
            target ? preview(target) : "",
            locationLink(session, enqueuedAt, "the host or a job"),
          ]),
      heading(term("Timers")),
      timers.length === 0
        ? note("No timer is set.")
        : table("Timers", ["Due in", "Runs", "Set at"], timers, ({ dueInMs, repeats, callback, enqueuedAt }) => [
            `${Math.max(0, Math.round(dueInMs))} ms${repeats ? ", repeats" : ""}`,
            preview(callback),
            locationLink(session, enqueuedAt, "the host"),
          ]),
    ];
  }
  watch(container, session, "Jobs and timers", ["view", "tick"], (body) => redraw(body, draw()));
};
