// Guest values as rows that open to show their properties.

import type { PropertyView, ValueView } from "cloche/debug";
import { element } from "../dom.ts";
import { withFileNames } from "../project.ts";
import type { Session } from "../session/session.ts";
import { type Content, disclosure, list, muted } from "./panel.ts";

export interface ValueSource {
  session: Session;
  /** The object's id as of now. Ids lapse when the guest runs, so a property's is looked up anew through its owner. */
  currentId(): number | undefined;
  memory?: { opened: Set<string>; key: string };
}

export function preview({ type, preview: text }: ValueView): HTMLElement {
  return element("span", { className: `value ${type}` }, withFileNames(text));
}

function readProperties({ session, currentId }: ValueSource): PropertyView[] | undefined {
  const id = currentId();
  try {
    return id === undefined ? undefined : session.debugger?.properties(id);
  } catch {
    // The engine has let go of the object.
    return undefined;
  }
}

export function propertyList(source: ValueSource): Node {
  const properties = readProperties(source);
  if (!properties) return muted("This object is no longer available.");
  const rows = properties.flatMap((property) =>
    (["value", "getter", "setter"] as const).flatMap((part) => {
      const value = property[part];
      return value ? [{ ...property, part, value }] : [];
    }),
  );
  // An object's own data is what the reader came for.
  rows.sort((first, second) => Number(first.name === "[[Prototype]]") - Number(second.name === "[[Prototype]]"));
  return list(rows, ({ name, kind, part, value }) => {
    const label = part === "value" ? name : `${part.slice(0, 3)} ${name}`;
    const { session, memory } = source;
    return valueRow(label, element("span", { className: `name ${kind}` }, label), value, {
      session,
      currentId: () => readProperties(source)?.find((other) => other.name === name && other.kind === kind)?.[part]?.id,
      memory: memory && { opened: memory.opened, key: `${memory.key}\n${label}` },
    });
  });
}

export function valueRow(
  label: string,
  name: Content,
  value: ValueView,
  source: ValueSource,
  ...after: Content[]
): Content[] {
  const summary = [name, ": ", preview(value), ...after];
  return value.id === undefined ? summary : disclosure(label, summary, () => propertyList(source), source.memory);
}
