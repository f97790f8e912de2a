//! Saying which cells a thing keeps alive, in a way that fails to build when a field is forgotten.

use super::Tracer;
use hashbrown::HashMap;
use std::collections::VecDeque;

/// Reports the cells that a thing keeps alive.
///
/// Implement it with [`trace_fields`]. Where that does not fit, take the struct apart with no `..`,
/// and pass what is not traced to [`no_cells`].
pub(crate) trait Trace {
    fn trace(&self, tracer: &mut Tracer);
}

/// Every type has this trait once, and a type that can be traced has it twice.
pub(crate) trait Untraceable<Twice> {}
impl<T: ?Sized> Untraceable<()> for T {}
impl<T: ?Sized + Trace> Untraceable<bool> for T {}

/// Fails to build, as ambiguous, for a type that can hold cells.
#[inline(always)]
pub(crate) fn no_cells<Twice, T: ?Sized + Untraceable<Twice>>(_: &T) {}

/// Implements [`Trace`] for a struct, every field of which must be listed: in braces those that
/// are traced, under `no_cells` those that cannot be, and under `weak` those that are left to die.
macro_rules! trace_fields {
    ($type:ident(traced)) => {
        impl $crate::heap::Trace for $type {
            fn trace(&self, tracer: &mut $crate::heap::Tracer) {
                let $type(field) = self;
                $crate::heap::Trace::trace(field, tracer);
            }
        }
    };
    ($type:ident(no_cells)) => {
        impl $crate::heap::Trace for $type {
            fn trace(&self, _: &mut $crate::heap::Tracer) {
                let $type(field) = self;
                $crate::heap::no_cells(field);
            }
        }
    };
    (
        $type:ident { $($traced:ident),* $(,)? }
        $(no_cells { $($plain:ident),+ $(,)? })?
        $(weak { $($weak:ident),+ $(,)? })?
    ) => {
        impl $crate::heap::Trace for $type {
            fn trace(&self, _tracer: &mut $crate::heap::Tracer) {
                let $type { $($traced,)* $($($plain,)+)? $($($weak: _,)+)? } = self;
                $($crate::heap::Trace::trace($traced, _tracer);)*
                $($($crate::heap::no_cells($plain);)+)?
            }
        }
    };
}
pub(crate) use trace_fields;

macro_rules! trace_containers {
    ($($container:ty),*) => {$(
        impl<T: Trace> Trace for $container {
            #[inline]
            fn trace(&self, tracer: &mut Tracer) {
                self.iter().for_each(|item| item.trace(tracer));
            }
        }
    )*};
}
trace_containers!([T], Vec<T>, VecDeque<T>, Option<T>);

impl<T: Trace, const LENGTH: usize> Trace for [T; LENGTH] {
    #[inline]
    fn trace(&self, tracer: &mut Tracer) {
        self[..].trace(tracer);
    }
}

impl<T: Trace + ?Sized> Trace for Box<T> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer) {
        (**self).trace(tracer);
    }
}

impl<T: Trace + Copy> Trace for std::cell::Cell<T> {
    fn trace(&self, tracer: &mut Tracer) {
        self.get().trace(tracer);
    }
}

/// What a map may be keyed by, if tracing its values is to be enough.
trait PlainKey {}
impl PlainKey for u32 {}
impl PlainKey for u64 {}

impl<K: PlainKey, V: Trace> Trace for HashMap<K, V> {
    fn trace(&self, tracer: &mut Tracer) {
        self.values().for_each(|value| value.trace(tracer));
    }
}

impl<V: Trace> Trace for HashMap<super::PropertyKey, V> {
    fn trace(&self, tracer: &mut Tracer) {
        for (key, value) in self {
            key.trace(tracer);
            value.trace(tracer);
        }
    }
}

impl<K: slotmap::Key, V: Trace> Trace for slotmap::SlotMap<K, V> {
    fn trace(&self, tracer: &mut Tracer) {
        self.values().for_each(|value| value.trace(tracer));
    }
}

impl<A: Trace, B: Trace> Trace for (A, B) {
    #[inline]
    fn trace(&self, tracer: &mut Tracer) {
        self.0.trace(tracer);
        self.1.trace(tracer);
    }
}

impl<A: Trace, B: Trace, C: Trace> Trace for (A, B, C) {
    fn trace(&self, tracer: &mut Tracer) {
        self.0.trace(tracer);
        self.1.trace(tracer);
        self.2.trace(tracer);
    }
}
