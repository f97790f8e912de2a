//! Internal methods, descriptors, the operations on objects, and each exotic kind.

pub(super) mod array;
pub(super) mod descriptor;
pub(super) mod dispose;
pub(super) mod function;
pub(super) mod internal_methods;
pub(super) mod iteration;
pub(super) mod native;
pub(super) mod operations;
pub(super) mod ordinary;
pub(super) mod plain_copy;
pub(super) mod regexp_object;
pub(super) mod string_object;
pub(super) mod typed_array;
