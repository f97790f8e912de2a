// One editor for a session's files, in which each file keeps its own history and selection.

import { type Diagnostic, linter } from "@codemirror/lint";
import { type EditorState, StateEffect, type Text } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { element } from "../dom.ts";
import { type SourceFile, urlOf } from "../project.ts";
import { analyze } from "../session/analyzer.ts";
import type { Session } from "../session/session.ts";
import { mountFileBar } from "./file-bar.ts";
import { breakpointsOf, debuggingMarks, markStatement } from "./marks.ts";
import { editorState } from "./setup.ts";

export interface EditorOptions {
  /** Whether files can be added, renamed and deleted. Default true. */
  manageFiles?: boolean;
}

const recheck = StateEffect.define<null>();

/** The text may have been edited since the position was reported. */
function offsetOf(doc: Text, { line, column }: { line: number; column: number }): number {
  const { from, to } = doc.line(Math.max(1, Math.min(line, doc.lines)));
  return Math.min(from + Math.max(column - 1, 0), to);
}

/** `container` should have the class `pane`, and be in its document or shadow root already. */
export function mountEditor(
  container: HTMLElement,
  session: Session,
  { manageFiles = true }: EditorOptions = {},
): void {
  /** `text` is the session's, which unlike the editor's may have carriage returns. */
  const opened = new Map<string, { state: EditorState; text: string }>();
  const body = element("div", { className: "pane-body", role: "tabpanel" });
  let checkedMode = session.project.mode;

  async function findErrors({ state }: EditorView): Promise<Diagnostic[]> {
    const file = { name: session.file.name, text: state.doc.toString() };
    const { error } = await analyze(file, session.project.mode).catch(() => ({ error: undefined }));
    if (!error) return [];
    const from = Math.min(error.start, Math.max(state.doc.length - 1, 0));
    const to = Math.min(Math.max(state.wordAt(from)?.to ?? 0, from + 1), state.doc.length);
    return [{ from, to, severity: "error", message: error.message }];
  }

  const errors = linter(findErrors, {
    delay: 300,
    needsRefresh: ({ transactions }) =>
      transactions.some(({ effects }) => effects.some((effect) => effect.is(recheck))),
  });

  function stateOf({ name, text, breakpoints = [] }: SourceFile): EditorState {
    const known = opened.get(name);
    if (known?.text === text && String(breakpointsOf(known.state)) === String(breakpoints)) return known.state;
    const state = editorState(text, [debuggingMarks(breakpoints), errors]);
    opened.set(name, { state, text });
    return state;
  }

  function showFile(): void {
    const state = stateOf(session.file);
    body.ariaLabel = session.file.name;
    if (state !== view.state) {
      view.setState(state);
      showStatement();
    }
    if (checkedMode !== session.project.mode) view.dispatch({ effects: recheck.of(null) });
    checkedMode = session.project.mode;
  }

  function showStatement(): void {
    const { location, file } = session;
    if (location?.url !== urlOf(file.name) || !session.isAsRun(file)) {
      return view.dispatch({ effects: markStatement.of(null) });
    }
    const from = offsetOf(view.state.doc, location);
    view.dispatch({ effects: markStatement.of({ from, to: from + location.end - location.start }) });
    // CodeMirror's own scrolling would move the page too, and take the toolbar from under the pointer.
    const { top, bottom } = view.lineBlockAt(from);
    const { scrollTop, clientHeight } = view.scrollDOM;
    if (top < scrollTop || bottom + 24 > scrollTop + clientHeight) view.scrollDOM.scrollTop = top - clientHeight / 3;
  }

  function onRename(from: string, to: string): void {
    const known = opened.get(from);
    opened.delete(from);
    if (known) opened.set(to, known);
  }

  mountFileBar(container, session, manageFiles ? { onRename, focusEditor: () => view.focus() } : undefined);
  container.append(body);
  const view = new EditorView({
    parent: body,
    dispatchTransactions(transactions) {
      const before = String(breakpointsOf(view.state));
      view.update(transactions);
      const { state } = view;
      const edited = transactions.some(({ docChanged }) => docChanged);
      const text = edited ? state.doc.toString() : session.file.text;
      const breakpoints = breakpointsOf(state);
      opened.set(session.file.name, { state, text });
      if (edited || String(breakpoints) !== before) session.editFile(session.file.name, { text, breakpoints });
    },
  });

  session.on(["open"], () => opened.clear());
  session.on(["file", "edit"], showFile);
  session.on(["view"], showStatement);
  session.on(["reveal"], () => {
    if (!session.revealed) return;
    view.dispatch({ selection: { anchor: offsetOf(view.state.doc, session.revealed) }, scrollIntoView: true });
    view.focus();
  });
  session.on(["dispose"], () => view.destroy());
  showFile();
}
