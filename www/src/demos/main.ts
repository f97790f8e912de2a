// What the demo pages add around their <cloche-demo> elements, through the element's public interface.

import "cloche/demo";
import { letReaderDecide } from "./choices.ts";
import { countFrames } from "./heartbeat.ts";
import { offerVariants } from "./variants.ts";

const demos = [...document.querySelectorAll("cloche-demo")];
if (demos.length > 1) offerVariants(demos);
for (const demo of demos) {
  if (demo.hasAttribute("data-choices")) letReaderDecide(demo);
  if (demo.hasAttribute("data-heartbeat")) countFrames(demo);
}
