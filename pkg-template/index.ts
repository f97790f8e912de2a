// The entry of the package: the objects that api.d.ts describes.

import type { CallOptions, Realm, Sandbox, SandboxOptions } from "cloche";
import { Agent, type Request } from "./agent.ts";
import { compileEngine, instantiateEngine } from "./engine.ts";
import { requireString } from "./options.ts";
import { Action } from "./protocol.ts";
import { OptionChecker } from "./stray-options.ts";
import { DISPOSE, type RealmState } from "./transfer/crossings.ts";
import { warmUp } from "./warm-up.ts";

export { ClosedError, GuestError, LimitError } from "./errors.ts";

type Exports = Promise<Record<string, unknown>>;

export async function createSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  new OptionChecker().sandbox(options, "createSandbox");
  const module = await compileEngine(options.wasm);
  await warmUp(() => openSandbox(module, {}));
  return openSandbox(module, options);
}

function openSandbox(module: WebAssembly.Module, options: SandboxOptions): Sandbox {
  const agent = new Agent(instantiateEngine(module, options.limits), options);
  return {
    ...createRealm(agent, options.globals, () => agent.dispose()),
    call: (guestFunction, args, callOptions) => agent.call(guestFunction, args, callOptions),
    callSync: (guestFunction, args, callOptions) => agent.runSync(agent.functionCall(guestFunction, args), callOptions),
    createRealm(realmOptions = {}) {
      agent.optionChecker.realm(realmOptions);
      return createRealm(agent, realmOptions.globals, (realm) => agent.disposeRealm(realm));
    },
    idle: () => agent.idle(),
    get usage() {
      return agent.usage;
    },
  };
}

function createRealm(agent: Agent, globals: SandboxOptions["globals"], close: (realm: RealmState) => void): Realm {
  const realm = agent.createRealm();
  const dispose = (): void => close(realm);

  const sourceRequest = (action: Action, text: string, options: CallOptions | undefined): Request => {
    requireString(text, action === Action.Import ? "specifier" : "source");
    const url = options?.url === undefined ? undefined : String(options.url);
    const absoluteUrl = action === Action.Module && url !== undefined ? agent.entryUrl(url) : undefined;
    return { realm, action, write: (message) => message.add(text).add(url).add(absoluteUrl) };
  };
  const run = (action: Action, text: string, options: CallOptions | undefined): Promise<unknown> =>
    agent.run(() => sourceRequest(action, text, options), options);

  try {
    if (globals) agent.setGlobals(realm, Object.entries(globals), globals);
  } catch (error) {
    dispose();
    throw error;
  }

  return {
    evaluate: (source, options) => run(Action.Script, source, options),
    evaluateSync: (source, options) => agent.runSync(sourceRequest(Action.Script, source, options), options),
    evaluateModule: (source, options) => run(Action.Module, source, options) as Exports,
    import: (specifier, options) => run(Action.Import, specifier, options) as Exports,
    setGlobal: (name, value) => agent.setGlobals(realm, [[requireString(name, "name"), value]]),
    inspectModules: () => agent.inspectModules(realm),
    dispose,
    ...({ [DISPOSE]: dispose } as unknown as Disposable),
  };
}
