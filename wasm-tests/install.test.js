// The package as a user gets it: installed into an empty folder, and used as a library and as a command.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { root } from "./support/package.js";

const FILES = {
  "package.json": `{ "private": true, "type": "module" }`,
  "main.js": `import { double } from "./double.js"; export const answer = double(21); console.log("answer", answer);`,
  "double.js": `export const double = (value) => value * 2;`,
  "host.js": `
    import { createSandbox } from "cloche";
    const sandbox = await createSandbox({ modules: { allow: ["./"] }, onConsole() {} });
    console.log((await sandbox.import("./main.js")).answer);`,
  "throws.js": `const user = {};\nuser.save();\n`,
  "stuck.js": `await new Promise(() => {});`,
};

// What the outer npm and test runner pass down would point the inner ones at this repository.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|NODE_TEST)/.test(name),
  ),
);

function emptyProject(install) {
  const folder = mkdtempSync(join(tmpdir(), "cloche-install-"));
  const run = (command, ...args) =>
    spawnSync(command, args, { cwd: folder, env, encoding: "utf8", timeout: 1_800_000, maxBuffer: 2 ** 26 });
  const succeed = (command, ...args) => {
    const { status, stdout, stderr } = run(command, ...args);
    assert.equal(status, 0, stderr);
    return stdout.trim();
  };
  before(() => {
    for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
    install(succeed);
  });
  after(() => rmSync(folder, { recursive: true, force: true }));

  test("the library runs a program of two modules", () => assert.equal(succeed("node", "host.js"), "42"));
  test("the command runs it too", () => assert.equal(succeed("npx", "--no", "cloche", "main.js"), "answer 42"));
  return { command: (...args) => run(join(folder, "node_modules/.bin/cloche"), ...args) };
}

describe("installed from npm pack's tarball", () => {
  const { command } = emptyProject((succeed) => {
    // Packs pkg/ as it has been built, which may be with --quick.
    const [{ filename, files }] = JSON.parse(succeed("npm", "pack", root, "--json", "--ignore-scripts"));
    const paths = files.map(({ path }) => path).filter((path) => path !== "README.md");
    assert.deepEqual(paths.filter((path) => !path.startsWith("pkg/")).toSorted(), [
      "LICENSE-APACHE",
      "LICENSE-MIT",
      "package.json",
    ]);
    assert.ok(paths.includes("pkg/cloche.d.ts"));
    succeed("npm", "install", `./${filename}`);
  });

  test("--help and -e", () => {
    assert.match(command("--help").stdout, /\s-e\b/);
    assert.equal(command("-e", "console.log(6 * 7)").stdout, "42\n");
  });

  test("an error shows the source line and fails the command", () => {
    const { status, stderr } = command("throws.js");
    assert.ok(status > 0);
    for (const part of [/TypeError/, /throws\.js:2:\d+/, /user\.save\(\);/]) assert.match(stderr, part);
  });

  test("a top-level await that can never settle fails the command", () => {
    const { status, stderr } = command("stuck.js");
    assert.ok(status > 0);
    assert.match(stderr, /await/);
  });
});

const skip = !process.env.CI && "builds the last commit from nothing, which takes minutes: set CI=true";
describe("installed from a git+file: URL", { skip }, () => {
  emptyProject((succeed) => succeed("npm", "install", `git+${pathToFileURL(root)}`));
});
