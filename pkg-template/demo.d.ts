// The contract of `cloche/demo`. Importing it defines <cloche-demo>, whose markup and attributes are in docs/demos.md.

/** Fires "start" as a run begins, and "statuschange" when `status` changes. Neither bubbles. */
export class ClocheDemo extends HTMLElement {
  /** As for `createSandbox`. Read at the start of each run. */
  globals?: Record<string, unknown>;
  /** "stuck": a top-level await is waiting for a promise that nothing can settle. */
  readonly status: "ready" | "running" | "paused" | "finished" | "failed" | "stopped" | "stuck";
  /** Runs what is in the editor, in a new sandbox. Resolves once the run has begun; rejects if the element cannot be shown. */
  run(): Promise<void>;
  stop(): void;
}

declare global {
  interface HTMLElementTagNameMap {
    "cloche-demo": ClocheDemo;
  }
}
