// A page with several programs shows one at a time, each under the name in its data-variant.

import type { ClocheDemo } from "cloche/demo";
import { element } from "../dom.ts";

export function offerVariants(demos: ClocheDemo[]): void {
  function show(chosen: ClocheDemo): void {
    for (const demo of demos) {
      demo.hidden = demo !== chosen;
      if (demo.hidden) demo.stop();
    }
  }
  const options = demos.map((demo) => {
    const input = element("input", {
      type: "radio",
      name: "variant",
      checked: !demo.hidden,
      onchange: () => show(demo),
    });
    return element("label", {}, input, demo.dataset["variant"] ?? "");
  });
  demos[0]?.before(element("div", { className: "variants", role: "radiogroup", ariaLabel: "Program" }, ...options));
}
