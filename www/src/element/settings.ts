// What the attributes of a <cloche-demo> ask for. A mistake in them throws a message for the article's author.

import { type Control, type PanelName, PANELS } from "../parts.ts";
import { MEBIBYTE, type Mode, problemWithName, type Project, type SourceFile } from "../project.ts";

export interface Settings {
  project: Project;
  panels: PanelName[];
  controls: Control[];
}

const MODES: Mode[] = ["module", "script"];
const BASIC_CONTROLS: Control[] = ["run", "stop", "continue"];
const STEPPING_CONTROLS: Control[] = [...BASIC_CONTROLS, "over", "into", "back"];
const ALL_CONTROLS: Control[] = [...STEPPING_CONTROLS, "pause", "out", "job", "module", "exceptions"];

function words<Word extends string>(host: HTMLElement, attribute: string, known: Word[]): Word[] | undefined {
  const given = host.getAttribute(attribute)?.match(/[^\s,]+/g);
  if (!given) return undefined;
  return Array.from(new Set(given), (text) => {
    const word = known.find((candidate) => candidate === text);
    if (!word) throw new Error(`"${text}" is not a value of ${attribute}. Choose from: ${known.join(", ")}.`);
    return word;
  });
}

function amount(host: HTMLElement, attribute: string, otherwise: number): number {
  const text = host.getAttribute(attribute);
  const value = Number(text ?? otherwise);
  if (!Number.isInteger(value) || value <= 0)
    throw new Error(`${attribute} must be a whole number above 0: "${text}".`);
  return value;
}

function checkFiles(files: SourceFile[]): void {
  if (files.length === 0) throw new Error('It has no program. Put one in a <pre> or a <script type="text/plain">.');
  const names: string[] = [];
  for (const { name } of files) {
    const problem = problemWithName(name, names);
    if (problem) throw new Error(`Each file needs a data-name of its own. ${problem}`);
    names.push(name);
  }
}

export function readSettings(host: HTMLElement, files: SourceFile[]): Settings {
  checkFiles(files);
  const [mode = "module"] = words(host, "mode", MODES) ?? [];
  const limits = { cpuMs: amount(host, "cpu-ms", 5000), memoryBytes: amount(host, "memory-mib", 64) * MEBIBYTE };
  const panels = words(host, "panels", Object.keys(PANELS) as PanelName[]) ?? ["console"];
  const looksInside = panels.some((name) => name !== "console");
  const controls = words(host, "controls", ALL_CONTROLS) ?? (looksInside ? STEPPING_CONTROLS : BASIC_CONTROLS);
  return { project: { mode, files, limits }, panels, controls };
}
