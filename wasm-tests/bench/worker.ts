// Takes measurements on one engine. It is bundled, and runs in a Node process or a page of its own.

import { EMBEDDING_CASES, type Measurement, timed } from "./embedding.ts";
import { clocheEmbedder, type Embedder, type EngineName, type Guest, hostGuest, quickjsEmbedder } from "./engines.ts";

/** Scripts that run in turn in a new guest. Only `run` is timed. The last one gives the result. */
export interface Scripts {
  prepare?: string;
  run: string;
  check?: string;
}

export interface Request {
  engine: EngineName;
  /** The URL of Cloche's script, or of the peer's wasm. */
  location: string;
  work: Scripts | { embedding: string };
}

let embedder: Promise<Embedder> | undefined;

async function loadEmbedder({ engine, location }: Request): Promise<Embedder> {
  if (engine === "cloche" || engine === "compiled") return clocheEmbedder(location, engine === "compiled");
  if (location.startsWith("file:")) {
    return quickjsEmbedder(Uint8Array.from(process.getBuiltinModule("node:fs").readFileSync(new URL(location))));
  }
  return quickjsEmbedder(await (await fetch(location)).arrayBuffer());
}

async function runScripts(guest: Guest, { prepare, run, check }: Scripts): Promise<Measurement> {
  if (prepare) await guest.evaluate(`${prepare}\n;undefined`);
  const measurement = await timed(() => guest.evaluate(run));
  return check ? { ...measurement, result: await guest.evaluate(check) } : measurement;
}

export async function measure(request: Request): Promise<Measurement> {
  const { engine, work } = request;
  if ("run" in work && (engine === "node" || engine === "jitless")) return runScripts(hostGuest, work);

  const create = await (embedder ??= loadEmbedder(request));
  const embedding = "embedding" in work ? EMBEDDING_CASES[work.embedding] : undefined;
  const guest = await create(embedding?.modules?.());
  try {
    if ("run" in work) return await runScripts(guest, work);
    if (!embedding) throw new Error(`There is no case ${work.embedding}.`);
    return await embedding.measure(guest, create);
  } finally {
    guest.dispose();
  }
}

globalThis.process?.on("message", (request: Request) => {
  measure(request).then(
    (measurement) => process.send?.(measurement),
    (error: unknown) => process.send?.({ error: String(error) }),
  );
});
