// Node's own modules, where there are any. They are not imports, which a bundler for the web would try to resolve.

export const node =
  typeof globalThis.process?.getBuiltinModule === "function"
    ? { files: process.getBuiltinModule("node:fs/promises"), url: process.getBuiltinModule("node:url") }
    : undefined;
