// The fallback for machines where rustup cannot download the wasm32 target: Debian's Rust, with a standard library built here.

import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathRemapFlags } from "./path-remaps.ts";
import { announce, type Environment, Failure, findOnPath, output, run } from "./process.ts";

export const WASM_TARGET = "wasm32-unknown-unknown";

const RUSTC = "/usr/bin/rustc";
const CARGO = "/usr/bin/cargo";
const RUST_PACKAGES = ["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy", "rustfmt-web"];

export function canInstallDebianPackages(): boolean {
  return existsSync("/etc/debian_version") && process.getuid?.() === 0;
}

export function installDebianPackages(packages: string[]): void {
  const missing = packages.filter((name) => output("dpkg-query", ["-Wf", "${db:Status-Status}", name]) !== "installed");
  if (missing.length === 0) return;
  announce(`Installing Debian packages: ${missing.join(" ")}`);
  const env = { DEBIAN_FRONTEND: "noninteractive" };
  run("apt-get", ["update", "-qq"], { env });
  // A machine that has just started is often busy with its own upgrades.
  const waitForLock = "-oDPkg::Lock::Timeout=300";
  run("apt-get", ["install", "-y", "-q", "--no-install-recommends", waitForLock, ...missing], { env });
}

function llvmVersion(): string | undefined {
  return output(RUSTC, ["-vV"])?.match(/LLVM version: (\d+)/)?.[1];
}

/** Names the compiler that built the library, which an upgrade of the package makes stale. */
function standardLibraryStamp(): string | undefined {
  const libraries = output(RUSTC, ["--print", "target-libdir", "--target", WASM_TARGET]);
  return libraries && join(libraries, `built-by-${output(RUSTC, ["-V"])?.split(" ")[1]}`);
}

/** The variables that select Debian's Rust, if it has been set up. */
export function debianRust(): Environment | undefined {
  const stamp = standardLibraryStamp();
  if (!stamp || !existsSync(stamp)) return undefined;
  const linker = { CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: `wasm-ld-${llvmVersion()}` };
  if (!findOnPath("rustup")) return linker;
  if (!/^debian\b/m.test(output("rustup", ["toolchain", "list"]) ?? "")) {
    run("rustup", ["toolchain", "link", "debian", "/usr"]);
  }
  return { ...linker, RUSTUP_TOOLCHAIN: "debian" };
}

export function installDebianRust(): void {
  installDebianPackages(RUST_PACKAGES);
  installDebianPackages([`lld-${llvmVersion()}`]);
  const stamp = standardLibraryStamp();
  if (!stamp) throw new Failure(`${RUSTC} does not run.`);

  announce(`Building the ${WASM_TARGET} standard library into ${dirname(stamp)} (once, about a minute)`);
  const crate = mkdtempSync(join(tmpdir(), "cloche-std-"));
  try {
    const built = buildStandardLibrary(crate);
    // Filled aside and then renamed, so that an interrupted run leaves no half of a library.
    const staging = `${dirname(stamp)}.partial`;
    mkdirSync(staging, { recursive: true });
    for (const name of readdirSync(built)) {
      if (/^lib(?!empty-).*\.(rlib|rmeta)$/.test(name)) copyFileSync(join(built, name), join(staging, name));
    }
    rmSync(dirname(stamp), { recursive: true, force: true });
    renameSync(staging, dirname(stamp));
    writeFileSync(stamp, "");
  } finally {
    rmSync(crate, { recursive: true, force: true });
  }
}

function buildStandardLibrary(crate: string): string {
  mkdirSync(join(crate, "src"));
  writeFileSync(join(crate, "src/lib.rs"), "");
  writeFileSync(
    join(crate, "Cargo.toml"),
    '[package]\nname = "empty"\nedition = "2021"\n\n[profile.release]\npanic = "abort"\n',
  );
  const args = ["--target", WASM_TARGET, "-Zbuild-std=std,panic_abort,test"];
  const env = { RUSTC, RUSTC_BOOTSTRAP: "1", CARGO_TARGET_DIR: join(crate, "target") };
  run(CARGO, ["fetch", ...args], { cwd: crate, env });
  const flags = ["-Cembed-bitcode=yes", "-Zforce-unstable-if-unmarked", ...pathRemapFlags(RUSTC)];
  run(CARGO, ["build", "--release", ...args], {
    cwd: crate,
    env: { ...env, CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f") },
  });
  return join(crate, "target", WASM_TARGET, "release/deps");
}
