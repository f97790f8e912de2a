// Gives a program `readerDecides(name)`: a promise of the host's, which the reader fulfils or rejects with a button.

import type { ClocheDemo } from "cloche/demo";
import { element, shorten } from "../dom.ts";

/** An edited program may ask in a loop. */
const MAX_WAITING = 20;

export function letReaderDecide(demo: ClocheDemo): void {
  const hint = element("p", { ariaLive: "polite" });
  const waiting = element("ul");
  const tray = element("div", { slot: "controls", className: "choices", role: "group", tabIndex: -1 }, hint, waiting);
  tray.ariaLabel = "Waiting modules";

  function update(): void {
    const isActive = demo.status === "running" || demo.status === "paused";
    if (!isActive) waiting.replaceChildren();
    if (waiting.hasChildNodes()) hint.textContent = "What happens next?";
    else if (demo.status === "ready") hint.textContent = "Press Run. Each module that starts will wait for you here.";
    else hint.textContent = "No module is waiting.";
  }

  function readerDecides(name: unknown): Promise<void> {
    if (waiting.childElementCount >= MAX_WAITING) throw new RangeError("Too many modules are waiting for the reader.");
    const label = shorten(String(name), 20);
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const button = (verb: string, settle: () => void): HTMLElement => {
      const onclick = (): void => {
        // The button is about to go, and Tab should lead on to the next choice.
        tray.focus({ preventScroll: true });
        choice.remove();
        update();
        settle();
      };
      return element("button", { type: "button", className: verb.toLowerCase(), onclick }, `${verb} ${label}`);
    };
    const fail = (): void => reject(new Error(`${label} failed`));
    const choice = element("li", {}, button("Finish", resolve), button("Fail", fail));
    waiting.append(choice);
    update();
    return promise;
  }

  demo.globals = { readerDecides };
  demo.addEventListener("start", () => waiting.replaceChildren());
  demo.addEventListener("statuschange", update);
  demo.append(tray);
  update();
}
