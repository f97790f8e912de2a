// Installs the npm dependencies if they are missing or stale, then runs the TypeScript file named by the first argument.
// It is plain JavaScript with no dependencies, because it is the first thing to run in a fresh clone.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

/**
 * @param {string} path
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function lockedPackages(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).packages : {};
}

function dependenciesAreCurrent() {
  const installed = lockedPackages(join(root, "node_modules/.package-lock.json"));
  return Object.entries(lockedPackages(join(root, "package-lock.json"))).every(
    ([path, { version, optional }]) => path === "" || optional || installed[path]?.version === version,
  );
}

if (!dependenciesAreCurrent()) {
  console.error("▸ Installing npm dependencies");
  // Scripts are off so that `prepare` does not start this file again. The other flags undo what an outer
  // `npm pack --dry-run` or `npm install --global --omit=dev` passes down through the environment.
  const command = "npm ci --ignore-scripts --include=dev --no-dry-run --no-global --no-json --no-audit --no-fund";
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// The script runs in this process, so that a signal sent to the command reaches it.
const [script = ""] = process.argv.splice(2, 1);
process.argv[1] = join(root, script);
const { register } = await import("tsx/esm/api");
register();
await import(pathToFileURL(process.argv[1]).href);
