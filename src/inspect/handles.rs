//! The objects that views have named. A handle keeps its object alive, and once it has lapsed it
//! names nothing.

use crate::heap::{ObjectId, trace_fields};
use crate::runtime::{Context, NextPause};
use slotmap::{DefaultKey, Key, KeyData, SlotMap};
use std::collections::VecDeque;

const MAX_LOGGED: usize = 10_000;

#[derive(Clone, Copy)]
pub(crate) enum Lifetime {
    /// Until the guest goes on.
    Pause,
    /// For as long as it is among the latest of its kind.
    Log,
}

#[derive(Default)]
struct Handles {
    objects: SlotMap<DefaultKey, ObjectId>,
    /// By lifetime, the oldest first.
    keys: [VecDeque<DefaultKey>; 2],
}

trace_fields!(Handles { objects } no_cells { keys });

impl Handles {
    fn keep_latest(&mut self, lifetime: Lifetime, count: usize) {
        let keys = &mut self.keys[lifetime as usize];
        while keys.len() > count
            && let Some(key) = keys.pop_front()
        {
            self.objects.remove(key);
        }
    }
}

pub(super) fn hold(cx: &mut Context, object: ObjectId, lifetime: Lifetime) -> u64 {
    let handles = cx.agent_state::<Handles>();
    let key = handles.objects.insert(object);
    handles.keys[lifetime as usize].push_back(key);
    handles.keep_latest(Lifetime::Log, MAX_LOGGED);
    key.data().as_ffi()
}

pub(super) fn find(cx: &mut Context, handle: u64) -> Option<ObjectId> {
    let object = *cx.agent_state::<Handles>().objects.get(KeyData::from_ffi(handle).into())?;
    Some(cx.root(object))
}

/// Ends the pause, if there is one, with the handles that were for it.
pub(crate) fn resume(cx: &mut Context, next_pause: NextPause) {
    let depth = cx.vm.depth();
    if let Some(debugger) = &mut cx.debugger {
        debugger.resume(next_pause, depth);
        cx.agent_state::<Handles>().keep_latest(Lifetime::Pause, 0);
    }
}
