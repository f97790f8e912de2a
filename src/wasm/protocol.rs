//! The numbers that the two halves of the package agree on. `pkg-template/protocol.ts` has the same
//! lists, and says what each entry carries. The halves are built together, so there is no version.

macro_rules! numbered {
    ($(enum $name:ident { $($variant:ident)* })*) => {$(
        #[derive(Clone, Copy, PartialEq, Eq)]
        #[repr(u8)]
        pub(super) enum $name { $($variant),* }

        impl $name {
            pub fn from_number(number: u8) -> $name {
                [$($name::$variant),*][usize::from(number)]
            }
        }
    )*};
}

numbered! {
    enum Command {
        CreateRealm DisposeRealm InspectModules
        OpenCall StartCall RunCall AbortCall
        RunJobs FinishPausedJob FireTimer SettlePromise AnswerLoad ReleaseFunction
        MemoryUsed FuelUsed TimeUsed Debug
    }
    enum DebugCommand {
        Configure SetBreakpoints Resume RunToMoment
        ExposeEngine Pause Stack Environments Properties Queues Evaluate Analyze
    }
    enum Action { Script Module Import Call SetGlobals }
    enum Tag {
        Undefined Null False True Integer Double Latin1 Utf16 BigInt Reference
        Object Array Map Set Error Date RegExp Boxed Buffer View
        HostFunction GuestFunction Promise NoCopy
    }
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Event {
    Returned,
    Exported,
    Threw,
    Ended,
    OutOfMemory,
    CallForgotten,
    CallHost,
    Service,
    Console,
    Load,
    LoadWithdrawn,
    PromiseDropped,
    FunctionsCollected,
    TakeTurn,
    CollectSoon,
    CollectNow,
    Modules,
    Debug,
}

#[derive(Clone, Copy)]
pub(super) enum DebugEvent {
    Answer,
    Logged,
    Result,
    Module,
}
