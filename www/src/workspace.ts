// The files pane: a tab for each file, and one editor in which each file keeps its own history and selection.

import type { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { element, quietButton } from "./dom.ts";
import { editorState } from "./editor.ts";
import { type Position, problemWithName, type SourceFile } from "./project.ts";
import { Tabs } from "./tabs.ts";

interface OpenFile {
  name: string;
  state: EditorState;
}

export class Workspace {
  readonly #tabs = new Tabs("Files", (index) => this.#select(this.#files[index]));
  readonly #body = element("div", { className: "pane-body", role: "tabpanel" });
  readonly #deleteButton = quietButton("Delete", () => this.#delete(), "Delete file");
  readonly #bar = element(
    "div",
    { className: "pane-bar" },
    this.#tabs.element,
    quietButton("New", () => this.#askForName(), "New file"),
    quietButton("Rename", () => this.#askForName(this.#current), "Rename file"),
    this.#deleteButton,
  );
  readonly #view: EditorView;
  #files: OpenFile[] = [];
  #current: OpenFile | undefined;
  #nameForm: HTMLFormElement | undefined;

  constructor(parent: HTMLElement) {
    parent.append(this.#bar, this.#body);
    this.#view = new EditorView({
      parent: this.#body,
      dispatchTransactions: (transactions, view) => {
        view.update(transactions);
        if (this.#current) this.#current.state = view.state;
      },
    });
  }

  get files(): SourceFile[] {
    return this.#files.map(({ name, state }) => ({ name, text: state.doc.toString() }));
  }

  open(files: SourceFile[]): void {
    this.#closeNameForm();
    this.#files = files.map(({ name, text }) => ({ name, state: editorState(text) }));
    this.#select(this.#files[0]);
  }

  reveal({ file, line, column }: Position): void {
    const found = this.#files.find(({ name }) => name === file);
    if (!found) return;
    this.#select(found);
    // The text may have been edited since the position was reported.
    const { doc } = found.state;
    const { from, to } = doc.line(Math.max(1, Math.min(line, doc.lines)));
    this.#view.dispatch({ selection: { anchor: Math.min(from + Math.max(column - 1, 0), to) }, scrollIntoView: true });
    this.#view.focus();
  }

  #select(file: OpenFile | undefined): void {
    if (!file) return;
    this.#current = file;
    this.#view.setState(file.state);
    this.#tabs.show(
      this.#files.map(({ name }) => name),
      this.#files.indexOf(file),
    );
    this.#body.ariaLabel = file.name;
    this.#deleteButton.disabled = this.#files.length === 1;
  }

  #delete(): void {
    const file = this.#current;
    if (!file || (file.state.doc.length > 0 && !confirm(`Delete ${file.name}?`))) return;
    const index = this.#files.indexOf(file);
    this.#files.splice(index, 1);
    this.#select(this.#files[Math.max(index - 1, 0)]);
    this.#view.focus();
  }

  /** Renames `file`, or adds a file if there is none. */
  #askForName(file?: OpenFile): void {
    const taken = this.#files.filter((other) => other !== file).map(({ name }) => name);
    const input = element("input", {
      value: file?.name ?? "",
      placeholder: "name.js",
      required: true,
      spellcheck: false,
    });
    input.autocapitalize = "none";
    input.oninput = () => input.setCustomValidity(problemWithName(input.value.trim(), taken));
    const close = (): void => {
      this.#closeNameForm();
      this.#view.focus();
    };
    const form = element(
      "form",
      { className: "pane-bar name-form" },
      element("label", { className: "field" }, element("span", {}, "File name"), input),
      element("button", { className: "quiet" }, file ? "Rename" : "Add"),
      quietButton("Cancel", close),
    );
    form.onkeydown = (event) => {
      if (event.key === "Escape") close();
    };
    form.onsubmit = (event) => {
      event.preventDefault();
      const named = file ?? { name: "", state: editorState("") };
      named.name = input.value.trim();
      if (!file) this.#files.push(named);
      close();
      this.#select(named);
    };
    this.#nameForm = form;
    this.#bar.hidden = true;
    this.#bar.after(form);
    input.focus();
    input.select();
  }

  #closeNameForm(): void {
    this.#nameForm?.remove();
    this.#bar.hidden = false;
  }
}
