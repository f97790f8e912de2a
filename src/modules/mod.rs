//! Module Records: loading, linking and evaluation.

use crate::heap::{ObjectId, Value};
use crate::runtime::{Completion, Context};

impl Context {
    /// <https://tc39.es/ecma262/#sec-evaluate-import-call>; `referrer` is a script's `owner`.
    pub fn evaluate_import_call(
        &mut self,
        _referrer: Value,
        _specifier: Value,
        _options: Value,
    ) -> Completion<ObjectId> {
        Err(self.type_error("Modules are not supported yet"))
    }

    /// The value of `import.meta` in the module that is this `owner`.
    pub fn import_meta(&mut self, _owner: Value) -> Completion<Value> {
        Err(self.type_error("Modules are not supported yet"))
    }
}
