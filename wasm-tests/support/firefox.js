// Playwright drives only its own build of Firefox, so this one is simply started, and the page reports to the server.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { folderWith } from "./folder.js";

/** With no names to resolve, its own services reach nothing. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
};

/** Shows the URL until `outcome` settles, and gives its value. */
export async function showInFirefox(test, firefox, url, outcome) {
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  const profile = folderWith(test, { "user.js": lines.join("") });
  const browser = spawn(firefox, ["--headless", "--no-remote", "--profile", profile, url], {
    env: { ...process.env, HOME: profile },
    stdio: "ignore",
  });
  const stop = () => browser.kill();
  const ended = once(browser, "exit");
  test.signal.addEventListener("abort", stop);
  try {
    return await Promise.race([outcome, ended.then(([status]) => `Firefox ended with status ${status}`)]);
  } finally {
    stop();
    await ended;
  }
}
