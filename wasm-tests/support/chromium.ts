import { type Browser, chromium } from "playwright-core";
import { ensureChromium } from "../../scripts/lib/toolchain.ts";

export function launchChromium(): Promise<Browser> {
  return chromium.launch({ executablePath: ensureChromium(), args: ["--disable-gpu", "--disable-quic"] });
}
