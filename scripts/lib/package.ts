// Builds the npm package, or a variant of it for tests: Rust to wasm, the glue into a factory, TypeScript into bundles.

import { build, type BuildOptions, type Plugin } from "esbuild";
import { chmodSync, copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { cached } from "./cache.ts";
import { writeCommonJsEntries } from "./commonjs.ts";
import { WASM_TARGET } from "./debian.ts";
import { bundleElement } from "./element.ts";
import { trapAtPanics } from "./panics.ts";
import { pathRemapFlags } from "./path-remaps.ts";
import { Failure, npmTool, root, run } from "./process.ts";
import { generateProtocol } from "./protocol.ts";
import { ensureWasmTools } from "./toolchain.ts";

export const VARIANTS = {
  package: { folder: "pkg", test262: false, debugAssertions: false },
  test262: { folder: ".cache/pkg-test262", test262: true, debugAssertions: false },
  stress: { folder: ".cache/pkg-stress", test262: true, debugAssertions: true },
};

export type Variant = keyof typeof VARIANTS;

export interface PackageOptions {
  variant?: Variant;
  /** Use cargo's `quick` profile and leave out wasm-opt. */
  quick?: boolean;
  /** Keep function names through wasm-opt, for a profiler. */
  names?: boolean;
}

/** Brings a variant up to date, and gives the folder that holds its cloche.js. */
export async function buildPackage({ variant = "package", quick, names }: PackageOptions = {}): Promise<string> {
  const folder = join(root, VARIANTS[variant].folder);
  const work = join(root, ".cache/build", variant);
  mkdirSync(folder, { recursive: true });
  await compile(variant, quick ?? false, work);
  writeFileSync(join(work, "protocol.ts"), generateProtocol());
  await optimize(join(work, "cloche_bg.wasm"), join(folder, "cloche.wasm"), { quick, names, variant });
  await bundle(variant, work, folder);
  if (variant === "package") {
    await bundleElement(folder);
    writeCommonJsEntries(folder);
  }
  return folder;
}

/** Compiles the Rust, and leaves in `work` the wasm, glue.js and glue.d.ts. */
function compile(variant: Variant, quick: boolean, work: string): Promise<void> {
  const { test262, debugAssertions } = VARIANTS[variant];
  const profile = quick ? "quick" : "release";
  const step = {
    title: `Compiling the engine to wasm (${variant}, ${profile})`,
    inputs: [
      "src",
      "build.rs",
      "Cargo.toml",
      "Cargo.lock",
      ".cargo",
      "scripts/lib/package.ts",
      "scripts/lib/path-remaps.ts",
    ],
    outputs: [work],
    settings: profile,
  };
  return cached(step, () => {
    const env = ensureWasmTools();
    if (debugAssertions) env[`CARGO_PROFILE_${profile.toUpperCase()}_DEBUG_ASSERTIONS`] = "true";
    // Variants would overwrite each other's output in one folder, and be rebuilt at every turn.
    const target = resolve(root, process.env["CARGO_TARGET_DIR"] ?? "target");
    env["CARGO_TARGET_DIR"] = variant === "package" ? target : join(target, variant);

    run("cargo", ["fetch", "--target", WASM_TARGET], { env });
    const flags = ["--mode=no-install", "--target=no-modules", "--no-pack", "--no-opt", `--out-dir=${work}`];
    const cargoFlags = ["--config", `target.${WASM_TARGET}.rustflags=${JSON.stringify(pathRemapFlags("rustc", env))}`];
    if (test262) cargoFlags.push("--features=test262");
    const profileFlag = quick ? "--profile=quick" : "--release";
    run("wasm-pack", ["--log-level=warn", "build", profileFlag, ...flags, ".", "--", ...cargoFlags], { env });
    wrapGlue(work);
  });
}

/** wasm-bindgen's glue holds one instance in its variables; inside a function, each call has a set of its own. */
function wrapGlue(work: string): void {
  const glue = readFileSync(join(work, "cloche.js"), "utf8");
  const types = readFileSync(join(work, "cloche.d.ts"), "utf8");
  if (!/^let wasm_bindgen\b/m.test(glue)) throw new Failure("wasm-bindgen's no-modules output has changed its form.");
  if (/\beval\(|\bnew Function\(/.test(glue)) {
    throw new Failure("The glue calls eval or new Function, which a page's Content Security Policy may forbid.");
  }
  // The glue would look for its own URL in `document`, which it does not need: it is handed a compiled module.
  const factory = `export function createGlue() {\nconst document = undefined;\n${glue}\nreturn wasm_bindgen;\n}\n`;
  const initialPages = /new WebAssembly\.Memory\(\{initial:(\d+)/.exec(glue)?.[1];
  if (!initialPages) throw new Failure("The wasm does not import its memory: is RUSTFLAGS hiding .cargo/config.toml?");
  writeFileSync(join(work, "glue.js"), `${factory}export const INITIAL_PAGES = ${initialPages};\n`);
  writeFileSync(
    join(work, "glue.d.ts"),
    `${types}\nexport type { wasm_bindgen };\nexport function createGlue(): typeof wasm_bindgen;\nexport const INITIAL_PAGES: number;\n`,
  );
}

function optimize(input: string, result: string, { quick, names, variant }: PackageOptions): Promise<void> {
  const printsPanics = variant === "stress";
  const step = {
    title: `${quick ? "Copying" : "Optimising"} ${relative(root, result)}`,
    inputs: [input, "scripts/lib/package.ts", "scripts/lib/panics.ts"],
    outputs: [result],
    settings: [Boolean(quick), Boolean(names)],
  };
  return cached(step, () => {
    if (quick) return copyFileSync(input, result);
    const features = ["bulk-memory", "simd", "sign-ext", "nontrapping-float-to-int", "reference-types", "multivalue"];
    // The dispatch loop must stay a function of its own, so that V8 can replace it between polls.
    const flags = [
      "--one-caller-inline-max-function-size=40",
      "--zero-filled-memory",
      "-O3",
      // Puts similar functions side by side, where gzip finds them.
      "--reorder-functions-by-name",
      "--strip-producers",
      names ? "-g" : "--strip-debug",
    ];
    writeFileSync(result, printsPanics ? readFileSync(input) : trapAtPanics(readFileSync(input)));
    run(npmTool("wasm-opt"), [...flags, ...features.map((name) => `--enable-${name}`), result, "-o", result]);
  });
}

function bundle(variant: Variant, work: string, folder: string): Promise<void> {
  const library = join(folder, "cloche.js");
  const types = join(folder, "cloche.d.ts");
  const command = join(folder, "cli.js");
  const debugLibrary = join(folder, "debug.js");
  const otherTypes = ["debug.d.ts", "wasm.d.ts"];
  const step = {
    title: `Bundling ${relative(root, library)}`,
    inputs: ["pkg-template", work, "package.json", "package-lock.json", "scripts/lib/package.ts"],
    outputs: [library, types, command, debugLibrary, ...otherTypes.map((name) => join(folder, name))],
  };
  const common: BuildOptions = {
    absWorkingDir: root,
    bundle: true,
    format: "esm",
    target: "es2022",
    minifySyntax: true,
    define: { STRESS: String(VARIANTS[variant].debugAssertions) },
    plugins: [
      {
        name: "package-parts",
        setup({ onResolve }) {
          onResolve({ filter: /^#glue$/ }, () => ({ path: join(work, "glue.js") }));
          onResolve({ filter: /^#protocol$/ }, () => ({ path: join(work, "protocol.ts") }));
          onResolve({ filter: /^cloche$/ }, () => ({ path: "./cloche.js", external: true }));
        },
      },
    ],
  };
  return cached(step, async () => {
    // Classes and functions keep their names, which show in errors.
    const compact = { ...common, minify: true, keepNames: true };
    await build({ ...compact, entryPoints: ["pkg-template/index.ts"], outfile: library, platform: "browser" });
    await build({ ...common, entryPoints: ["pkg-template/command/index.ts"], outfile: command, platform: "node" });
    // Errors must be of the same classes, whichever entry they come from.
    const sharedErrors: Plugin = {
      name: "shared-errors",
      setup: ({ onResolve }) => onResolve({ filter: /\/errors\.ts$/ }, () => ({ path: "./cloche.js", external: true })),
    };
    const plugins = [sharedErrors, ...(common.plugins ?? [])];
    await build({
      ...common,
      plugins,
      entryPoints: ["pkg-template/debug/index.ts"],
      outfile: debugLibrary,
      platform: "browser",
    });
    for (const name of otherTypes) {
      const text = readFileSync(join(root, "pkg-template", name), "utf8");
      writeFileSync(join(folder, name), text.replace('"cloche"', '"./cloche.js"'));
    }
    chmodSync(command, 0o755);
    copyFileSync(join(root, "pkg-template/api.d.ts"), types);
  });
}
