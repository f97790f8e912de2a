// Makes the TypeScript half of the protocol from its declarations in Rust, as rustfmt lays them out.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Failure, root } from "./process.ts";

const SOURCES = ["src/embedding/protocol.rs", "src/inspect/analysis.rs", "src/web/clone/format.rs", "src/host.rs"];
const BRIDGE = "src/wasm/bridge.rs";

const PRIMITIVES: Record<string, string> = {
  bool: "boolean",
  u8: "number",
  u32: "number",
  usize: "number",
  f64: "number",
  u64: "bigint",
  str: "string",
  String: "string",
  "[u8]": "Uint8Array",
  EventObject: "Event",
  Place: "SourceLocation",
};

const read = (path: string): string => readFileSync(join(root, path), "utf8").replace(/^\s*\/\/.*$/gm, "");
const camelCase = (name: string): string =>
  name[0]!.toLowerCase() + name.slice(1).replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());

/** `absent` is what `None` becomes: serde gives null, and wasm-bindgen undefined. */
function typeOf(rust: string, absent: string): string {
  const bare = rust.trim().replace(/^&('\w+ )?(mut )?/, "");
  const [, wrapper, inner = ""] = /^(Option<|Result<|Vec<|\[)(.*?)(?:, [\w:]+)?[>\]]$/.exec(bare) ?? [];
  if (Object.hasOwn(PRIMITIVES, bare)) return PRIMITIVES[bare]!;
  if (wrapper === "Option<") return `${typeOf(inner, absent)} | ${absent}`;
  if (wrapper) return wrapper === "Result<" ? typeOf(inner, absent) : `${typeOf(inner, absent)}[]`;
  if (/^[A-Z]\w+$/.test(bare)) return bare;
  throw new Failure(`The protocol cannot carry the type ${rust}.`);
}

const fields = (list: string, absent: string): string[] =>
  [...list.matchAll(/(\w+): ([^,]+)/g)].map(([, name, type]) => `${camelCase(name!)}: ${typeOf(type!, absent)}`);

function serdeEnum(body: string): string {
  const variants = [...body.matchAll(/(\w+)\s*(?:\{([^}]*)\})?,/g)];
  const isTagged = variants.some(([, , list]) => list);
  const shown = variants.map(([, name, list = ""]) => {
    const tag = JSON.stringify(camelCase(name!));
    return isTagged ? `{ ${[`type: ${tag}`, ...fields(list, "null")].join("; ")} }` : tag;
  });
  return shown.join("\n  | ");
}

export function generateProtocol(): string {
  const rust = SOURCES.map(read).join("\n");
  const numbered = [...rust.matchAll(/^numbered! \{\s*enum (\w+) \{([^}]*)\}/gm)];
  const serde = [...rust.matchAll(/^#\[serde.*\]\npub\(crate\) (enum|struct) (\w+).* \{\n([^]*?)^\}/gm)];
  const imports = [...read(BRIDGE).matchAll(/fn (\w+)\(\s*this: &Bridge([^)]*)\)(?: -> ([^;]+))?;/g)];
  const method = ([, name, list, result]: RegExpExecArray): string =>
    `  ${camelCase(name!)}(${fields(list!, "undefined").join(", ")}): ${result ? typeOf(result, "undefined") : "void"};`;
  return [
    `import type * as Api from "cloche";`,
    `import type { ValueView } from "cloche/debug";`,
    ...["ModuleRecordView", "SourceLocation"].map((name) => `type ${name} = Api.${name};`),
    ...numbered.map(([, name, variants]) => `export const enum ${name} {${variants}}`),
    ...serde.map(
      ([, kind, name, body]) =>
        `export type ${name} = ${kind === "enum" ? serdeEnum(body!) : `{ ${fields(body!, "null").join("; ")} }`};`,
    ),
    `export interface Bridge {\n${imports.map(method).join("\n")}\n}\n`,
  ].join("\n");
}
