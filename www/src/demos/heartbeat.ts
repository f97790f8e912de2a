// Counts the frames that the page draws during a run, which shows that the guest is not blocking it.

import type { ClocheDemo } from "cloche/demo";
import { element } from "../dom.ts";

export function countFrames(demo: ClocheDemo): void {
  const count = element("b", {}, "0");
  let request = 0;
  function draw(frames: number): void {
    count.textContent = String(frames);
    request = requestAnimationFrame(() => demo.status === "running" && draw(frames + 1));
  }
  demo.addEventListener("start", () => {
    cancelAnimationFrame(request);
    draw(0);
  });
  demo.append(element("p", { slot: "controls", className: "heartbeat" }, "Frames drawn during the run: ", count));
}
