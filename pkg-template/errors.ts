// The errors that the package throws; api.d.ts says what each one means.

import type { SourceLocation } from "cloche";

/** The host's own frames would be those of the package's event loop, and would keep the wasm instance alive. */
function showGuestStack(error: GuestError | LimitError): void {
  error.stack = `${error.name}: ${error.message}\n${error.guestStack}`.trimEnd();
}

export class GuestError extends Error {
  constructor(
    name: string,
    message: string,
    readonly guestStack: string,
    readonly thrown: unknown,
    readonly location: SourceLocation | undefined = undefined,
  ) {
    super(message);
    this.name = name;
    showGuestStack(this);
  }
}

export class LimitError extends Error {
  override readonly name = "LimitError";

  constructor(
    message: string,
    readonly limit: "cpu" | "fuel" | "memory",
    readonly guestStack: string,
    readonly location: SourceLocation | undefined = undefined,
  ) {
    super(message);
    showGuestStack(this);
  }
}

export class ClosedError extends Error {
  override readonly name = "ClosedError";
}
