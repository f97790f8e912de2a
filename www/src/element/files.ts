// The program that is written inside a <cloche-demo>.

import type { SourceFile } from "../project.ts";

/** Takes off the blank lines around a text, and the indentation that it has from the markup. */
function dedent(text: string): string {
  const lines = text
    .replace(/^\s*\n/, "")
    .trimEnd()
    .split("\n");
  const margin = lines.reduce((least, line) => (line.trim() ? Math.min(least, line.search(/\S/)) : least), Infinity);
  return lines.map((line) => line.slice(margin)).join("\n");
}

export function readFiles(host: HTMLElement): SourceFile[] {
  const children = host.querySelectorAll<HTMLElement>(':scope > :is(pre, script[type="text/plain"]):not([slot])');
  return Array.from(children, ({ dataset, textContent }) => ({
    name: dataset["name"] ?? "main.js",
    text: dedent(textContent ?? ""),
  }));
}
