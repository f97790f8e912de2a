//! A sandbox's answers to the engine's host hooks, and what it needs of its embedder in turn.

use super::protocol::{EngineOptions, Event, Outcome};
use super::{debug, functions, loads, outcomes};
use crate::heap::{HashSeed, ObjectId, Value};
use crate::host::{ConsoleLevel, Host, Linker, Platform};
use crate::modules::{LoadTicket, Module, ModuleType};
use crate::runtime::{Completion, Context, Job, Limits, NativeFunction, Throw};
use crate::vm::TierStress;
use crate::web::{self, timers};
use std::any::Any;
use std::rc::Rc;

/// Whatever is around a sandbox. A method that takes the context may run the embedder's own code,
/// which may give any command, and so collect.
pub(crate) trait Embedder {
    fn timer_time(&self) -> f64;
    fn epoch_time(&self) -> f64;
    fn local_time_offset(&self, epoch_time: f64) -> f64;
    fn time_zone_name(&self, epoch_time: f64) -> String;
    /// The URL that a specifier means, or why it has none.
    fn resolve(&self, specifier: &str, base_url: Option<&str>) -> Result<String, String>;

    fn notify(&self, cx: &mut Context, event: &Event);
    /// Ends a call; or with none, reports an error that belongs to no call.
    fn settle(&self, cx: &mut Context, call: Option<u32>, outcome: Outcome, message: &[u8]);
    /// It leaves its answer as a message.
    fn call_function(&self, cx: &mut Context, function: u32, arguments: &[u8]);

    /// Of the message that it has left.
    fn message_length(&self) -> usize;
    fn take_message(&self) -> Vec<u8>;
}

struct SandboxHost {
    embedder: &'static dyn Embedder,
    platform: &'static dyn Platform,
    seed: u64,
}

/// It has no realm yet.
pub(crate) fn new_sandbox(
    embedder: &'static dyn Embedder,
    platform: &'static dyn Platform,
    linker: Box<dyn Linker>,
    options: &EngineOptions,
) -> Box<Context> {
    let limits = Limits {
        memory_bytes: options.memory_bytes as usize,
        call_depth: options.call_depth as u32,
    };
    let mut cx = Context::new(
        Rc::new(SandboxHost { embedder, platform, seed: options.seed.to_bits() }),
        limits,
    );
    if options.has_small_stack {
        cx.meter.assume_small_stack();
    }
    if options.compiles && !options.is_general_only {
        cx.tier.turn_on(linker, options.has_small_stack);
    }
    if cfg!(debug_assertions) {
        cx.tier.stress =
            TierStress { is_eager: options.is_eager, failure_period: options.guard_failure_period };
        cx.meter.set_collector_stress(options.stress_period);
        cx.vm.is_general_only = options.is_general_only;
    }
    cx
}

pub(super) fn embedder(cx: &Context) -> &'static dyn Embedder {
    let host = (&*cx.host as &dyn Any).downcast_ref::<SandboxHost>();
    host.unwrap_or_else(|| unreachable!()).embedder
}

impl Host for SandboxHost {
    fn timer_time(&self) -> f64 {
        self.embedder.timer_time()
    }

    fn print(&self, cx: &mut Context, level: ConsoleLevel, text: &str) {
        self.embedder.notify(cx, &Event::Console { level, text });
    }

    fn note_logged_values(&self, cx: &mut Context, values: &[Value]) {
        debug::report_logged(cx, values);
    }

    fn self_hosting_helpers(&self) -> &'static [&'static [NativeFunction]] {
        web::HELPERS
    }

    fn monotonic_time(&self) -> f64 {
        self.platform.monotonic_time()
    }

    fn epoch_time(&self) -> f64 {
        self.embedder.epoch_time()
    }

    fn local_time_offset(&self, epoch_time: f64) -> f64 {
        self.embedder.local_time_offset(epoch_time)
    }

    fn time_zone_name(&self, epoch_time: f64) -> String {
        self.embedder.time_zone_name(epoch_time)
    }

    fn platform(&self) -> Option<&'static dyn Platform> {
        Some(self.platform)
    }

    #[cfg(target_arch = "wasm32")]
    fn normalize(&self, text: &str, form: &str) -> String {
        self.platform.normalize(text, form)
    }

    fn enqueue_timeout_job(
        &self,
        cx: &mut Context,
        job: Job,
        delay: f64,
    ) -> Completion<Option<u32>> {
        timers::add(cx, job, delay.ceil() as u32, timers::Purpose::Platform).map(Some)
    }

    fn cancel_timeout(&self, cx: &mut Context, timeout: u32) {
        timers::remove(cx, timeout);
    }

    fn random_seed(&self) -> u64 {
        HashSeed(0x243F_6A88_85A3_08D3).word(self.seed)
    }

    fn promise_rejection_tracker(&self, cx: &mut Context, promise: ObjectId, handled: bool) {
        if !handled {
            outcomes::note_rejection(cx, promise);
        }
    }

    fn release_unused(&self, cx: &mut Context) -> bool {
        self.platform.drop_cached_objects();
        functions::release_unused(cx)
    }

    fn job_failed(&self, cx: &mut Context, failure: Throw) {
        outcomes::job_failed(cx, failure);
    }

    fn module_event(&self, cx: &mut Context, module: Module, step: &str) {
        debug::report_module_event(cx, module, step);
    }

    fn resolve_module_specifier(
        &self,
        specifier: &str,
        base_url: Option<&str>,
    ) -> Result<String, String> {
        self.embedder.resolve(specifier, base_url)
    }

    fn load_imported_module(
        &self,
        cx: &mut Context,
        ticket: LoadTicket,
        url: &str,
        module_type: ModuleType,
    ) {
        loads::request(cx, ticket, url, module_type);
    }
}
