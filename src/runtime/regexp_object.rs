//! RegExp objects: their internal slots and their creation.

use super::{Completion, Context};
use crate::heap::{ObjectId, Value};

impl Context {
    /// <https://tc39.es/ecma262/#sec-regexpcreate>
    pub fn regexp_create(&mut self, _pattern: Value, _flags: Value) -> Completion<ObjectId> {
        Err(self.type_error("Regular expressions are not supported yet"))
    }
}
