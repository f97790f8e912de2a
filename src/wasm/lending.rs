//! The instance's one context, which is lent to whichever command the package gives next.
//!
//! A command takes it, so that a second finds none. The engine puts it back while it waits for the
//! package to handle an event, since the embedder's own code may then call in again.
#![allow(unsafe_code)]

use crate::runtime::Context;
use std::cell::Cell;
use std::ptr::NonNull;

thread_local! {
    static LENT: Cell<Option<NonNull<Context>>> = const { Cell::new(None) };
}

pub(super) fn install(cx: Box<Context>) {
    LENT.set(Some(Box::leak(cx).into()));
}

/// Carries out a command, and drops the roots that it made.
#[inline]
pub(super) fn with_context<T>(command: impl FnOnce(&mut Context) -> T) -> T {
    let Some(mut lent) = LENT.take() else { unreachable!() };
    // SAFETY: whoever put it there does not use it until it has been put back.
    let result = unsafe { lent.as_mut() }.scoped(command);
    LENT.set(Some(lent));
    result
}

#[inline]
pub(super) fn lend(cx: &mut Context, event: impl FnOnce()) {
    LENT.set(Some(cx.into()));
    event();
    LENT.take();
}
