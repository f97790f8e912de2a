//! The semantics that bytecode and built-ins share, as methods of [`Context`].
//!
//! # Values and the collector
//!
//! Any method that returns a [`Completion`] may collect. Every heap value that a `&mut self` method
//! returns is on the root stack, unless its name says otherwise, and so are a native function's
//! `this` and arguments, so built-ins hold plain values. Roots are dropped when the native function returns, at the end of
//! [`Context::scoped`], and after each turn of [`Context::metered`]. Two cases need care:
//!
//! - A value read straight from the heap, or through a `&self` method, needs [`Context::root`] if
//!   guest code could remove it from there while it is still wanted.
//! - A value made in one turn of a loop and wanted in a later one goes in a [`List`].

mod execution;
mod limits;
mod objects;
mod values;

pub(crate) use execution::blueprint::{Base, Blueprint, Member};
pub(crate) use execution::context::Context;
pub(crate) use execution::debugger::{Debugger, NextPause};
pub(crate) use execution::error::{Completion, ErrorData, ErrorKind, Throw};
pub(crate) use execution::error_stack::{CodeSite, UnreadStack};
pub(crate) use execution::intrinsic::Intrinsic;
pub(crate) use execution::job::{Job, JobKind, Status};
pub(crate) use execution::promise::{Capability, PromiseData, PromiseState};
pub(crate) use execution::realm::{Realm, RealmId};
pub(crate) use limits::budget::{Budget, Limit, Limits, Termination};
pub(crate) use limits::meter::{Meter, TICKS_PER_FUEL};
pub(crate) use objects::descriptor::{Descriptor, OwnProperty};
pub(crate) use objects::internal_methods::InternalMethods;
pub(crate) use objects::iteration::{AsyncFromSyncIterator, IteratorRecord};
pub(crate) use objects::native::{Body, Continuation, NativeFn, NativeFunction};
pub(crate) use objects::operations::IntegrityLevel;
pub(crate) use objects::ordinary::{Assignment, FREE_PROTOTYPE_HOPS};
pub(crate) use objects::plain_copy::CopyMode;
pub(crate) use objects::regexp_object::{MatchBuffers, RegExpData};
pub(crate) use objects::typed_array::{Bytes, ElementType, TypedArray, Window};
pub(crate) use values::bigint::{MAX_BIGINT_BITS, parse_digits};
pub(crate) use values::conversion::{Hint, PrimitiveWrapper};
pub(crate) use values::list::List;
pub(crate) use values::numeric;
pub(crate) use values::operators::Arithmetic;
pub(crate) use values::sorting::sort_by_number;
pub(crate) use values::string::StringBuilder;
