// The entry of the package.

import type { Sandbox, SandboxOptions } from "cloche";
import { instantiateEngine } from "./engine.ts";

export { ClosedError, GuestError, LimitError } from "./errors.ts";

export async function createSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const engine = await instantiateEngine(options.wasm);
  // TODO: build the sandbox on the engine's exports.
  throw new Error(`Engine ${engine.version()} cannot run code yet.`);
}
