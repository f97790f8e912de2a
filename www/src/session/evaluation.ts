// The console's line for what the prompt has evaluated.

import type { Debugger, ValueView } from "cloche/debug";
import { withFileNames } from "../project.ts";
import type { ConsoleLine } from "./console-buffer.ts";

const MAX_PROPERTIES = 8;

/** An array or a plain object shows its first properties; anything else, the debugger's preview. */
function summarize(target: Debugger, { id, preview }: ValueView): string {
  const isArray = /^Array\(\d+\)$/.test(preview);
  if (id === undefined || !(isArray || preview === "Object")) return withFileNames(preview);
  const own = target.properties(id).filter(({ kind, name }) => kind === "property" && !(isArray && name === "length"));
  const parts = own.slice(0, MAX_PROPERTIES).map(({ name, value }, index) => {
    const text = value?.preview ?? "(accessor)";
    return isArray && name === String(index) ? text : `${name}: ${text}`;
  });
  if (own.length > MAX_PROPERTIES) parts.push("…");
  if (isArray) return `${preview} [${parts.join(", ")}]`;
  return parts.length === 0 ? "{}" : `{ ${parts.join(", ")} }`;
}

export function describeEvaluation(
  target: Debugger,
  result: ReturnType<Debugger["evaluate"]>,
): [ConsoleLine, ValueView[]] {
  if ("value" in result) return [{ level: "result", text: summarize(target, result.value) }, [result.value]];
  if ("thrown" in result)
    return [{ level: "error", text: `Uncaught ${summarize(target, result.thrown)}` }, [result.thrown]];
  return [{ level: "error", text: `LimitError: the ${result.limit} limit was reached` }, []];
}
