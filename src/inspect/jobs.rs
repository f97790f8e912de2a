//! Views of the job queue.

use super::{Location, ValueView, view_value};
use crate::modules;
use crate::runtime::{Completion, Context, Job, JobKind};
use crate::syntax::ast::Span;
use serde::Serialize;

const MAX_JOBS: usize = 200;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct JobView {
    kind: &'static str,
    target: Option<ValueView>,
    enqueued_at: Option<Location>,
}

pub(crate) fn view_job_site(cx: &Context, job: &Job) -> Option<Location> {
    let (code, start) = job.site?;
    Some(Location::new(cx.heap[code].script(), Span { start, end: start }))
}

fn kind_name(cx: &Context, job: &Job) -> &'static str {
    match job.kind {
        _ if cx.awaiting_function(job.state[0]).is_some() => "await",
        _ if modules::as_module(cx, job.state[0]).is_some() => "module",
        JobKind::PromiseReaction => "promise reaction",
        JobKind::PromiseThenable => "promise thenable",
        JobKind::Microtask => "microtask",
        JobKind::Timer => "timer",
        JobKind::Module => "module",
        JobKind::Host => "host",
    }
}

pub(crate) fn view_jobs(cx: &mut Context) -> Completion<Vec<JobView>> {
    let mut views = Vec::new();
    while let Some(job) = cx.queued_jobs().get(views.len()).filter(|_| views.len() < MAX_JOBS) {
        let (kind, enqueued_at) = (kind_name(cx, job), view_job_site(cx, job));
        let target = cx.function_of_job(job).filter(|_| kind != "module");
        let target = target.map(|target| view_value(cx, target)).transpose()?;
        views.push(JobView { kind, target, enqueued_at });
    }
    Ok(views)
}
