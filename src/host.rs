//! The trait through which the engine reaches the outside: the specification's Host* hooks.

mod platform;

pub(crate) use platform::*;

use crate::heap::{ObjectId, Tracer, Value};
use crate::modules::{self, LoadTicket, Module, ModuleType};
use crate::runtime::{Completion, Context, Job, NativeFunction, Throw};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum ConsoleLevel {
    Log,
    Info,
    Warn,
    Error,
    Debug,
}

/// Calls the compiled function at an index of the table: the context, the index, the frame, the entry, the stack's allowance.
pub(crate) type Gate = extern "C" fn(usize, u32, usize, u32, u32) -> Value;

/// Makes the compiling tier's modules run. With `None` the host has refused, and is not asked again.
pub(crate) trait Linker {
    /// Lets go of all that it has linked. `helpers` are the addresses of the functions that modules import.
    fn start_afresh(&mut self, helpers: &[usize]) -> Option<()>;

    /// The module puts its functions in the table, which is to be this long.
    fn link(&mut self, module: &[u8], table_length: u32) -> Option<Gate>;
}

/// Hooks take `&self` because guest code that they run may call them again.
pub(crate) trait Host: std::any::Any {
    /// Milliseconds on a clock that never goes back. It times budgets and slices.
    fn monotonic_time(&self) -> f64;

    /// The clock of timers, which is virtual in a deterministic sandbox.
    fn timer_time(&self) -> f64 {
        self.monotonic_time()
    }

    /// What `Date.now` gives.
    fn epoch_time(&self) -> f64;

    /// Milliseconds that local time is ahead of UTC at an instant.
    fn local_time_offset(&self, _epoch_time: f64) -> f64 {
        0.0
    }

    /// What people call the local time zone at an instant; empty if it has no name.
    fn time_zone_name(&self, _epoch_time: f64) -> String {
        String::new()
    }

    /// With none, the `toLocale…` methods give plain results; see `builtins/locale`.
    fn platform(&self) -> Option<&'static dyn Platform> {
        None
    }

    /// Unicode normalization, whose tables only a native build has room for.
    #[cfg(target_arch = "wasm32")]
    fn normalize(&self, text: &str, form: &str) -> String;

    /// HostEnqueueTimeoutJob.
    /// <https://tc39.es/ecma262/#sec-hostenqueuetimeoutjob>. Gives a number for [`Host::cancel_timeout`],
    /// or `None` from a host that polls for timeouts instead.
    fn enqueue_timeout_job(
        &self,
        _cx: &mut Context,
        _job: Job,
        _delay: f64,
    ) -> Completion<Option<u32>> {
        Ok(None)
    }

    fn cancel_timeout(&self, _cx: &mut Context, _timeout: u32) {}

    /// Seeds `Math.random` and the hash tables.
    fn random_seed(&self) -> u64;

    /// <https://tc39.es/ecma262/#sec-host-promise-rejection-tracker>
    fn promise_rejection_tracker(&self, _cx: &mut Context, _promise: ObjectId, _handled: bool) {}

    /// A job has thrown or been terminated. The context still has the job's budget.
    fn job_failed(&self, cx: &mut Context, failure: Throw);

    /// The URL that a specifier means, or why it has none. With no `base_url`, the host chooses one.
    fn resolve_module_specifier(
        &self,
        specifier: &str,
        _base_url: Option<&str>,
    ) -> Result<String, String> {
        Ok(specifier.into())
    }

    /// HostLoadImportedModule.
    /// <https://tc39.es/ecma262/#sec-HostLoadImportedModule>, once for each realm, URL and type,
    /// and again after a failure. The host answers, now or later, through
    /// [`modules::finish_loading_imported_module`].
    fn load_imported_module(
        &self,
        cx: &mut Context,
        ticket: LoadTicket,
        _url: &str,
        _module_type: ModuleType,
    ) {
        modules::finish_loading_imported_module(cx, ticket, Err("this host has no modules".into()));
    }

    /// A line of the guest's console. The embedder's own code may run before this returns.
    fn print(&self, _cx: &mut Context, _level: ConsoleLevel, _text: &str) {}

    /// The values of the console call that is about to be printed.
    fn note_logged_values(&self, _cx: &mut Context, _values: &[Value]) {}

    /// The native functions that the host's own self-hosted code calls by name.
    fn self_hosting_helpers(&self) -> &'static [&'static [NativeFunction]] {
        &[]
    }

    /// For a debugger: a module has a new status, or its body is about to run.
    fn module_event(&self, _cx: &mut Context, _module: Module, _step: &str) {}

    /// The memory limit is about to be reached: lets go of what the host can, and says whether that was
    /// anything. It must run no guest code.
    fn release_unused(&self, _cx: &mut Context) -> bool {
        false
    }

    /// Reports the values that the host keeps between calls.
    fn trace(&self, _tracer: &mut Tracer) {}
}
