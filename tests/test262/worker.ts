// A process that runs tests one at a time, and is replaced when it crashes or hangs.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";

export class Worker {
  readonly #command: readonly [string, ...string[]];
  #process: ChildProcessWithoutNullStreams | undefined;
  #answer: (output: string) => void = () => {};

  constructor(command: readonly [string, ...string[]]) {
    this.#command = command;
  }

  async run(request: string, milliseconds: number): Promise<string> {
    const child = (this.#process ??= this.#start());
    const timer = setTimeout(() => child.kill("SIGKILL"), milliseconds);
    const output = await new Promise<string>((resolve) => {
      this.#answer = resolve;
      child.stdin.write(`${request}\n`);
    });
    clearTimeout(timer);
    return output;
  }

  stop(): void {
    this.#process?.stdin.end();
  }

  #start(): ChildProcessWithoutNullStreams {
    const [command, ...args] = this.#command;
    const child = spawn(command, args);
    let errors = "";
    child.stderr.on("data", (text: Buffer) => (errors += text.toString()));
    createInterface({ input: child.stdout }).on("line", (line) => this.#answer(line));
    child.on("close", (code, signal) => {
      this.#process = undefined;
      this.#answer(`!crash ${signal ?? code}: ${errors.trim().replaceAll(/\s+/g, " ").slice(0, 400)}`);
    });
    return child;
  }
}
