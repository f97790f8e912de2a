// One debugger, shared by every editor on the page, that reads source texts and never runs them.

import { type Analysis, type AnalysisPart, createDebugger, type Debugger } from "cloche/debug";
import type { Mode, SourceFile } from "../project.ts";

/** Analysis does not yield to the page. */
const MAX_LENGTH = 300_000;

let analyzer: Promise<Debugger> | undefined;

/** Rejects, with a message for the user, if the file cannot be analysed. A syntax error is a result. */
export async function analyze({ name, text }: SourceFile, mode: Mode, parts: AnalysisPart[] = []): Promise<Analysis> {
  if (name.endsWith(".json")) throw new Error(`${name} is data, not code.`);
  if (text.length > MAX_LENGTH) throw new Error(`${name} is too long to analyse as you type.`);
  const used = (analyzer ??= createDebugger());
  try {
    return (await used).analyze(text, mode, parts);
  } catch (error) {
    // A text that met a limit may have closed it.
    if (analyzer === used) analyzer = undefined;
    used.then(
      (failed) => failed.dispose(),
      () => {},
    );
    throw error;
  }
}
