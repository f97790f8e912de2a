// The entry of the package: the objects that api.d.ts describes.

import type { CallOptions, Realm, Sandbox, SandboxOptions } from "cloche";
import type { Request } from "./sandbox/calls.ts";
import { SandboxHost } from "./sandbox/host.ts";
import { compileEngine, instantiateEngine } from "./engine/instance.ts";
import { requireString } from "./sandbox/options.ts";
import { Action } from "#protocol";
import { OptionChecker } from "./sandbox/stray-options.ts";
import { DISPOSE, type RealmState } from "./transfer/references.ts";
import { warmUp } from "./sandbox/warm-up.ts";

export { ClosedError, GuestError, LimitError } from "./errors.ts";

type Exports = Promise<Record<string, unknown>>;

export async function createSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  new OptionChecker().sandbox(options, "createSandbox");
  const module = await compileEngine(options.wasm);
  await warmUp(() => openSandbox(module, {}));
  return openSandbox(module, options);
}

function openSandbox(module: WebAssembly.Module, options: SandboxOptions): Sandbox {
  const host = new SandboxHost(instantiateEngine(module, options.limits), options);
  return {
    ...createRealm(host, options.globals, () => host.dispose()),
    call: (guestFunction, args, callOptions) => host.calls.call(guestFunction, args, callOptions),
    callSync: (guestFunction, args, callOptions) =>
      host.calls.runSync(host.calls.functionCall(guestFunction, args), callOptions),
    createRealm(realmOptions = {}) {
      host.optionChecker.realm(realmOptions);
      return createRealm(host, realmOptions.globals, (realm) => host.realms.dispose(realm));
    },
    idle: () => host.loop.idle(),
    get usage() {
      return host.usage;
    },
  };
}

function createRealm(host: SandboxHost, globals: SandboxOptions["globals"], close: (realm: RealmState) => void): Realm {
  const realm = host.realms.create();
  const dispose = (): void => close(realm);

  const sourceRequest = (action: Action, text: string, options: CallOptions | undefined): Request => {
    requireString(text, action === Action.Import ? "specifier" : "source");
    const url = options?.url === undefined ? undefined : String(options.url);
    const absoluteUrl = action === Action.Module && url !== undefined ? host.loads.loader.entryUrl(url) : undefined;
    return { realm, action, write: (message) => message.add(text).add(url).add(absoluteUrl) };
  };
  const run = (action: Action, text: string, options: CallOptions | undefined): Promise<unknown> =>
    host.calls.run(() => sourceRequest(action, text, options), options);

  try {
    if (globals) host.realms.setGlobals(realm, Object.entries(globals), globals);
  } catch (error) {
    dispose();
    throw error;
  }

  return {
    evaluate: (source, options) => run(Action.Script, source, options),
    evaluateSync: (source, options) => host.calls.runSync(sourceRequest(Action.Script, source, options), options),
    evaluateModule: (source, options) => run(Action.Module, source, options) as Exports,
    import: (specifier, options) => run(Action.Import, specifier, options) as Exports,
    setGlobal: (name, value) => host.realms.setGlobals(realm, [[requireString(name, "name"), value]]),
    inspectModules: () => host.realms.inspectModules(realm),
    dispose,
    ...({ [DISPOSE]: dispose } as unknown as Disposable),
  };
}
