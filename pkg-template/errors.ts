// The errors that the package throws; api.d.ts says what each one means.

export class GuestError extends Error {
  constructor(
    name: string,
    message: string,
    readonly guestStack: string,
    readonly thrown: unknown,
  ) {
    super(message);
    this.name = name;
  }
}

export class LimitError extends Error {
  override readonly name = "LimitError";

  constructor(
    message: string,
    readonly limit: "cpu" | "fuel" | "memory",
    readonly guestStack: string,
  ) {
    super(message);
  }
}

export class ClosedError extends Error {
  override readonly name = "ClosedError";
}
