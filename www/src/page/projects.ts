// Which project is open, and how it is kept: the Example menu, saving, Share, and opening a link.

import type { Session } from "../session/session.ts";
import { FormatError, fromLink, isSameProject, toLink } from "./formats.ts";
import { Shelf } from "./shelf.ts";

const SAVE_DELAY_MS = 300;

export interface ProjectControls {
  menu: HTMLSelectElement;
  reset: HTMLButtonElement;
  share: HTMLButtonElement;
  say(message: string): void;
}

function dropLink(): void {
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
}

function problemOf(error: unknown): string {
  if (error instanceof FormatError) return error.message;
  throw error;
}

export function manageProjects(session: Session, { menu, reset, share, say }: ProjectControls): void {
  const shelf = new Shelf(say);
  let title = shelf.shown;
  let saving: ReturnType<typeof setTimeout> | undefined;

  function drawControls(): void {
    menu.replaceChildren(...shelf.titles.map((name) => new Option(name, name, false, name === title)));
    const original = shelf.original(title);
    reset.textContent = original ? "Reset" : "Discard";
    reset.hidden = original !== undefined && isSameProject(original, session.project);
  }

  function saveEdits(): void {
    if (saving === undefined) return;
    clearTimeout(saving);
    saving = undefined;
    shelf.save(title, session.project);
    shelf.shown = title;
    // The address no longer says what is on screen, and a reload should bring back the edits.
    dropLink();
    drawControls();
  }

  function show(wanted: string): void {
    title = wanted;
    session.open(shelf.get(title) ?? session.project);
    drawControls();
  }

  async function openLink(): Promise<void> {
    const fragment = location.hash;
    if (!fragment) return;
    try {
      const project = await fromLink(fragment);
      saveEdits();
      if (!isSameProject(project, session.project)) {
        show(shelf.receive(project));
        say(
          "This project came from a link. It runs only when you press Run, and your own work is in the Example menu.",
        );
      }
    } catch (error) {
      say(`This link ${problemOf(error)}, so it was not opened. Your own work is unchanged.`);
    }
  }

  async function shareProject(): Promise<void> {
    saveEdits();
    try {
      history.replaceState(null, "", await toLink(session.project));
    } catch (error) {
      return say(`This project ${problemOf(error)} for a link.`);
    }
    try {
      await navigator.clipboard.writeText(location.href);
      say("The link is copied, and is in the address bar too.");
    } catch {
      say("The link is in the address bar, ready to copy.");
    }
  }

  menu.onchange = () => {
    const wanted = menu.value;
    saveEdits();
    dropLink();
    show(wanted);
    shelf.shown = wanted;
  };
  reset.onclick = () => {
    if (!confirm(`Discard your work on “${title}”?`)) return;
    saveEdits();
    dropLink();
    shelf.discard(title);
    show(shelf.get(title) ? title : shelf.shown);
    menu.focus();
  };
  share.onclick = () => void shareProject();
  session.on(["edit"], () => (saving ??= setTimeout(saveEdits, SAVE_DELAY_MS)));
  addEventListener("pagehide", saveEdits);
  addEventListener("beforeunload", saveEdits);
  addEventListener("hashchange", () => void openLink());
  addEventListener("storage", () => {
    const before = shelf.get(title);
    shelf.refresh();
    const stored = shelf.get(title);
    if (!before || !stored || isSameProject(before, stored)) return drawControls();
    // Another tab has saved under this title. An edited example follows it; a linked project that differs moves aside.
    if (shelf.original(title)) return saving === undefined ? show(title) : undefined;
    title = shelf.receive(session.project);
    drawControls();
  });
  show(title);
  void openLink();
}
