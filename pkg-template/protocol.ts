// The numbers that the two halves of the package agree on; src/wasm/protocol.rs has the same lists.

/** A command has an id and up to three numbers. A message goes with it as its length, negated for a failure. */
export const enum Command {
  CreateRealm,
  DisposeRealm,
  InspectModules,
  /** The realm times 4, plus 2 if it has a signal, plus 1 if it comes from a host function; milliseconds; fuel. */
  OpenCall,
  /** Action, message. */
  StartCall,
  RunCall,
  AbortCall,
  /** When the slice ends. Answers -1 if jobs are left, or else when the next timer is due. */
  RunJobs,
  FinishPausedJob,
  FireTimer,
  SettlePromise,
  AnswerLoad,
  ReleaseFunction,
  MemoryUsed,
  FuelUsed,
  TimeUsed,
  /** The id is a `DebugCommand`; a number, a message. */
  Debug,
}

/** What a call does, and the values of its message. */
export const enum Action {
  /** Text, URL. */
  Script,
  Module,
  /** Specifier, base URL. */
  Import,
  /** The function's id, then its arguments. */
  Call,
  /** Names and values in turn. */
  SetGlobals,
}

/** An event has an id and a message. For the first four, the id is a call's, or `NO_CALL`. */
export const enum Event {
  Returned,
  /** Names and values in turn. */
  Exported,
  /** Name, message, stack, the value. */
  Threw,
  /** The limit or "cancelled", stack. */
  Ended,
  OutOfMemory,
  CallForgotten,
  /** The arguments. It is answered with a message. */
  CallHost,
  /** The name of a service, and its arguments. It is answered with a message. */
  Service,
  /** The id is a level. */
  Console,
  /** URL, whether it is JSON. */
  Load,
  LoadWithdrawn,
  PromiseDropped,
  FunctionsCollected,
  TakeTurn,
  CollectSoon,
  CollectNow,
  Modules,
  /** The id is a `DebugEvent`. */
  Debug,
}

/** From `ExposeEngine` on, each is answered with JSON. */
export const enum DebugCommand {
  /** The exception mode times 2, plus 1 to ignore breakpoints. */
  Configure,
  /** URL, lines. */
  SetBreakpoints,
  /** The goal. */
  Resume,
  RunToMoment,
  ExposeEngine,
  Pause,
  Stack,
  Environments,
  Properties,
  Queues,
  Evaluate,
  /** A bit for a module, then one for each part. */
  Analyze,
}

export const enum DebugEvent {
  Answer,
  Logged,
  Result,
  /** The step, then the record. */
  Module,
}

export const GOALS = [undefined, "over", "into", "out", "job", "module"] as const;
export const EXCEPTION_MODES = ["none", "uncaught", "all"] as const;
export const ANALYSIS_PARTS = ["tree", "scopes", "entries", "bytecode"] as const;
/** What `RunJobs` answers when the debugger has paused. */
export const DEBUGGER_PAUSED = -2;

export const NO_CALL = 0;

export const CONSOLE_LEVELS = ["log", "info", "warn", "error", "debug"] as const;

/**
 * A message is a run of values, each a tag and then its fields. Counts have seven bits to a byte.
 *
 * A container's items come first, and then its properties, each a key and a value. A key is the count 1 and a string the
 * first time, and after that its number plus 2; the count 0 ends the container. Objects are numbered as they are met.
 */
export const enum Tag {
  Undefined,
  Null,
  False,
  True,
  Integer,
  Double,
  /** Length, code units. */
  Latin1,
  Utf16,
  /** A string of hexadecimal digits. */
  BigInt,
  /** An object's number. */
  Reference,
  Object,
  /** The count of items, length. */
  Array,
  /** The count of items, which for a map are keys and values in turn. */
  Map,
  Set,
  /** Name, message, and from the guest its stack. A container. */
  Error,
  Date,
  /** Source, flags. */
  RegExp,
  Boxed,
  /** Length, 0 or the greatest length plus 1, bytes. */
  Buffer,
  /** The name of its class, a buffer. */
  View,
  /** Id; and from its owner, the realm if that is the guest, length and name. */
  HostFunction,
  GuestFunction,
  /** Id. */
  Promise,
  /** Whether it is a RangeError, message. Only at the top of a message. */
  NoCopy,
}
