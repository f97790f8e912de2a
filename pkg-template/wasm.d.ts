// `cloche/cloche.wasm`, for a bundler that imports the file as its URL, its bytes or a compiled module.

import type { SandboxOptions } from "cloche";

declare const wasm: NonNullable<SandboxOptions["wasm"]>;
export default wasm;
