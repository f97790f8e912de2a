// The bar over the editor: a tab for each file, and the means to add, rename and delete one.

import { element, field, quietButton } from "../dom.ts";
import { problemWithName } from "../project.ts";
import type { Session } from "../session/session.ts";
import { Tabs } from "../tabs.ts";

export interface FileActions {
  /** Called before the session hears of the new name. */
  onRename(from: string, to: string): void;
  focusEditor(): void;
}

/** With no `actions`, there are only the tabs. */
export function mountFileBar(container: ParentNode, session: Session, actions?: FileActions): void {
  const names = (): string[] => session.project.files.map(({ name }) => name);
  const tabs = new Tabs("Files", (index) => session.showFile(names()[index] ?? ""));
  const bar = element("div", { className: "pane-bar" }, tabs.element);
  const deleteButton = quietButton("Delete", deleteFile, "Delete file");
  let form: HTMLFormElement | undefined;
  let drawn = "";

  function deleteFile(): void {
    const { file, project } = session;
    if (file.text !== "" && !confirm(`Delete ${file.name}?`)) return;
    const index = project.files.indexOf(file);
    session.showFile(names()[index === 0 ? 1 : index - 1] ?? "");
    session.edit({ files: project.files.toSpliced(index, 1) });
    actions?.focusEditor();
  }

  function closeForm(): void {
    form?.remove();
    bar.hidden = false;
  }

  /** Renames the file called `old`, or adds a file if there is none. */
  function askForName(old?: string): void {
    const taken = names().filter((name) => name !== old);
    const input = element("input", { value: old ?? "", placeholder: "name.js", required: true, spellcheck: false });
    input.autocapitalize = "none";
    input.oninput = () => input.setCustomValidity(problemWithName(input.value.trim(), taken));
    const leave = (): void => {
      closeForm();
      actions?.focusEditor();
    };
    form = element(
      "form",
      { className: "pane-bar name-form" },
      field("File name", input),
      element("button", { className: "quiet" }, old ? "Rename" : "Add"),
      quietButton("Cancel", leave),
    );
    form.onkeydown = (event) => {
      if (event.key === "Escape") leave();
    };
    form.onsubmit = (event) => {
      event.preventDefault();
      const name = input.value.trim();
      leave();
      if (old) {
        actions?.onRename(old, name);
        session.editFile(old, { name });
      } else {
        session.edit({ files: [...session.project.files, { name, text: "" }] });
      }
      session.showFile(name);
    };
    bar.hidden = true;
    bar.after(form);
    input.focus();
    input.select();
  }

  function draw(): void {
    const wanted = [session.file.name, ...names()].join("\n");
    if (wanted !== drawn) tabs.show(names(), names().indexOf(session.file.name));
    drawn = wanted;
    deleteButton.disabled = session.project.files.length === 1;
  }

  if (actions) {
    const rename = quietButton("Rename", () => askForName(session.file.name), "Rename file");
    bar.append(
      quietButton("New", () => askForName(), "New file"),
      rename,
      deleteButton,
    );
  }
  container.append(bar);
  session.on(["open"], closeForm);
  session.on(["file", "edit"], draw);
  draw();
}
