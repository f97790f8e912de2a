// A loopback server for tests and benchmarks.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { setTimeout } from "node:timers/promises";

const TYPES: Record<string, string> = {
  ".css": "text/css",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".json": "application/json",
  ".mjs": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

interface ServerOptions {
  /** Text by path. */
  files?: Record<string, string | Buffer>;
  /** Where a path redirects to. */
  redirects?: Record<string, string>;
  /** Folders on disk by path prefix, such as "/pkg/". */
  folders?: Record<string, string>;
  headers?: Record<string, string>;
  /** How many milliseconds to hold a response back, or a promise to hold it for. */
  delay?: (path: string) => number | Promise<unknown>;
}

export interface Server {
  origin: string;
  /** The paths asked for so far. */
  requests: string[];
  close(): void;
}

export async function serve({
  files = {},
  redirects = {},
  folders = {},
  headers,
  delay,
}: ServerOptions): Promise<Server> {
  async function content(path: string): Promise<string | Buffer | undefined> {
    if (Object.hasOwn(files, path)) return files[path];
    const [prefix, folder] = Object.entries(folders).find(([start]) => path.startsWith(start)) ?? [];
    if (prefix && folder) return readFile(join(folder, path.slice(prefix.length))).catch(() => undefined);
    return path === "/index.html" ? '<!doctype html><title>Test</title><link rel="icon" href="data:,">' : undefined;
  }

  const requests: string[] = [];
  const server = createServer(async (request, response) => {
    const path = new URL(request.url ?? "/", "http://localhost").pathname.replace(/\/$/, "/index.html");
    requests.push(path);
    const hold = delay?.(path);
    if (hold) await (typeof hold === "number" ? setTimeout(hold) : hold);
    if (Object.hasOwn(redirects, path)) return void response.writeHead(302, { location: redirects[path] }).end();
    const body = await content(path);
    const type = TYPES[extname(path)] ?? "text/plain";
    response.writeHead(body === undefined ? 404 : 200, {
      "content-type": type,
      "cache-control": "no-store",
      ...headers,
    });
    response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    close: () => server.close().closeAllConnections(),
  };
}
