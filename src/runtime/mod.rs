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

mod array;
mod bigint;
mod blueprint;
mod budget;
mod comparison;
mod context;
mod conversion;
mod descriptor;
mod dispose;
mod error;
mod error_stack;
mod function;
mod global_environment;
mod internal_methods;
mod intrinsic;
mod iteration;
mod job;
mod list;
mod native;
pub(crate) mod numeric;
mod operations;
mod operators;
mod ordinary;
mod plain_copy;
mod promise;
mod realm;
mod regexp_object;
mod sorting;
mod string;
mod string_object;
mod typed_array;

pub(crate) use bigint::{MAX_BIGINT_BITS, parse_digits};
pub(crate) use blueprint::{Base, Blueprint, Member};
pub(crate) use budget::{Budget, Limit, Limits, Meter, TICKS_PER_FUEL, Termination};
pub(crate) use context::Context;
pub(crate) use conversion::{Hint, PrimitiveWrapper};
pub(crate) use descriptor::{Descriptor, OwnProperty};
pub(crate) use error::{Completion, ErrorData, ErrorKind, Throw};
pub(crate) use error_stack::{CodeSite, UnreadStack};
pub(crate) use internal_methods::InternalMethods;
pub(crate) use intrinsic::Intrinsic;
pub(crate) use iteration::{AsyncFromSyncIterator, IteratorRecord};
pub(crate) use job::{Job, JobKind, Status};
pub(crate) use list::List;
pub(crate) use native::{Body, Continuation, NativeFn, NativeFunction};
pub(crate) use operations::IntegrityLevel;
pub(crate) use operators::Arithmetic;
pub(crate) use ordinary::{Assignment, FREE_PROTOTYPE_HOPS};
pub(crate) use plain_copy::CopyMode;
pub(crate) use promise::{Capability, PromiseData, PromiseState};
pub(crate) use realm::{Realm, RealmId};
pub(crate) use regexp_object::{MatchBuffers, RegExpData};
pub(crate) use sorting::sort_by_number;
pub(crate) use string::StringBuilder;
pub(crate) use typed_array::{Bytes, ElementType, TypedArray};
