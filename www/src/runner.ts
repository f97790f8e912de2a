// Runs a project, each time in a new sandbox, and tells its listeners what happens. It knows nothing of the page.

import { createSandbox, type Sandbox, type SandboxOptions } from "cloche";
import { BASE_URL, type Project, urlOf } from "./project.ts";

export type ConsoleEntry = Parameters<NonNullable<SandboxOptions["onConsole"]>>[0];

export type Outcome = "finished" | "failed" | "stopped" | "stuck";

export type RunEvent =
  | { type: "start" }
  | { type: "console"; entry: ConsoleEntry }
  | { type: "error"; error: unknown }
  | { type: "end"; outcome: Outcome };

interface Run {
  sandbox?: Sandbox;
  failed: boolean;
}

export class Runner {
  readonly #listeners: ((event: RunEvent) => void)[] = [];
  #run: Run | undefined;

  listen(listener: (event: RunEvent) => void): void {
    this.#listeners.push(listener);
  }

  async run(project: Project): Promise<void> {
    this.stop();
    const run: Run = { failed: false };
    this.#run = run;
    this.#emit(run, { type: "start" });
    try {
      run.sandbox = await this.#createSandbox(run, project);
      if (this.#run === run) this.#end(run, await this.#execute(run, run.sandbox, project));
    } catch (error) {
      this.#fail(run, error);
      this.#end(run, "failed");
    } finally {
      run.sandbox?.dispose();
    }
  }

  stop(): void {
    if (this.#run) this.#end(this.#run, "stopped");
  }

  #createSandbox(run: Run, { files }: Project): Promise<Sandbox> {
    return createSandbox({
      // The user ends a long run, with Stop.
      limits: { cpuMs: Infinity },
      modules: { baseUrl: BASE_URL, sources: Object.fromEntries(files.map(({ name, text }) => [urlOf(name), text])) },
      onConsole: (entry) => this.#emit(run, { type: "console", entry }),
      onError: (error) => this.#fail(run, error),
    });
  }

  async #execute(run: Run, sandbox: Sandbox, { mode, files }: Project): Promise<Outcome> {
    let settled = true;
    if (mode === "module") {
      settled = false;
      void sandbox
        .import(urlOf(files[0]?.name ?? ""))
        .catch((error: unknown) => this.#fail(run, error))
        .then(() => (settled = true));
    } else {
      for (const { name, text } of files) {
        // As on a page, a script that throws does not keep the next from running, and no script waits for another's promise.
        sandbox.evaluate(text, { url: urlOf(name) }).catch((error: unknown) => {
          if (!isUncopyableResult(error)) this.#fail(run, error);
        });
      }
    }
    await sandbox.idle();
    // The last call's promise settles about when `idle` does; a task later, it has or it never will.
    await new Promise((resolve) => setTimeout(resolve));
    if (run.failed) return "failed";
    return settled ? "finished" : "stuck";
  }

  #fail(run: Run, error: unknown): void {
    run.failed = true;
    this.#emit(run, { type: "error", error });
  }

  #end(run: Run, outcome: Outcome): void {
    this.#emit(run, { type: "end", outcome });
    if (this.#run === run) this.#run = undefined;
    run.sandbox?.dispose();
  }

  /** A run that has ended is not heard from again. */
  #emit(run: Run, event: RunEvent): void {
    if (this.#run === run) for (const listener of this.#listeners) listener(event);
  }
}

/** The guest's own errors arrive as GuestErrors. These say that a completion value, which is not shown, has no copy. */
function isUncopyableResult(error: unknown): boolean {
  return error instanceof TypeError || error instanceof RangeError;
}
