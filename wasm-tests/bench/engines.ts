// The engines behind one interface, each used as its own documentation suggests. Runs in Node and in a page.

import type * as ClochePackage from "cloche";
import { newQuickJSWASMModule, newVariant, type QuickJSHandle, RELEASE_SYNC } from "quickjs-emscripten";

/** `compiled` is Cloche with `jit: true`. */
export type EngineName = "cloche" | "compiled" | "quickjs" | "jitless" | "node";

export interface Guest {
  /** Runs a script, waits if it gives a promise, and copies the result out. */
  evaluate(source: string): Promise<unknown>;
  dispose(): void;
}

export interface EmbeddedGuest extends Guest {
  lend(name: string, hostFunction: (value: number) => number): void;
  borrow(name: string): (value: number) => number;
  copyIn(name: string, data: unknown): void;
  /** The default export of a module among those that the guest was created with. */
  importDefault(name: string): Promise<unknown>;
}

/** Creates a guest with a wasm instance of its own, from a module that has been compiled once. */
export type Embedder = (modules?: Record<string, string>) => Promise<EmbeddedGuest>;

export async function clocheEmbedder(packageUrl: string, jit: boolean): Promise<Embedder> {
  const { createSandbox }: typeof ClochePackage = await import(packageUrl);
  return async (sources = {}) => {
    // A finite limit, so that the engine watches the clock as it does by default.
    const sandbox = await createSandbox({ ...(jit && { jit }), limits: { cpuMs: 600_000 }, modules: { sources } });
    return {
      evaluate: (source) => sandbox.evaluate(source),
      dispose: () => sandbox.dispose(),
      lend: (name, hostFunction) => sandbox.setGlobal(name, hostFunction),
      borrow(name) {
        const guestFunction = sandbox.evaluateSync(name) as () => unknown;
        return (value) => sandbox.callSync(guestFunction, [value]) as number;
      },
      copyIn: (name, data) => sandbox.setGlobal(name, data),
      importDefault: async (name) => (await sandbox.import(name))["default"],
    };
  };
}

export async function quickjsEmbedder(wasm: BufferSource): Promise<Embedder> {
  const variant = newVariant(RELEASE_SYNC, { wasmModule: await WebAssembly.compile(wasm) });
  return async (sources = {}) => {
    const context = (await newQuickJSWASMModule(variant)).newContext();
    context.runtime.setModuleLoader((name) => sources[name] ?? { error: new Error(`No module ${name}`) });
    const handleOf = (source: string): QuickJSHandle =>
      context.unwrapResult(context.evalCode(source, "script.js", { type: "global" }));
    const define = (name: string, value: QuickJSHandle): void =>
      value.consume((handle) => context.setProp(context.global, name, handle));

    async function evaluate(source: string): Promise<unknown> {
      const result = handleOf(source);
      context.unwrapResult(context.runtime.executePendingJobs());
      const state = context.getPromiseState(result);
      if (state.type === "pending") throw new Error("The promise never settled.");
      if (state.type === "rejected") throw new Error(JSON.stringify(context.dump(state.error)));
      return context.dump(state.value);
    }

    return {
      evaluate,
      // The instance is dropped whole, so handles that last as long as it does need no freeing.
      dispose() {},
      lend(name, hostFunction) {
        define(
          name,
          context.newFunction(name, (value) => context.newNumber(hostFunction(context.getNumber(value)))),
        );
      },
      borrow(name) {
        const guestFunction = handleOf(name);
        return (value) =>
          context
            .newNumber(value)
            .consume((argument) =>
              context.unwrapResult(context.callFunction(guestFunction, context.undefined, argument)),
            )
            .consume((result) => context.getNumber(result));
      },
      // It has no deep copy, and JSON is quicker than building each value through a handle.
      copyIn(name, data) {
        const parse = (text: QuickJSHandle) => context.callFunction(handleOf("JSON.parse"), context.undefined, text);
        define(name, context.unwrapResult(context.newString(JSON.stringify(data)).consume(parse)));
      },
      importDefault: (name) => evaluate(`import(${JSON.stringify(name)}).then((module) => module.default)`),
    };
  };
}

/** The engine of this process, whose global object can serve only one measurement. */
export const hostGuest: Guest = {
  // oxlint-disable-next-line no-eval -- the host's own engine is what is being measured
  evaluate: async (source) => (0, eval)(source),
  dispose() {},
};
