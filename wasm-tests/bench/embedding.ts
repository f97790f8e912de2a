// What an embedder pays for: starting, calling, copying, loading, and waiting for a turn.

import type { EmbeddedGuest, Embedder } from "./engines.ts";

export interface Measurement {
  milliseconds: number;
  result: unknown;
}

interface EmbeddingCase {
  expected: number;
  modules?: () => Record<string, string>;
  measure(guest: EmbeddedGuest, create: Embedder): Promise<Measurement>;
}

export async function timed(action: () => unknown): Promise<Measurement> {
  const start = performance.now();
  const result = await action();
  return { milliseconds: performance.now() - start, result };
}

const SANDBOXES = 40;
const CALLS = 100_000;
const MODULES = 1000;
/** Each is about 100 bytes of JSON, so together they are 10 MB. */
const RECORDS = 100_000;

function makeRecords(count: number): { id: number }[] {
  return Array.from({ length: count }, (_, id) => ({
    id,
    name: `customer number ${id}`,
    balance: id / 8,
    active: id % 2 === 0,
    tags: ["new", "web"],
  }));
}

const SUM_OF_IDS = (RECORDS * (RECORDS - 1)) / 2;

/** The longest that the host's timers wait while `loop`, which calls `going`, runs for a second. */
function longestPause(loop: string): EmbeddingCase {
  return {
    expected: 1,
    async measure(guest) {
      let last = performance.now();
      let longest = 0;
      const tick = (): void => {
        longest = Math.max(longest, performance.now() - last);
        last = performance.now();
      };
      const timer = setInterval(tick);
      const result = await guest
        .evaluate(`const end = Date.now() + 1000, going = () => Date.now() < end; ${loop}; 1`)
        .finally(() => clearInterval(timer));
      tick();
      return { milliseconds: longest, result };
    },
  };
}

export const EMBEDDING_CASES: Record<string, EmbeddingCase> = {
  "first-result": {
    expected: 42 * SANDBOXES,
    async measure(_, create) {
      const { milliseconds, result } = await timed(async () => {
        let sum = 0;
        for (let index = 0; index < SANDBOXES; index++) {
          const guest = await create();
          sum += Number(await guest.evaluate("6 * 7"));
          guest.dispose();
        }
        return sum;
      });
      return { milliseconds: milliseconds / SANDBOXES, result };
    },
  },
  "100k-calls-in": {
    expected: CALLS,
    async measure(guest) {
      await guest.evaluate("function increment(value) { return value + 1; }");
      const increment = guest.borrow("increment");
      return timed(() => {
        let count = 0;
        for (let index = 0; index < CALLS; index++) count = increment(count);
        return count;
      });
    },
  },
  "100k-calls-out": {
    expected: CALLS,
    measure(guest) {
      guest.lend("increment", (value) => value + 1);
      return timed(() =>
        guest.evaluate(`let count = 0; for (let i = 0; i < ${CALLS}; i++) count = increment(count); count`),
      );
    },
  },
  "10mb-copy-in": {
    expected: SUM_OF_IDS,
    async measure(guest) {
      const records = makeRecords(RECORDS);
      const { milliseconds } = await timed(() => guest.copyIn("records", records));
      return { milliseconds, result: await guest.evaluate("records.reduce((sum, { id }) => sum + id, 0)") };
    },
  },
  "10mb-copy-out": {
    expected: SUM_OF_IDS,
    async measure(guest) {
      await guest.evaluate(`var records = (${makeRecords})(${RECORDS});`);
      const { milliseconds, result } = await timed(() => guest.evaluate("records"));
      return { milliseconds, result: (result as { id: number }[]).reduce((sum, { id }) => sum + id, 0) };
    },
  },
  "1000-modules": {
    expected: MODULES,
    modules() {
      const entries = Array.from({ length: MODULES }, (_, index) => {
        const children = [1, 2, 3].map((offset) => 3 * index + offset).filter((child) => child < MODULES);
        const imports = children.map((child) => `import size${child} from "module${child}";`).join("\n");
        const sizes = children.map((child) => `size${child}`).join(", ");
        const sum = "export function sum(sizes) { return sizes.reduce((total, size) => total + size, 1); }";
        return [`module${index}`, `${imports}\n${sum}\nexport default sum([${sizes}]);`];
      });
      return Object.fromEntries(entries);
    },
    measure: (guest) => timed(() => guest.importDefault("module0")),
  },
  "pause-top-level": longestPause("while (going()) for (let i = 0; i < 1e4; i++);"),
  "pause-in-callback": longestPause("[1].forEach(() => { while (going()) for (let i = 0; i < 1e4; i++); })"),
};
