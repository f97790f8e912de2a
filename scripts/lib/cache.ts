// Skips a step whose inputs and outputs have the content that they had when it last ran.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { announce, root } from "./process.ts";

interface Step {
  title: string;
  /** Files and folders, relative to the repository or absolute. */
  inputs: string[];
  outputs: string[];
  /** Whatever else decides the result. */
  settings?: unknown;
}

function digest(paths: string[], settings?: unknown): string {
  const hash = createHash("sha256").update(JSON.stringify(settings ?? null));
  const add = (path: string): void => {
    const file = resolve(root, path);
    if (!existsSync(file)) return;
    if (statSync(file).isDirectory()) {
      for (const name of readdirSync(file).toSorted()) add(join(path, name));
    } else {
      hash.update(`${path}\0`).update(readFileSync(file));
    }
  };
  paths.forEach(add);
  return hash.digest("hex");
}

export async function cached({ title, inputs, outputs, settings }: Step, action: () => unknown): Promise<void> {
  const folder = join(root, ".cache/stamps");
  const stamp = join(folder, digest([], outputs).slice(0, 16));
  const before = digest(inputs, settings);
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === before + digest(outputs)) {
    announce(`${title}: up to date`);
    return;
  }
  announce(title);
  await action();
  mkdirSync(folder, { recursive: true });
  writeFileSync(stamp, before + digest(outputs));
}
