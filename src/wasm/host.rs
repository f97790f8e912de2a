//! The package's answers to the engine's host hooks.

use super::{bridge, loads, outcomes, timers};
use crate::heap::{ObjectId, Value};
use crate::host::Host;
use crate::modules::{LoadTicket, Module, ModuleType};
use crate::runtime::{Completion, Context, Job, Throw};

pub(super) struct PackageHost {
    pub seed: u64,
}

impl Host for PackageHost {
    fn monotonic_time(&self) -> f64 {
        bridge::with(|bridge| bridge.monotonic_time())
    }

    fn epoch_time(&self) -> f64 {
        bridge::with(|bridge| bridge.epoch_time())
    }

    fn local_time_offset(&self, epoch_time: f64) -> f64 {
        bridge::with(|bridge| bridge.local_time_offset(epoch_time))
    }

    fn time_zone_name(&self, epoch_time: f64) -> String {
        bridge::with(|bridge| bridge.time_zone_name(epoch_time))
    }

    fn has_locales(&self) -> bool {
        true
    }

    fn has_root_collation(&self, cx: &mut Context) -> Completion<bool> {
        let name = cx.key("rootCollation");
        Ok(super::web::web_global(cx, name)? == Value::TRUE)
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
        crate::heap::HashSeed(0x243F_6A88_85A3_08D3).word(self.seed)
    }

    fn promise_rejection_tracker(&self, cx: &mut Context, promise: ObjectId, handled: bool) {
        if !handled {
            outcomes::note_rejection(cx, promise);
        }
    }

    fn release_unused(&self, cx: &mut Context) -> bool {
        super::transfer::functions::release_unused(cx)
    }

    fn job_failed(&self, cx: &mut Context, failure: Throw) {
        outcomes::job_failed(cx, failure);
    }

    fn module_event(&self, cx: &mut Context, module: Module, step: &str) {
        super::debug::report_module_event(cx, module, step);
    }

    fn resolve_module_specifier(
        &self,
        specifier: &str,
        base_url: Option<&str>,
    ) -> Result<String, String> {
        let answer = bridge::with(|bridge| bridge.resolve(specifier, base_url));
        match answer.strip_prefix(' ') {
            Some(cause) => Err(cause.into()),
            None => Ok(answer),
        }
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
