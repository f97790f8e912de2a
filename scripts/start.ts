// npm start [-- --quick]: builds the package and serves the playground. With --static, writes the site to www/dist.

import { join } from "node:path";
import { parseArgs } from "node:util";
import { build, createServer } from "vite";
import { buildPackage } from "./lib/package.ts";
import { announce, Failure, main, root } from "./lib/process.ts";

await main(async () => {
  const { values } = parseArgs({ options: { quick: { type: "boolean" }, static: { type: "boolean" } } });
  const port = process.env["PORT"] || undefined;
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) <= 65_535)) {
    throw new Failure(`PORT is "${port}", which is not a port number.`);
  }
  await buildPackage({ quick: values.quick });

  const site = { root: join(root, "www"), clearScreen: false };
  if (values.static) {
    await build(site);
    return;
  }
  const server = await createServer({
    ...site,
    server: { host: "127.0.0.1", ...(port && { port: Number(port), strictPort: true }) },
  });
  try {
    await server.listen();
  } catch (error) {
    await server.close();
    throw new Failure(error instanceof Error ? error.message : String(error));
  }
  announce(`The playground is at ${server.resolvedUrls?.local[0]?.replace("127.0.0.1", "localhost")}`);
});
