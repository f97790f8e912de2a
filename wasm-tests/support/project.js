// A user's project in a temporary folder, into which the package can be installed.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { after } from "node:test";
import { folderWith } from "./folder.js";
import { root } from "./package.js";

// What the outer npm and test runner pass down would point the inner ones at this repository.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|NODE_TEST)/.test(name),
  ),
);

/** It lasts as long as the suite that makes it. */
export function projectWith(files) {
  const folder = folderWith({ after }, { "package.json": `{ "private": true, "type": "module" }`, ...files });
  const run = (command, ...args) =>
    spawnSync(command, args, { cwd: folder, env, encoding: "utf8", timeout: 1_800_000, maxBuffer: 2 ** 26 });
  const succeed = (command, ...args) => {
    const { status, stdout, stderr } = run(command, ...args);
    assert.equal(status, 0, stdout + stderr);
    return stdout.trim();
  };
  /** Packs pkg/ as it has been built, which may be with --quick. Gives npm's account of the tarball. */
  const installPacked = () => {
    const [tarball] = JSON.parse(succeed("npm", "pack", root, "--json", "--ignore-scripts"));
    succeed("npm", "install", `./${tarball.filename}`);
    return tarball;
  };
  return { folder, run, succeed, installPacked };
}
