// One Chromium for a suite, and a page with a server of its own for each test.

import assert from "node:assert/strict";
import { after } from "node:test";
import { launchChromium } from "./chromium.ts";
import { packageFolder } from "./package.js";
import { serve } from "./server.ts";

const browser = await launchChromium();
after(() => browser.close());

/** The package is at /pkg/cloche.js. An error that the page does not catch fails the test. */
export async function openPage(test, { path = "/", folders, ...options } = {}) {
  const server = await serve({ ...options, folders: { "/pkg/": packageFolder, ...folders } });
  const page = await browser.newPage();
  const uncaught = [];
  page.on("pageerror", (error) => uncaught.push(error));
  test.after(async () => {
    await page.close();
    server.close();
    assert.deepEqual(uncaught, []);
  });
  await page.goto(server.origin + path);
  return { page, server };
}
