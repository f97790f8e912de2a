//! What the two halves of the package say to each other, besides commands and messages of values.
//! The build makes the TypeScript half from this file, so there is no version.

use super::loads::ModuleRecordView;
use crate::bytecode::Place;
use crate::host::ConsoleLevel;
use crate::inspect::ValueView;
use crate::web::clone::numbered;
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct EngineOptions {
    pub memory_bytes: f64,
    pub call_depth: f64,
    pub seed: f64,
    /// The default locale is en-US, and the time zone UTC.
    pub is_deterministic: bool,
    /// `crypto` follows from the seed: the sandbox is deterministic, or a debugger may replay it.
    pub is_repeatable: bool,
    /// As a web worker has.
    pub has_small_stack: bool,
    pub compiles: bool,
    /// Only a debug build heeds the rest.
    pub stress_period: u32,
    pub is_general_only: bool,
    pub is_eager: bool,
    pub guard_failure_period: u32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct DebugSettings {
    pub breakpoints_active: bool,
    pub pauses_on_caught: bool,
    pub pauses_on_uncaught: bool,
}

numbered! {
    /// Where a debugger wants its next pause, if no breakpoint comes first.
    enum ResumeUntil {
        Breakpoint,
        Over,
        Into,
        Out,
        Job,
        ModuleEvent,
    }
}

numbered! {
    /// What a call does, and the values of its message.
    enum Action {
        /// Text, URL.
        Script,
        /// Text, URL as given, URL made absolute.
        Module,
        /// Specifier, base URL.
        Import,
        /// The arguments.
        Call,
        /// Names and values in turn.
        SetGlobals,
    }
}

numbered! {
    /// Why a run of jobs came back.
    enum JobStatus {
        Idle,
        SliceEnded,
        DebuggerPaused,
    }
}

numbered! {
    /// What the message of an outcome holds.
    enum Outcome {
        Value,
        /// Names and values in turn.
        Exports,
    }
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum LimitName {
    Cpu,
    Fuel,
    Memory,
}

/// A `call` that is absent means that no call is left to reject.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub(crate) enum Event<'a> {
    LimitReached {
        call: Option<u32>,
        limit: LimitName,
        stack: &'a str,
        location: Option<&'a Place>,
    },
    Cancelled {
        call: u32,
    },
    OutOfMemory,
    /// Nothing that the call started is left to cancel.
    CallForgotten {
        call: u32,
    },
    Console {
        level: ConsoleLevel,
        text: &'a str,
    },
    Load {
        load: u64,
        url: &'a str,
        is_json: bool,
    },
    LoadWithdrawn {
        load: u64,
    },
    /// Nothing waits for this promise of the embedder's any more.
    PromiseDropped {
        promise: u32,
    },
    /// The guest no longer has these functions of the embedder's.
    FunctionsCollected {
        functions: &'a [u32],
    },
    /// Lent functions hold much memory: the host's event loop is to have a turn.
    TakeTurn,
    /// The same, and the host is to collect its garbage before long.
    CollectSoon,
    /// The host is to collect at once, and release what that frees.
    CollectNow,
    ModuleChanged {
        step: &'a str,
        record: &'a ModuleRecordView,
    },
    Logged {
        values: &'a [ValueView],
    },
    RunEnded {
        result: &'a ValueView,
    },
}
