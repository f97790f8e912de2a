//! Running the job queue for the embedder's event loop.

use super::protocol::JobStatus;
use super::{calls, functions, outcomes};
use crate::runtime::{Budget, Context, Status};

/// Runs jobs, and reports outcomes, until none is left or the slice ends.
pub(crate) fn run(cx: &mut Context, slice_end: f64) -> JobStatus {
    loop {
        if cx.run_jobs(slice_end) != Status::Idle {
            let is_paused = cx.debugger.as_ref().is_some_and(|debugger| debugger.is_paused());
            return if is_paused { JobStatus::DebuggerPaused } else { JobStatus::SliceEnded };
        }
        if !outcomes::enqueue_reports(cx) {
            break;
        }
    }
    // The last job's budget would otherwise seem to be in use.
    cx.switch_budget(Budget::unlimited());
    calls::forget_finished(cx);
    functions::report_collected(cx);
    JobStatus::Idle
}
