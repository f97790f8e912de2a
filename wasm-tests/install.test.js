// The package as a user gets it: installed into an empty folder, and used as a library and as a command.

import assert from "node:assert/strict";
import { join } from "node:path";
import { before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { root } from "./support/package.js";
import { projectWith } from "./support/project.js";

const FILES = {
  "main.js": `import { double } from "./double.js"; export const answer = double(21); console.log("answer", answer);`,
  "double.js": `export const double = (value) => value * 2;`,
  "host.js": `
    import { createSandbox } from "cloche";
    const sandbox = await createSandbox({ modules: { allow: ["./"] }, onConsole() {} });
    console.log((await sandbox.import("./main.js")).answer);`,
  "throws.js": `const user = {};\nuser.save();\n`,
  "stuck.js": `await new Promise(() => {});`,
};

function emptyProject(install) {
  const project = projectWith(FILES);
  const { folder, run, succeed } = project;
  before(() => install(project));

  test("the library runs a program of two modules", () => assert.equal(succeed("node", "host.js"), "42"));
  test("the command runs it too", () => assert.equal(succeed("npx", "--no", "cloche", "main.js"), "answer 42"));
  return { command: (...args) => run(join(folder, "node_modules/.bin/cloche"), ...args) };
}

describe("installed from npm pack's tarball", () => {
  const { command } = emptyProject(({ installPacked }) => {
    const { files } = installPacked();
    const paths = files.map(({ path }) => path).filter((path) => path !== "README.md");
    assert.deepEqual(paths.filter((path) => !path.startsWith("pkg/")).toSorted(), [
      "LICENSE-APACHE",
      "LICENSE-MIT",
      "package.json",
    ]);
    assert.ok(paths.includes("pkg/cloche.d.ts"));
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
  emptyProject(({ succeed }) => succeed("npm", "install", `git+${pathToFileURL(root)}`));
});
