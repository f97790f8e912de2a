// Panic locations name source files, which must not reveal the folders of the machine that built them.

import { existsSync, readdirSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { type Environment, output } from "./process.ts";

/** Flags for `rustc`. The crates must have been fetched, since a registry's folder is only known once it exists. */
export function pathRemapFlags(rustc: string, env?: Environment): string[] {
  const cargoHome = process.env["CARGO_HOME"] ?? join(homedir(), ".cargo");
  const sources = join(cargoHome, "registry/src");
  const registries = existsSync(sources) ? readdirSync(sources).map((name) => join(sources, name)) : [];
  const library = `${output(rustc, ["--print", "sysroot"], env)}/lib/rustlib/src/rust`;
  const libraries = existsSync(library) ? [library, realpathSync(library)] : [];
  // The last match wins.
  return [
    `${cargoHome}=cargo`,
    ...registries.map((path) => `${path}=crates`),
    ...libraries.map((path) => `${path}=rust`),
  ].map((remap) => `--remap-path-prefix=${remap}`);
}
