// A browser compiles each wasm function at its first call, so a page's first sandbox and first slice together would
// block it for tens of milliseconds. A sandbox that is then thrown away pays that in several short tasks.

import type { Sandbox } from "cloche";
import { node } from "../loader/node.ts";
import { nextTask } from "./scheduler.ts";

/** Each reaches parts of the parser, the compiler and the interpreter that those before it do not. */
const SCRIPTS = ["", "for (let i = 0; i < 2; i++) [i].forEach((value) => ({ value }));"];

let warming: Promise<void> | undefined;

const turn = (): Promise<void> => new Promise(nextTask);

/** Does its work once for each page or worker. */
export function warmUp(open: () => Sandbox): Promise<void> | undefined {
  if (node) return undefined;
  // Whatever went wrong here will go wrong for the real sandbox too, and be reported there.
  return (warming ??= exercise(open).catch(() => {}));
}

async function exercise(open: () => Sandbox): Promise<void> {
  const sandbox = open();
  try {
    for (const script of SCRIPTS) {
      await turn();
      sandbox.evaluateSync(script);
    }
  } finally {
    sandbox.dispose();
  }
  await turn();
}
