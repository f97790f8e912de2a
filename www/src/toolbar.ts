// The buttons that drive a run, their shortcuts, the status line, and the question before an import from elsewhere.

import type { Debugger, Pause } from "cloche/debug";
import { element, field, svg } from "./dom.ts";
import { nameOf } from "./project.ts";
import type { Session, Status, Step } from "./session/session.ts";
import { bindShortcut } from "./shortcuts.ts";

interface Command {
  label: string;
  shortcut: string;
  /** A path on a 16 by 16 grid. */
  icon?: string;
  isEnabled(session: Session): boolean;
  act(session: Session): unknown;
}

const isPaused = ({ status }: Session): boolean => status === "paused";

function step(until: Step): Pick<Command, "isEnabled" | "act"> {
  return { isEnabled: isPaused, act: (session) => session.resume(until) };
}

const COMMANDS = {
  run: { label: "Run", shortcut: "Control+Enter", isEnabled: () => true, act: (session) => session.run() },
  stop: {
    label: "Stop",
    shortcut: "Control+.",
    isEnabled: ({ isActive }) => isActive,
    act: (session) => session.stop(),
  },
  pause: {
    label: "Pause",
    shortcut: "F8",
    icon: "M5.5 3.5v9M10.5 3.5v9",
    isEnabled: ({ status }) => status === "running",
    act: (session) => session.pause(),
  },
  continue: {
    label: "Continue",
    shortcut: "F8",
    icon: "M3 3.5v9M6.5 3.5v9l7-4.5z",
    isEnabled: isPaused,
    act: (session) => session.resume(),
  },
  over: {
    label: "Step over",
    shortcut: "F10",
    icon: "M2 9a6.2 6.2 0 0 1 11.5-1.5M14 3.5v4h-4M8 12v1",
    ...step("over"),
  },
  into: {
    label: "Step into",
    shortcut: "F11",
    icon: "M8 2v7.5M4.5 6.5 8 10l3.5-3.5M8 13v1",
    isEnabled: ({ status }) => status !== "running",
    act: (session) => (isPaused(session) ? session.resume("into") : session.run("into")),
  },
  out: { label: "Step out", shortcut: "Shift+F11", icon: "M8 10V2.5M4.5 5.5 8 2l3.5 3.5M8 13v1", ...step("out") },
  back: {
    label: "Step back",
    shortcut: "F7",
    icon: "M14 9A6.2 6.2 0 0 0 2.5 7.5M2 3.5v4h4M8 12v1",
    isEnabled: ({ canStepBack }) => canStepBack,
    act: (session) => session.stepBack(),
  },
  job: { label: "Next job", shortcut: "Alt+J", icon: "M2 8h8M7 4.5 10.5 8 7 11.5M13.5 3.5v9", ...step("job") },
  module: {
    label: "Next module event",
    shortcut: "Alt+M",
    icon: "M8 2l5.5 3v6L8 14l-5.5-3V5zM2.5 5 8 8l5.5-3M8 8v6",
    ...step("module"),
  },
} satisfies Record<string, Command>;

/** "exceptions" is the menu Pause on exceptions. */
export type Control = keyof typeof COMMANDS | "exceptions";

export interface ToolbarOptions {
  /** Default: all the buttons. */
  controls?: readonly Control[];
  /** Where the shortcuts are heard. Default: nowhere. */
  keys?: EventTarget;
}

const ALL_CONTROLS = Object.keys(COMMANDS) as Control[];

const STATUSES: Record<Status, string> = {
  ready: "Ready",
  running: "Running…",
  paused: "Paused",
  finished: "Finished",
  failed: "Failed",
  stopped: "Stopped",
  stuck: "Stuck",
};

const REASONS: Partial<Record<Pause["reason"], string>> = {
  exception: " on an exception",
  job: " before a job",
  module: " after a module event",
};

function describeStatus(session: Session): string {
  const pause = isPaused(session) ? session.debugger?.pause : undefined;
  if (!pause) return STATUSES[session.status];
  const place = pause.location ? ` at ${nameOf(pause.location.url)}:${pause.location.line}` : "";
  return `Paused${REASONS[pause.reason] ?? ""}${place}`;
}

function commandButton(name: keyof typeof COMMANDS, session: Session, keys?: EventTarget): HTMLButtonElement {
  const { label, shortcut, icon, isEnabled, act }: Command = COMMANDS[name];
  const button = element("button", {
    type: "button",
    className: `${icon ? "step" : "button"} command-${name}`,
    title: label,
  });
  if (name === "run") button.classList.add("primary");
  if (icon) button.append(svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: icon })));
  button.append(element("span", {}, label));
  button.onclick = () => void (isEnabled(session) && act(session));
  if (keys) bindShortcut(keys, shortcut, button);
  // `disabled` would throw the focus off a step button at every step.
  const update = (): void => void (button.ariaDisabled = String(!isEnabled(session)));
  session.on(["status"], update);
  update();
  return button;
}

export function exceptionsMenu(session: Session): HTMLElement {
  const menu = element(
    "select",
    {},
    new Option("None", "none"),
    new Option("Uncaught", "uncaught"),
    new Option("All", "all"),
  );
  menu.value = session.pauseOnExceptions;
  menu.onchange = () => (session.pauseOnExceptions = menu.value as Debugger["pauseOnExceptions"]);
  return Object.assign(field("Pause on exceptions", menu), { className: "field exceptions" });
}

function consentNotice(session: Session, takeFocus: () => void): HTMLElement {
  const notice = element("div", { className: "notice", role: "alert", hidden: true });
  let asked: string | undefined;
  session.on(["consent"], () => {
    const origin = session.consent.question;
    if (origin === asked) return;
    asked = origin;
    if (notice.matches(":focus-within")) takeFocus();
    notice.hidden = origin === undefined;
    if (origin === undefined) return notice.replaceChildren();
    const choice = (label: string, allowed: boolean): HTMLElement => {
      const button = element("button", { type: "button", className: "button" }, label);
      // The second half of a double click would answer for the next origin, unseen.
      button.onclick = ({ detail }) => void (detail <= 1 && session.consent.answer(origin, allowed));
      return button;
    };
    const risk = ". That site will see your address, and whatever the program puts in the URL.";
    const question = element("p", {}, "This program wants to import from ", element("strong", {}, origin), risk);
    notice.replaceChildren(question, choice("Allow", true), choice("Deny", false));
  });
  return notice;
}

export function mountToolbar(
  container: HTMLElement,
  session: Session,
  { controls = ALL_CONTROLS, keys }: ToolbarOptions = {},
): void {
  const status = element("p", { className: "status", role: "status" }, describeStatus(session));
  session.on(["status"], () => (status.textContent = describeStatus(session)));
  const made = controls.map((name) =>
    name === "exceptions" ? exceptionsMenu(session) : commandButton(name, session, keys),
  );
  const steps = made.filter(({ classList }) => classList.contains("step"));
  const group = element("div", { className: "steps", role: "group", ariaLabel: "Stepping" }, ...steps);
  const row = new Set(made.map((control) => (steps.includes(control) ? group : control)));
  container.append(
    element(
      "div",
      { className: "toolbar" },
      element("div", { className: "toolbar-row" }, ...row, status),
      consentNotice(session, () => made[0]?.focus()),
    ),
  );
}
