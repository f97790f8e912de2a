// Finds or installs what the build and the tests need from outside npm. Tools are kept once for each machine.

import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import {
  canInstallDebianPackages,
  debianRust,
  installDebianPackages,
  installDebianRust,
  WASM_TARGET,
} from "./debian.ts";
import { announce, type Environment, Failure, findOnPath, output, root, run, succeeds } from "./process.ts";

const WASM_PACK_VERSION = "0.15.1";

const toolsFolder = join(process.env["XDG_CACHE_HOME"] ?? join(homedir(), ".cache"), "cloche");

/** The variables under which cargo builds for wasm32. */
export function ensureWasmTarget(): Environment {
  const libraries = output("rustc", ["--print", "target-libdir", "--target", WASM_TARGET]);
  const fallback = debianRust();
  // Debian's own rustc may be the one on PATH, and it needs its linker named.
  if (libraries && existsSync(libraries)) return libraries.startsWith("/usr/lib/") ? (fallback ?? {}) : {};
  if (fallback) return fallback;

  if (findOnPath("rustup")) {
    announce(`Adding Rust's ${WASM_TARGET} target`);
    if (succeeds("rustup", ["target", "add", WASM_TARGET])) return {};
  }
  if (canInstallDebianPackages()) {
    announce("rustup cannot supply the target, so Debian's Rust will build the wasm");
    installDebianRust();
  }
  const installed = debianRust();
  if (installed) return installed;
  throw new Failure(`Install Rust from https://rustup.rs, then run: rustup target add ${WASM_TARGET}`);
}

/** The folder that holds `command` at `version`, built from `crate` if this machine lacks it. */
function ensureCargoTool(command: string, crate: string, version: string, flags: string[]): string {
  const home = join(toolsFolder, `${command}-${version}`);
  const folder = join(home, "bin");
  const onPath = output(command, ["--version"]) === `${command} ${version}`;
  if (!onPath && !existsSync(join(folder, command))) {
    announce(`Installing ${command} ${version} into ${home} (once, a few minutes)`);
    // Unoptimised: optimising takes far longer than the tool will ever run.
    run("cargo", ["install", crate, "--version", version, "--debug", "--root", home, ...flags], {
      env: { CARGO_PROFILE_DEV_DEBUG: "false" },
    });
  }
  return folder;
}

/** The variables under which wasm-pack runs and downloads nothing. */
export function ensureWasmTools(): Environment {
  const target = ensureWasmTarget();
  const lock = readFileSync(join(root, "Cargo.lock"), "utf8");
  const bindgenVersion = lock.match(/name = "wasm-bindgen"\r?\nversion = "(.+)"/)?.[1];
  if (!bindgenVersion) throw new Failure("Cargo.lock does not list wasm-bindgen.");
  const folders = [
    ensureCargoTool("wasm-pack", "wasm-pack", WASM_PACK_VERSION, ["--locked"]),
    ensureCargoTool("wasm-bindgen", "wasm-bindgen-cli", bindgenVersion, []),
  ];
  return { ...target, PATH: [...folders, process.env["PATH"]].join(delimiter) };
}

export function ensureRustLinters(): void {
  if (output("cargo", ["clippy", "--version"]) && output("cargo", ["fmt", "--version"])) return;
  announce("Adding clippy and rustfmt");
  run("rustup", ["component", "add", "clippy", "rustfmt"]);
}

function findChromium(): string | undefined {
  const names = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
  const onMacOS = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
  return process.env["CHROMIUM"] ?? names.map(findOnPath).find(Boolean) ?? [onMacOS].find(existsSync);
}

/** The path of the browser that the tests drive. */
export function ensureChromium(): string {
  if (!findChromium() && canInstallDebianPackages()) installDebianPackages(["chromium"]);
  const path = findChromium();
  if (!path) throw new Failure("Install Chromium or Chrome and put it on PATH, or set CHROMIUM to its path.");
  return path;
}

export const NO_FIREFOX = "install Firefox and put it on PATH, or set FIREFOX to its path";

function findFirefox(): string | undefined {
  const onMacOS = "/Applications/Firefox.app/Contents/MacOS/firefox";
  return process.env["FIREFOX"] ?? findOnPath("firefox-esr") ?? findOnPath("firefox") ?? [onMacOS].find(existsSync);
}

/** The path of the browser for one smoke test, which is left out where there is none. */
export function ensureFirefox(): string | undefined {
  try {
    if (!findFirefox() && canInstallDebianPackages()) installDebianPackages(["firefox-esr"]);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    announce(error.message);
  }
  const path = findFirefox();
  if (!path) announce(`Left out Firefox: ${NO_FIREFOX}.`);
  return path;
}
