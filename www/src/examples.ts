// The programs in the Example menu. The first is on screen when the page opens.

import { type Mode, type Project, projectOf } from "./project.ts";

export interface Example {
  title: string;
  project: Project;
}

function example(title: string, mode: Mode, files: Record<string, string>): Example {
  return { title, project: projectOf(mode, files) };
}

export const EXAMPLES: Example[] = [
  example("Two modules", "module", {
    "main.js": `// The first file runs, and imports the others.
import { grow, height } from "./seedling.js";

for (const day of ["Monday", "Tuesday", "Wednesday"]) {
  grow();
  // An import is a live view of the other module's variable.
  console.log(\`\${day}: \${height} cm\`);
}
`,
    "seedling.js": `export let height = 1;

export function grow() {
  height *= 2;
}
`,
  }),
  example("A paused closure", "module", {
    "main.js": `// Run stops at \`debugger\`, and at a line number you click.
import { makeCounter } from "./counter.js";

const count = makeCounter("seeds");
setTimeout(() => console.log(count(3)), 100);
console.log(count(1));
console.log(await count(2));
`,
    "counter.js": `export function makeCounter(label) {
  const added = [];
  let total = 0;

  return function count(amount) {
    added.push(amount);
    total += amount;
    if (amount === 2) debugger;
    const report = \`\${total} \${label}\`;
    return report;
  };
}
`,
  }),
  example("Top-level await", "module", {
    "main.js": `// A module waits for its imports, but they do not wait for each other.
import "./slow.js";
import "./quick.js";

console.log("main runs last");
`,
    "slow.js": `console.log("slow starts");
await new Promise((resolve) => setTimeout(resolve, 500));
console.log("slow ends");
`,
    "quick.js": `console.log("quick runs while slow waits");
`,
  }),
  example("An error in a cycle", "module", {
    "main.js": `// echo.js runs first, before \`greeting\` has a value.
import "./echo.js";

export const greeting = "hello";
`,
    "echo.js": `import { greeting } from "./main.js";

console.log("echo starts");
console.log(greeting);
`,
  }),
  example("Jobs and timers", "module", {
    "main.js": `setTimeout(() => console.log("4. a timer"));
Promise.resolve().then(() => console.log("2. a promise job"));

console.log("1. the module's body");
await null;
console.log("3. after await");
`,
  }),
  example("Two scripts", "script", {
    "first.js": `// Scripts run in order, and share one global scope.
var onTheObject = "var";
let besideIt = "let";
`,
    "second.js": `console.log(onTheObject, besideIt);
console.log(globalThis.onTheObject, globalThis.besideIt);
`,
  }),
  example("An endless loop", "module", {
    "main.js": `// The page stays responsive. Press Stop when you have seen enough.
for (let turns = 1; ; turns++) {
  if (turns % 10_000_000 === 0) console.log(\`\${turns} turns\`);
}
`,
  }),
];
