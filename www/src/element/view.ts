// What a <cloche-demo> shows once it has loaded: the playground's parts, around a session of its own.

import type { ClocheDemo } from "cloche/demo";
import { element, quietButton } from "../dom.ts";
import { mountDock, mountEditor, mountToolbar, type PanelName, type Project, Session, STYLES } from "../parts.ts";
import type { SourceFile } from "../project.ts";
import { readSettings } from "./settings.ts";
import LAYOUT from "./view.css?inline";

/** These need the element's whole width. */
const WIDE_PANELS: PanelName[] = ["modules", "fetches"];

const sheet = new CSSStyleSheet();
sheet.replaceSync(STYLES + LAYOUT);

function resetButton(session: Session, original: Project, afterwards: () => void): HTMLElement {
  const button = quietButton("Reset", () => {
    session.open(original);
    afterwards();
  });
  const update = (): void => {
    button.hidden = session.project.files.every(({ text }, index) => text === original.files[index]?.text);
  };
  session.on(["edit", "open"], update);
  update();
  return button;
}

function announceRuns(host: HTMLElement, session: Session): void {
  let announced = session.status;
  session.on(["start"], () => host.dispatchEvent(new Event("start")));
  session.on(["status"], () => {
    if (session.status === announced) return;
    announced = session.status;
    host.dispatchEvent(new Event("statuschange"));
  });
}

export function mountDemo(host: ClocheDemo, root: ShadowRoot, files: SourceFile[]): Session {
  const { project, panels, controls } = readSettings(host, files);
  const session = new Session(project, {
    exposeEngine: host.hasAttribute("expose-engine"),
    get globals() {
      return host.globals;
    },
  });

  const bar = element("div", { className: "demo-bar" });
  const editor = element("div", { className: "pane demo-editor" });
  const panes = element("div", { className: "demo-panes" }, editor);
  const frame = element("div", { className: "demo" }, bar, element("slot", { name: "controls" }), panes);
  const lines = Math.max(...files.map(({ text }) => text.split("\n").length));
  panes.style.setProperty("--lines", String(lines));
  panes.classList.toggle(
    "wide",
    panels.some((name) => WIDE_PANELS.includes(name)),
  );
  root.adoptedStyleSheets = [sheet];
  root.replaceChildren(frame);

  mountToolbar(bar, session, { controls, keys: frame });
  mountEditor(editor, session, { manageFiles: false });
  const focusEditor = (): void => editor.querySelector<HTMLElement>("[contenteditable]")?.focus();
  editor.querySelector(".pane-bar")?.append(resetButton(session, project, focusEditor));

  // The console has a pane to itself, since it is read together with the others.
  const groups = {
    "demo-console": panels.filter((name) => name === "console"),
    "demo-views": panels.filter((name) => name !== "console"),
  };
  for (const [kind, names] of Object.entries(groups)) {
    if (names.length > 0) mountDock(panes.appendChild(element("div", { className: `pane ${kind}` })), session, names);
  }
  announceRuns(host, session);
  return session;
}
