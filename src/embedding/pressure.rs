//! Makes the embedder's collector feel the memory that lent functions hold.
//!
//! The package keeps weak references to them, and the host's collector sees only their small
//! wrappers. So the engine says when a collection there is worth having.

use super::protocol::Event;
use crate::heap::trace_fields;
use crate::runtime::Context;

/// A roomy sandbox may grow by this much, or double, before the host is asked to collect.
const LEAST_GROWTH: usize = 12 << 20;

#[derive(Default)]
struct Levels {
    /// The bytes in use when the host's event loop was last given a turn.
    at_turn: usize,
    /// The bytes that had survived a collection when the host was last asked for one of its own.
    at_request: usize,
}

trace_fields!(Levels {} no_cells { at_turn, at_request });

/// To be called when a function has been lent.
pub(super) fn note_loan(cx: &mut Context) {
    let (limit, in_use, surviving) =
        (cx.limits.memory_bytes, cx.heap.live_bytes(), cx.heap.surviving_bytes());
    let Levels { at_turn, at_request } = cx.agent_state();
    (*at_turn, *at_request) = ((*at_turn).min(in_use), (*at_request).min(surviving));
    let growth = (limit.saturating_sub(*at_request) / 4).min(LEAST_GROWTH.max(*at_request));
    let wants_collection = surviving - *at_request > growth;
    // A weak reference holds its target until the host's event loop has had a turn.
    let wants_turn = in_use - *at_turn > limit.saturating_sub(*at_turn) / 8;
    if wants_collection {
        *at_request = surviving;
    }
    if wants_collection || wants_turn {
        *at_turn = in_use;
        cx.meter.end_slice();
        super::notify(cx, if wants_collection { Event::CollectSoon } else { Event::TakeTurn });
    }
}
