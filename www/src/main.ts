// Joins the toolbar, the files and the panels to a runner.

import { byId } from "./dom.ts";
import { EXAMPLES } from "./examples.ts";
import { ConsolePanel } from "./panels/console.ts";
import { mountPanels } from "./panels/dock.ts";
import type { Project } from "./project.ts";
import { type Outcome, Runner } from "./runner.ts";
import { Workspace } from "./workspace.ts";

const OUTCOMES: Record<Outcome, string> = {
  finished: "Finished",
  failed: "Failed",
  stopped: "Stopped",
  stuck: "Stuck",
};

const runButton = byId("run", HTMLButtonElement);
const stopButton = byId("stop", HTMLButtonElement);
const modeMenu = byId("mode", HTMLSelectElement);
const exampleMenu = byId("example", HTMLSelectElement);
const status = byId("status", HTMLElement);

const runner = new Runner();
const workspace = new Workspace(byId("files", HTMLElement));
const consolePanel = new ConsolePanel(runner, (position) => workspace.reveal(position));
mountPanels(byId("panels", HTMLElement), [consolePanel]);

function currentProject(): Project {
  return { mode: modeMenu.value === "script" ? "script" : "module", files: workspace.files };
}

// Each example keeps its edits while another is shown, so the menu never loses work.
const projects = EXAMPLES.map(({ project }) => project);
let shown = 0;

function showProject(index: number): void {
  const project = projects[index];
  if (!project) return;
  shown = index;
  runner.stop();
  consolePanel.clear();
  status.textContent = "Ready";
  modeMenu.value = project.mode;
  workspace.open(project.files);
}

exampleMenu.append(...EXAMPLES.map(({ title }) => new Option(title)));
exampleMenu.onchange = () => {
  projects[shown] = currentProject();
  showProject(exampleMenu.selectedIndex);
};
showProject(0);

runButton.onclick = () => void runner.run(currentProject());
stopButton.onclick = () => runner.stop();

const shortcuts = new Map([
  ["Enter", runButton],
  [".", stopButton],
]);
addEventListener("keydown", (event) => {
  const button = event.ctrlKey || event.metaKey ? shortcuts.get(event.key) : undefined;
  if (!button) return;
  event.preventDefault();
  button.click();
});

runner.listen((event) => {
  if (event.type === "start") {
    status.textContent = "Running…";
    stopButton.disabled = false;
  } else if (event.type === "end") {
    status.textContent = OUTCOMES[event.outcome];
    // A disabled button would take the keyboard's place in the page with it.
    if (document.activeElement === stopButton) runButton.focus();
    stopButton.disabled = true;
  }
});
