//! Takes each command to the code that carries it out.

use super::protocol::{Action, Command, DebugCommand};
use super::{calls, debug, loads, outcomes, realms, timers, transfer};
use crate::runtime::{Budget, Context, Status, TICKS_PER_FUEL};

pub(super) fn carry_out(
    cx: &mut Context,
    command: u8,
    id: u32,
    [first, second, third]: [f64; 3],
) -> f64 {
    let command = Command::from_number(command);
    let height = cx.roots.len();
    let mut answer = 0.0;
    match command {
        Command::CreateRealm => realms::create(cx, id),
        Command::DisposeRealm => realms::dispose(cx, id),
        Command::InspectModules => loads::inspect(cx, id),
        Command::OpenCall => calls::open(cx, id, first as u64, [second, third]),
        Command::StartCall => calls::start(cx, id, Action::from_number(first as u8), second),
        Command::RunCall => calls::run(cx, id, Action::from_number(first as u8), second),
        Command::AbortCall => calls::abort(cx, id),
        Command::RunJobs => answer = run_jobs(cx, first),
        Command::FinishPausedJob => drop(cx.finish_paused_job()),
        Command::FireTimer => timers::fire_next(cx),
        Command::SettlePromise => transfer::promises::settle(cx, id, first),
        Command::AnswerLoad => loads::answer(cx, id, first),
        Command::ReleaseFunction => transfer::functions::release(cx, id),
        Command::Debug => debug::carry_out(cx, DebugCommand::from_number(id as u8), first, second),
        Command::MemoryUsed => answer = cx.heap.held_bytes() as f64,
        Command::FuelUsed => answer = (cx.meter.total_ticks / f64::from(TICKS_PER_FUEL)).ceil(),
        Command::TimeUsed => answer = cx.meter.total_milliseconds,
    }
    cx.roots.truncate(height);
    answer
}

/// -1 if the slice ended first, -2 if the debugger paused; otherwise when the next timer is due, which may be infinity.
fn run_jobs(cx: &mut Context, slice_end: f64) -> f64 {
    loop {
        if cx.run_jobs(slice_end) != Status::Idle {
            let is_paused = cx.debugger.as_ref().is_some_and(|debugger| debugger.is_paused());
            return if is_paused { -2.0 } else { -1.0 };
        }
        if !outcomes::enqueue_reports(cx) {
            break;
        }
    }
    // The last job's budget would otherwise seem to be in use.
    cx.switch_budget(Budget::unlimited());
    calls::forget_finished(cx);
    transfer::functions::report_collected(cx);
    timers::next_due(cx)
}
