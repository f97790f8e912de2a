// Assembles the playground's page around one session.

import { element, quietButton } from "./dom.ts";
import { mountEditor } from "./editor/editor.ts";
import { manageProjects } from "./page/projects.ts";
import { mountDock } from "./panels/dock.ts";
import { projectOf } from "./project.ts";
import { Session } from "./session/session.ts";
import { bindShortcut } from "./shortcuts.ts";
import { exceptionsMenu, mountToolbar } from "./toolbar.ts";

function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no ${kind.name} with the id ${id}.`);
  return found;
}

const session = new Session(projectOf("module", { "main.js": "" }));

const message = byId("message", HTMLElement);
function say(text: string): void {
  message.hidden = false;
  message.replaceChildren(
    element("p", {}, text),
    quietButton("Dismiss", () => (message.hidden = true)),
  );
}
session.on(["start"], () => (message.hidden = true));

const modeMenu = byId("mode", HTMLSelectElement);
modeMenu.onchange = () => session.edit({ mode: modeMenu.value === "script" ? "script" : "module" });
session.on(["open"], () => (modeMenu.value = session.project.mode));

const inspectButton = byId("inspect", HTMLButtonElement);
function inspect(isOn: boolean): void {
  inspectButton.ariaPressed = String(isOn);
  byId("workspace", HTMLElement).classList.toggle("inspecting", isOn);
}
inspectButton.onclick = () => inspect(inspectButton.ariaPressed !== "true");
// The panels open at a run's first pause, and stay closed if the user then closes them.
let hasPaused = false;
session.on(["start"], () => (hasPaused = false));
session.on(["status"], () => {
  if (session.status !== "paused" || hasPaused) return;
  hasPaused = true;
  inspect(true);
});

const share = byId("share", HTMLButtonElement);
bindShortcut(window, "Control+S", share);
bindShortcut(window, "Alt+I", inspectButton);
manageProjects(session, {
  menu: byId("example", HTMLSelectElement),
  reset: byId("reset", HTMLButtonElement),
  share,
  say,
});

mountToolbar(byId("controls", HTMLElement), session, { keys: window });
mountEditor(byId("files", HTMLElement), session);
mountDock(byId("output", HTMLElement), session, ["console"]);
byId("output", HTMLElement).firstElementChild?.append(exceptionsMenu(session));
mountDock(byId("records", HTMLElement), session, ["environments", "modules", "tree", "scopes", "entries", "bytecode"]);
mountDock(byId("activity", HTMLElement), session, ["stack", "jobs", "fetches", "limits"]);
