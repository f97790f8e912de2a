// <cloche-demo>, as far as every reader of an article must download it. The editor and the engine come when it nears
// the screen, so this file imports nothing else that runs.

import type { ClocheDemo as Contract } from "cloche/demo";
import type { Session } from "../session/session.ts";
import { readFiles } from "./files.ts";

const TAG = "cloche-demo";

const WAITING_STYLES = `
  :host { display: block }
  :host([hidden]) { display: none }
  pre { box-sizing: border-box; min-height: 20em; margin: 0; padding: 1em; border: 1px solid #8884; border-radius: 8px }
  pre { white-space: pre-wrap; overflow-wrap: anywhere }`;

function textElement(tag: "p" | "pre", textContent: string, role: string | null = null): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent, role });
}

/** An element that is defined before the parser reaches it is connected while it still has no children. */
async function documentParsed(): Promise<void> {
  if (document.readyState !== "loading") return;
  await new Promise((resolve) => document.addEventListener("DOMContentLoaded", resolve, { once: true }));
}

// A framework may import this file on a server too.
const Base = globalThis.HTMLElement ?? Object;

export class ClocheDemo extends Base implements Contract {
  // A field would erase what a page has assigned before the element was defined.
  declare globals?: Record<string, unknown>;

  readonly #root = this.attachShadow({ mode: "open" });
  readonly #observer = new IntersectionObserver((entries) => this.#approach(entries), { rootMargin: "300px" });
  #loading: Promise<Session | undefined> | undefined;
  #session: Session | undefined;

  get status(): Contract["status"] {
    return this.#session?.status ?? "ready";
  }

  async run(): Promise<void> {
    await (await this.#load())?.run();
  }

  stop(): void {
    this.#session?.stop();
  }

  async connectedCallback(): Promise<void> {
    await documentParsed();
    if (this.#loading || !this.isConnected) return;
    this.#showText();
    this.#observer.observe(this);
  }

  disconnectedCallback(): void {
    // An element that is only being moved keeps its edits and its run.
    queueMicrotask(() => {
      if (this.isConnected) return;
      this.#observer.disconnect();
      this.#session?.dispose();
      this.#session = this.#loading = undefined;
    });
  }

  #approach(entries: IntersectionObserverEntry[]): void {
    if (this.#loading || !entries.some(({ isIntersecting }) => isIntersecting)) return;
    const loaded = this.hasAttribute("autorun") ? this.run() : this.#load();
    // The element shows its own failure.
    loaded.catch(() => {});
  }

  #load(): Promise<Session | undefined> {
    this.#observer.disconnect();
    return (this.#loading ??= this.#mount());
  }

  async #mount(): Promise<Session | undefined> {
    try {
      const [{ mountDemo }] = await Promise.all([import("./view.ts"), documentParsed()]);
      if (this.isConnected) return (this.#session ??= mountDemo(this, this.#root, readFiles(this)));
      return (this.#loading = undefined);
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      this.#showText(textElement("p", `This demo cannot be shown. ${reason}`, "alert"));
      throw error;
    }
  }

  #showText(...above: HTMLElement[]): void {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(WAITING_STYLES);
    this.#root.adoptedStyleSheets = [sheet];
    this.#root.replaceChildren(...above, textElement("pre", readFiles(this)[0]?.text ?? ""));
  }
}

if (globalThis.customElements && !customElements.get(TAG)) customElements.define(TAG, ClocheDemo);
