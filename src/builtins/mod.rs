//! The standard library: a file or folder for each global, and the tables that lead to them.
//!
//! Functions that call back in a loop are self-hosted, in the `.js` files beside the Rust: see
//! `self_hosted.d.ts`.

mod array;
pub(crate) mod array_buffer;
pub(crate) mod atomics;
mod bigint;
mod boolean;
mod call_site;
mod collections;
pub(crate) mod data_view;
pub(crate) mod date;
mod disposable_stack;
mod error;
mod eval;
mod finalization_registry;
mod float16;
mod function;
mod generator;
mod global;
mod iterator;
pub(crate) mod json;
pub(crate) mod locale;
mod math;
mod normalization;
mod number;
mod object;
mod promise;
mod proxy;
mod reflect;
pub(crate) mod regexp;
mod request;
mod self_hosting;
mod string;
mod suspension;
mod symbol;
pub(crate) mod typed_array;
mod weak_ref;

pub(crate) use call_site::reveal_stack;
pub(crate) use collections::CollectionKind;
pub(crate) use request::Request;
pub(crate) use string::well_formed;

use crate::runtime::{Blueprint, ElementType, Intrinsic, NativeFunction};
use typed_array::class;

/// The global object's properties that are intrinsics. Each is built when it is first looked at.
pub(crate) static GLOBALS: &[(&str, Intrinsic)] = &[
    ("Object", Intrinsic::Object),
    ("Function", Intrinsic::Function),
    ("Array", Intrinsic::Array),
    ("Boolean", Intrinsic::Boolean),
    ("Symbol", Intrinsic::Symbol),
    ("Error", Intrinsic::Error),
    ("AggregateError", Intrinsic::AggregateError),
    ("EvalError", Intrinsic::EvalError),
    ("RangeError", Intrinsic::RangeError),
    ("ReferenceError", Intrinsic::ReferenceError),
    ("SuppressedError", Intrinsic::SuppressedError),
    ("SyntaxError", Intrinsic::SyntaxError),
    ("TypeError", Intrinsic::TypeError),
    ("URIError", Intrinsic::URIError),
    ("Iterator", Intrinsic::Iterator),
    ("Promise", Intrinsic::Promise),
    ("Map", Intrinsic::Map),
    ("Set", Intrinsic::Set),
    ("WeakMap", Intrinsic::WeakMap),
    ("WeakSet", Intrinsic::WeakSet),
    ("WeakRef", Intrinsic::WeakRef),
    ("FinalizationRegistry", Intrinsic::FinalizationRegistry),
    ("DisposableStack", Intrinsic::DisposableStack),
    ("AsyncDisposableStack", Intrinsic::AsyncDisposableStack),
    ("Proxy", Intrinsic::Proxy),
    ("Reflect", Intrinsic::Reflect),
    ("String", Intrinsic::String),
    ("Number", Intrinsic::Number),
    ("BigInt", Intrinsic::BigInt),
    ("Date", Intrinsic::Date),
    ("RegExp", Intrinsic::RegExp),
    ("ArrayBuffer", Intrinsic::ArrayBuffer),
    ("SharedArrayBuffer", Intrinsic::SharedArrayBuffer),
    ("DataView", Intrinsic::DataView),
    ("Int8Array", Intrinsic::Int8Array),
    ("Uint8Array", Intrinsic::Uint8Array),
    ("Uint8ClampedArray", Intrinsic::Uint8ClampedArray),
    ("Int16Array", Intrinsic::Int16Array),
    ("Uint16Array", Intrinsic::Uint16Array),
    ("Int32Array", Intrinsic::Int32Array),
    ("Uint32Array", Intrinsic::Uint32Array),
    ("Float16Array", Intrinsic::Float16Array),
    ("Float32Array", Intrinsic::Float32Array),
    ("Float64Array", Intrinsic::Float64Array),
    ("BigInt64Array", Intrinsic::BigInt64Array),
    ("BigUint64Array", Intrinsic::BigUint64Array),
    ("Math", Intrinsic::Math),
    ("JSON", Intrinsic::JSON),
    ("Atomics", Intrinsic::Atomics),
    ("eval", Intrinsic::Eval),
    ("parseInt", Intrinsic::ParseInt),
    ("parseFloat", Intrinsic::ParseFloat),
    ("isNaN", Intrinsic::IsNaN),
    ("isFinite", Intrinsic::IsFinite),
    ("decodeURI", Intrinsic::DecodeURI),
    ("decodeURIComponent", Intrinsic::DecodeURIComponent),
    ("encodeURI", Intrinsic::EncodeURI),
    ("encodeURIComponent", Intrinsic::EncodeURIComponent),
    ("escape", Intrinsic::Escape),
    ("unescape", Intrinsic::Unescape),
];

/// The native functions that self-hosted code can call by name.
pub(crate) static SELF_HOSTING_HELPERS: &[&[NativeFunction]] = &[
    &typed_array::HELPERS,
    &json::HELPERS,
    &regexp::HELPERS,
    &string::HELPERS,
    &self_hosting::HELPERS,
    &array::HELPERS,
    &collections::HELPERS,
    &disposable_stack::HELPERS,
    &iterator::HELPERS,
    &promise::HELPERS,
];

pub(crate) fn blueprint(intrinsic: Intrinsic) -> &'static Blueprint {
    match intrinsic {
        Intrinsic::Object => &object::CONSTRUCTOR,
        Intrinsic::ObjectPrototype => &object::PROTOTYPE,
        Intrinsic::Function => &function::CONSTRUCTOR,
        Intrinsic::FunctionPrototype => &function::PROTOTYPE,
        Intrinsic::Array => &array::CONSTRUCTOR,
        Intrinsic::ArrayPrototype => &array::PROTOTYPE,
        Intrinsic::Boolean => &boolean::CONSTRUCTOR,
        Intrinsic::BooleanPrototype => &boolean::PROTOTYPE,
        Intrinsic::Symbol => &symbol::CONSTRUCTOR,
        Intrinsic::SymbolPrototype => &symbol::PROTOTYPE,
        Intrinsic::Error => &error::CONSTRUCTOR,
        Intrinsic::ErrorPrototype => &error::PROTOTYPE,
        Intrinsic::CallSitePrototype => &call_site::PROTOTYPE,
        Intrinsic::AggregateError => &error::AGGREGATE.constructor,
        Intrinsic::AggregateErrorPrototype => &error::AGGREGATE.prototype,
        Intrinsic::EvalError => &error::EVAL.constructor,
        Intrinsic::EvalErrorPrototype => &error::EVAL.prototype,
        Intrinsic::RangeError => &error::RANGE.constructor,
        Intrinsic::RangeErrorPrototype => &error::RANGE.prototype,
        Intrinsic::ReferenceError => &error::REFERENCE.constructor,
        Intrinsic::ReferenceErrorPrototype => &error::REFERENCE.prototype,
        Intrinsic::SuppressedError => &error::SUPPRESSED.constructor,
        Intrinsic::SuppressedErrorPrototype => &error::SUPPRESSED.prototype,
        Intrinsic::SyntaxError => &error::SYNTAX.constructor,
        Intrinsic::SyntaxErrorPrototype => &error::SYNTAX.prototype,
        Intrinsic::TypeError => &error::TYPE.constructor,
        Intrinsic::TypeErrorPrototype => &error::TYPE.prototype,
        Intrinsic::URIError => &error::URI.constructor,
        Intrinsic::URIErrorPrototype => &error::URI.prototype,
        Intrinsic::Iterator => &iterator::CONSTRUCTOR,
        Intrinsic::IteratorPrototype => &iterator::PROTOTYPE,
        Intrinsic::Promise => &promise::CONSTRUCTOR,
        Intrinsic::PromisePrototype => &promise::PROTOTYPE,
        Intrinsic::Map => &collections::MAP,
        Intrinsic::MapPrototype => &collections::MAP_PROTOTYPE,
        Intrinsic::Set => &collections::SET,
        Intrinsic::SetPrototype => &collections::SET_PROTOTYPE,
        Intrinsic::WeakMap => &collections::WEAK_MAP,
        Intrinsic::WeakMapPrototype => &collections::WEAK_MAP_PROTOTYPE,
        Intrinsic::WeakSet => &collections::WEAK_SET,
        Intrinsic::WeakSetPrototype => &collections::WEAK_SET_PROTOTYPE,
        Intrinsic::WeakRef => &weak_ref::CONSTRUCTOR,
        Intrinsic::WeakRefPrototype => &weak_ref::PROTOTYPE,
        Intrinsic::FinalizationRegistry => &finalization_registry::CONSTRUCTOR,
        Intrinsic::FinalizationRegistryPrototype => &finalization_registry::PROTOTYPE,
        Intrinsic::DisposableStack => &disposable_stack::CONSTRUCTOR,
        Intrinsic::DisposableStackPrototype => &disposable_stack::PROTOTYPE,
        Intrinsic::AsyncDisposableStack => &disposable_stack::ASYNC_CONSTRUCTOR,
        Intrinsic::AsyncDisposableStackPrototype => &disposable_stack::ASYNC_PROTOTYPE,
        Intrinsic::GeneratorFunction => &function::GENERATOR,
        Intrinsic::GeneratorFunctionPrototype => &function::GENERATOR_PROTOTYPE,
        Intrinsic::AsyncFunction => &function::ASYNC,
        Intrinsic::AsyncFunctionPrototype => &function::ASYNC_PROTOTYPE,
        Intrinsic::AsyncGeneratorFunction => &function::ASYNC_GENERATOR,
        Intrinsic::AsyncGeneratorFunctionPrototype => &function::ASYNC_GENERATOR_PROTOTYPE,
        Intrinsic::Proxy => &proxy::CONSTRUCTOR,
        Intrinsic::Reflect => &reflect::REFLECT,
        Intrinsic::ThrowTypeError => &function::THROW_TYPE_ERROR,
        Intrinsic::ArrayValues => &array::VALUES,
        Intrinsic::ArrayIteratorNext => &array::ITERATOR_NEXT,
        Intrinsic::ArrayToString => &array::TO_STRING,
        Intrinsic::FunctionHasInstance => &function::HAS_INSTANCE,
        Intrinsic::PromiseThen => &promise::THEN,
        Intrinsic::ArrayIteratorPrototype => &array::ITERATOR_PROTOTYPE,
        Intrinsic::MapIteratorPrototype => &collections::MAP_ITERATOR_PROTOTYPE,
        Intrinsic::SetIteratorPrototype => &collections::SET_ITERATOR_PROTOTYPE,
        Intrinsic::IteratorHelperPrototype => &iterator::HELPER_PROTOTYPE,
        Intrinsic::WrapForValidIteratorPrototype => &iterator::WRAPPER_PROTOTYPE,
        Intrinsic::AsyncIteratorPrototype => &iterator::ASYNC_PROTOTYPE,
        Intrinsic::AsyncFromSyncIteratorPrototype => &iterator::ASYNC_FROM_SYNC_PROTOTYPE,

        Intrinsic::Eval => &eval::EVAL,
        Intrinsic::GeneratorPrototype => &generator::PROTOTYPE,
        Intrinsic::AsyncGeneratorPrototype => &generator::ASYNC_PROTOTYPE,

        Intrinsic::String => &string::CONSTRUCTOR,
        Intrinsic::StringPrototype => &string::PROTOTYPE,
        Intrinsic::Number => &number::CONSTRUCTOR,
        Intrinsic::NumberPrototype => &number::PROTOTYPE,
        Intrinsic::BigInt => &bigint::CONSTRUCTOR,
        Intrinsic::BigIntPrototype => &bigint::PROTOTYPE,
        Intrinsic::Date => &date::CONSTRUCTOR,
        Intrinsic::DatePrototype => &date::PROTOTYPE,
        Intrinsic::RegExp => &regexp::CONSTRUCTOR,
        Intrinsic::RegExpPrototype => &regexp::PROTOTYPE,
        Intrinsic::ArrayBuffer => &array_buffer::CONSTRUCTOR,
        Intrinsic::ArrayBufferPrototype => &array_buffer::PROTOTYPE,
        Intrinsic::SharedArrayBuffer => &array_buffer::SHARED_CONSTRUCTOR,
        Intrinsic::SharedArrayBufferPrototype => &array_buffer::SHARED_PROTOTYPE,
        Intrinsic::DataView => &data_view::CONSTRUCTOR,
        Intrinsic::DataViewPrototype => &data_view::PROTOTYPE,
        Intrinsic::TypedArray => &typed_array::CONSTRUCTOR,
        Intrinsic::TypedArrayPrototype => &typed_array::PROTOTYPE,
        Intrinsic::Int8Array => &class(ElementType::Int8).constructor_blueprint,
        Intrinsic::Int8ArrayPrototype => &class(ElementType::Int8).prototype_blueprint,
        Intrinsic::Uint8Array => &class(ElementType::Uint8).constructor_blueprint,
        Intrinsic::Uint8ArrayPrototype => &class(ElementType::Uint8).prototype_blueprint,
        Intrinsic::Uint8ClampedArray => &class(ElementType::Uint8Clamped).constructor_blueprint,
        Intrinsic::Uint8ClampedArrayPrototype => {
            &class(ElementType::Uint8Clamped).prototype_blueprint
        }
        Intrinsic::Int16Array => &class(ElementType::Int16).constructor_blueprint,
        Intrinsic::Int16ArrayPrototype => &class(ElementType::Int16).prototype_blueprint,
        Intrinsic::Uint16Array => &class(ElementType::Uint16).constructor_blueprint,
        Intrinsic::Uint16ArrayPrototype => &class(ElementType::Uint16).prototype_blueprint,
        Intrinsic::Int32Array => &class(ElementType::Int32).constructor_blueprint,
        Intrinsic::Int32ArrayPrototype => &class(ElementType::Int32).prototype_blueprint,
        Intrinsic::Uint32Array => &class(ElementType::Uint32).constructor_blueprint,
        Intrinsic::Uint32ArrayPrototype => &class(ElementType::Uint32).prototype_blueprint,
        Intrinsic::Float16Array => &class(ElementType::Float16).constructor_blueprint,
        Intrinsic::Float16ArrayPrototype => &class(ElementType::Float16).prototype_blueprint,
        Intrinsic::Float32Array => &class(ElementType::Float32).constructor_blueprint,
        Intrinsic::Float32ArrayPrototype => &class(ElementType::Float32).prototype_blueprint,
        Intrinsic::Float64Array => &class(ElementType::Float64).constructor_blueprint,
        Intrinsic::Float64ArrayPrototype => &class(ElementType::Float64).prototype_blueprint,
        Intrinsic::BigInt64Array => &class(ElementType::BigInt64).constructor_blueprint,
        Intrinsic::BigInt64ArrayPrototype => &class(ElementType::BigInt64).prototype_blueprint,
        Intrinsic::BigUint64Array => &class(ElementType::BigUint64).constructor_blueprint,
        Intrinsic::BigUint64ArrayPrototype => &class(ElementType::BigUint64).prototype_blueprint,
        Intrinsic::Math => &math::MATH,
        Intrinsic::JSON => &json::JSON,
        Intrinsic::Atomics => &atomics::ATOMICS,
        Intrinsic::StringIteratorPrototype => &string::ITERATOR_PROTOTYPE,
        Intrinsic::RegExpStringIteratorPrototype => &regexp::ITERATOR_PROTOTYPE,
        Intrinsic::RegExpExec => &regexp::EXEC,
        Intrinsic::ParseInt => &global::PARSE_INT,
        Intrinsic::ParseFloat => &global::PARSE_FLOAT,
        Intrinsic::IsNaN => &global::IS_NAN,
        Intrinsic::IsFinite => &global::IS_FINITE,
        Intrinsic::DecodeURI => &global::uri::DECODE,
        Intrinsic::DecodeURIComponent => &global::uri::DECODE_COMPONENT,
        Intrinsic::EncodeURI => &global::uri::ENCODE,
        Intrinsic::EncodeURIComponent => &global::uri::ENCODE_COMPONENT,
        Intrinsic::Escape => &global::uri::ESCAPE,
        Intrinsic::Unescape => &global::uri::UNESCAPE,
    }
}
