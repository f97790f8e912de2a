// The panels that show what the engine makes of the file in the editor: its tree, scopes, entries and bytecode.

import type { Analysis, AnalysisPart, ModuleEntries, ScopeView, SyntaxNode } from "cloche/debug";
import { element, shorten } from "../dom.ts";
import type { Position, SourceFile } from "../project.ts";
import { analyze } from "../session/analyzer.ts";
import type { Session } from "../session/session.ts";
import {
  type Content,
  disclosure,
  heading,
  list,
  type MountPanel,
  muted,
  note,
  positionLink,
  redraw,
  table,
  watch,
} from "./panel.ts";
import { type Term, term } from "./spec.ts";

const TYPING_MS = 250;

function positionAt({ name, text }: SourceFile, offset: number): Position {
  const lines = text.slice(0, offset).split("\n");
  return { file: name, line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

function sourcePanel(
  label: string,
  part: AnalysisPart,
  draw: (analysis: Analysis, session: Session, file: SourceFile) => Content[],
): MountPanel {
  return (container, session) => {
    let asked: (SourceFile & { mode: string }) | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;

    async function content(): Promise<Content[]> {
      const { file } = session;
      try {
        const analysis = await analyze(file, session.project.mode, [part]);
        if (!analysis.error) return draw(analysis, session, file);
        const { message, line, column } = analysis.error;
        return [note(`${message} `, positionLink(session, { file: file.name, line, column }))];
      } catch (error) {
        return [note(error instanceof Error ? error.message : String(error))];
      }
    }

    watch(container, session, label, ["file", "edit"], (body) => {
      const wanted = { ...session.file, mode: session.project.mode };
      const isSameFile = asked?.name === wanted.name;
      if (isSameFile && asked?.text === wanted.text && asked.mode === wanted.mode) return;
      asked = wanted;
      clearTimeout(timer);
      const show = (drawn: Content[]): void => void (asked === wanted && redraw(body, drawn));
      timer = setTimeout(() => void content().then(show), isSameFile ? TYPING_MS : 0);
    });
  };
}

export const mountSyntaxTree = sourcePanel("Syntax tree", "tree", ({ tree }, session, file) => {
  const opened = new Set(["0"]);
  function drawNode({ type, detail, start, children }: SyntaxNode, key: string): Content[] {
    const onclick = (): void => session.reveal(positionAt(file, start));
    const summary = [
      element("button", { type: "button", className: "node", onclick }, type),
      detail === undefined ? "" : element("span", { className: "value string" }, ` ${shorten(detail, 80)}`),
    ];
    if (children.length === 0) return summary;
    // A small tree starts with its statements open.
    if (key === "0" && children.length <= 20) for (const index of children.keys()) opened.add(`0.${index}`);
    const contents = (): Node => list(children, (child, index) => drawNode(child, `${key}.${index}`));
    return disclosure(type, summary, contents, { opened, key });
  }
  return [
    heading(muted("The ", term("Parse Nodes"), ` of ${file.name}`)),
    list(tree ? [tree] : [], (root) => drawNode(root, "0")),
  ];
});

export const mountScopes = sourcePanel("Scopes", "scopes", ({ scopes = [] }, _, file) => {
  const depths: number[] = [];
  for (const { parent } of scopes) depths.push(parent === null ? 0 : (depths[parent] ?? 0) + 1);
  const names = (all: string[]): Content => (all.length > 0 ? shorten(all.join(", "), 2000) : muted("none"));
  function cells(scope: ScopeView, index: number): Content[] {
    const title = element(
      "span",
      { className: "scope" },
      scope.origin,
      scope.function ? muted(` ${shorten(scope.function, 80)}`) : "",
    );
    title.style.paddingLeft = `${Math.min(depths[index] ?? 0, 12) * 0.75}rem`;
    return [title, names(scope.boundNames), names(scope.varDeclaredNames), names(scope.lexicallyDeclaredNames)];
  }
  const headers = ["Scope", term("BoundNames"), term("VarDeclaredNames"), term("LexicallyDeclaredNames")];
  return [heading(muted(term("Scope analysis"), ` of ${file.name}`)), table("Scopes", headers, scopes, cells)];
});

const ENTRY_FIELDS = {
  exportName: "[[ExportName]]",
  moduleRequest: "[[ModuleRequest]]",
  importName: "[[ImportName]]",
  localName: "[[LocalName]]",
} satisfies Record<string, Term>;

type EntryField = keyof typeof ENTRY_FIELDS;

function entryTable(title: Term, entries: Partial<Record<EntryField, string>>[]): Content[] {
  const [first] = entries;
  if (!first) return [heading(term(title), muted(" none"))];
  const fields = (Object.keys(ENTRY_FIELDS) as EntryField[]).filter((name) => name in first);
  const headers = fields.map((name) => term(ENTRY_FIELDS[name]));
  return [
    heading(term(title)),
    table(title, headers, entries, (entry) => fields.map((name) => shorten(entry[name] ?? "", 200))),
  ];
}

function drawEntries(entries: ModuleEntries): Content[] {
  return [
    ...entryTable(
      "ModuleRequests",
      entries.requestedModules.map((moduleRequest) => ({ moduleRequest })),
    ),
    ...entryTable("[[ImportEntries]]", entries.importEntries),
    ...entryTable("[[LocalExportEntries]]", entries.localExportEntries),
    ...entryTable("[[IndirectExportEntries]]", entries.indirectExportEntries),
    ...entryTable("[[StarExportEntries]]", entries.starExportEntries),
  ];
}

export const mountEntries = sourcePanel("Entries", "entries", ({ entries }, { project }) =>
  entries && project.mode === "module" ? drawEntries(entries) : [note("A script has no imports or exports.")],
);

export const mountBytecode = sourcePanel("Bytecode", "bytecode", ({ bytecode = [] }, session, file) => {
  const opened = new Set(["0", "1", "2"]);
  const functions = list(bytecode, ({ name, start, registers, instructions }, index) => {
    const title = shorten(name, 80) || (index === 0 ? "(top level)" : "(anonymous)");
    const facts = element(
      "span",
      { className: "facts" },
      ` ${registers} register${registers === 1 ? "" : "s"}, `,
      positionLink(session, positionAt(file, start)),
    );
    const contents = (): Node => list(instructions, (text) => [shorten(text, 300)], "instructions");
    return disclosure(title, [element("span", { className: "name" }, title), facts], contents, {
      opened,
      key: String(index),
    });
  });
  return [heading(muted("The instructions that carry out the ", term("Evaluation"), ` of ${file.name}`)), functions];
});
