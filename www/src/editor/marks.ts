// What the editor draws over the text: breakpoints on the line numbers, and the statement that is about to run.

import { type EditorState, type Extension, RangeSet, StateEffect, StateField, type Text } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  GutterMarker,
  keymap,
  lineNumberMarkers,
  lineNumbers,
} from "@codemirror/view";

const marker = new (class extends GutterMarker {
  override elementClass = "cm-breakpoint";
})();

const setBreakpoints = StateEffect.define<number[]>();

function markersAt(lines: number[], doc: Text): RangeSet<GutterMarker> {
  const ranges = lines.filter((line) => line <= doc.lines).map((line) => marker.range(doc.line(line).from));
  return RangeSet.of(ranges, true);
}

function linesOf(markers: RangeSet<GutterMarker>, lineAt: (offset: number) => number): number[] {
  const lines = new Set<number>();
  for (const cursor = markers.iter(); cursor.value; cursor.next()) lines.add(lineAt(cursor.from));
  return [...lines];
}

const breakpointField = StateField.define<RangeSet<GutterMarker>>({
  create: () => RangeSet.empty,
  update(markers, { effects, changes, newDoc }) {
    for (const effect of effects) if (effect.is(setBreakpoints)) return markersAt(effect.value, newDoc);
    if (changes.empty) return markers;
    // A breakpoint follows its line's text, and goes when a change swallows it.
    const kept = markers.update({ filter: (from) => changes.touchesRange(from) !== "cover" });
    return markersAt(
      linesOf(kept, (offset) => newDoc.lineAt(changes.mapPos(offset, 1)).number),
      newDoc,
    );
  },
  provide: (field) => lineNumberMarkers.from(field),
});

export function breakpointsOf(state: EditorState): number[] {
  return linesOf(state.field(breakpointField), (offset) => state.doc.lineAt(offset).number);
}

function toggleBreakpoint(view: EditorView, offset: number): boolean {
  const { number } = view.state.doc.lineAt(offset);
  const lines = breakpointsOf(view.state);
  view.dispatch({
    effects: [
      setBreakpoints.of(lines.includes(number) ? lines.filter((line) => line !== number) : [...lines, number]),
      EditorView.announce.of(`Breakpoint ${lines.includes(number) ? "removed from" : "set on"} line ${number}`),
    ],
  });
  return true;
}

export const markStatement = StateEffect.define<{ from: number; to: number } | null>();

const statementField = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { effects, docChanged, newDoc }) {
    const effect = effects.findLast((candidate) => candidate.is(markStatement));
    if (!effect) return docChanged ? Decoration.none : marks;
    if (!effect.value) return Decoration.none;
    const { from, to } = effect.value as { from: number; to: number };
    const line = newDoc.lineAt(from);
    // A loop or an `if` spans its whole body, of which only the head is about to run.
    const end = Math.min(to, line.to);
    const ranges = [Decoration.line({ class: "cm-paused-line" }).range(line.from)];
    if (end > from) ranges.push(Decoration.mark({ class: "cm-paused-statement" }).range(from, end));
    return Decoration.set(ranges, true);
  },
  provide: (field) => EditorView.decorations.from(field),
});

export function debuggingMarks(breakpoints: number[]): Extension {
  return [
    breakpointField.init(({ doc }) => markersAt(breakpoints, doc)),
    statementField,
    lineNumbers({ domEventHandlers: { click: (view, { from }) => toggleBreakpoint(view, from) } }),
    keymap.of([{ key: "F9", run: (view) => toggleBreakpoint(view, view.state.selection.main.head) }]),
  ];
}
