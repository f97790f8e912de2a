// The modules that a sandbox has asked for, and not yet been given.

import type { Engine } from "../engine/instance.ts";
import type { LoadedModule } from "../loader/fetcher.ts";
import type { Loader } from "../loader/index.ts";
import { isError, Message } from "../transfer/encode.ts";
import type { SandboxHost } from "./host.ts";

let abortReason: DOMException | undefined;

/** One reason serves all: a guest can have 100,000 loads pending, and making one for each takes seconds. */
function abort(load: AbortController | undefined): void {
  load?.abort((abortReason ??= new DOMException("The module is no longer wanted", "AbortError")));
}

export class Loads {
  readonly loader: Loader;
  readonly #host: SandboxHost;
  /** By handle. A load that `sources` answers has nothing to abort. */
  readonly #pending = new Map<bigint, AbortController | undefined>();

  constructor(host: SandboxHost, loader: Loader) {
    this.#host = host;
    this.loader = loader;
  }

  get count(): number {
    return this.#pending.size;
  }

  request(load: bigint, url: string, isJson: boolean): void {
    const { connection, loop, hooks, references, realms } = this.#host;
    const answer = (event: "loaded" | "load-failed", give: (engine: Engine) => void, text?: string): void => {
      if (!this.#pending.has(load)) return;
      loop.queueAnswer(`load ${load}`, () => {
        hooks?.noteLoad(event, url);
        const message = text === undefined ? undefined : new Message(references, realms.first).add(text);
        if (this.#pending.delete(load)) connection.command(give, message);
      });
    };
    const finish = ({ text, finalUrl, isFile }: LoadedModule): void =>
      answer("loaded", (engine) => engine.finishLoad(load, finalUrl, isFile), text);
    const fail = (error: unknown): void => {
      const cause = (isError(error) && String(error.message)) || "the loader failed";
      answer("load-failed", (engine) => engine.failLoad(load, cause));
    };
    this.#pending.set(load, undefined);
    hooks?.noteLoad("requested", url);
    const text = this.loader.givenSource(url);
    if (text !== undefined) return finish({ text, finalUrl: url, isFile: false });
    const controller = new AbortController();
    this.#pending.set(load, controller);
    const fetchText = (): Promise<LoadedModule> => this.loader.load(url, isJson, controller.signal);
    (hooks?.load(url, isJson, fetchText) ?? fetchText()).then(finish, fail);
  }

  withdraw(load: bigint): void {
    const controller = this.#pending.get(load);
    this.#pending.delete(load);
    // The embedder's `fetch` may be listening, and the engine is in the middle of ending a call.
    if (controller) queueMicrotask(() => abort(controller));
  }

  abortAll(): void {
    for (const controller of this.#pending.values()) abort(controller);
    this.#pending.clear();
  }
}
