//! How declarations enter the current realm's Global Environment Record. `vm/globals.rs` has the
//! methods that instructions use.
//!
//! The global object is ordinary, so nothing here runs guest code.

use crate::heap::{Attributes, ObjectFlags, PropertyKey, Value};
use crate::runtime::{Completion, Context, Descriptor, OwnProperty};

impl Context {
    /// It builds no lazy property, so only the attributes are of use.
    fn global_property(&self, key: PropertyKey) -> Option<OwnProperty> {
        self.stored_property(self.global_object(), key)
    }

    fn is_global_extensible(&self) -> bool {
        !self.heap[self.global_object()].is(ObjectFlags::NOT_EXTENSIBLE)
    }

    /// <https://tc39.es/ecma262/#sec-haslexicaldeclaration>
    pub fn has_lexical_declaration(&self, key: PropertyKey) -> bool {
        self.heap.locate_own(self.heap[self.realm()].global_lexicals, key).is_some()
    }

    /// <https://tc39.es/ecma262/#sec-hasrestrictedglobalproperty>
    pub fn has_restricted_global_property(&self, key: PropertyKey) -> bool {
        self.global_property(key).is_some_and(|property| !property.is_configurable())
    }

    /// <https://tc39.es/ecma262/#sec-candeclareglobalvar>
    pub fn can_declare_global_var(&self, key: PropertyKey) -> bool {
        self.global_property(key).is_some() || self.is_global_extensible()
    }

    /// <https://tc39.es/ecma262/#sec-candeclareglobalfunction>
    pub fn can_declare_global_function(&self, key: PropertyKey) -> bool {
        self.global_property(key).map_or(self.is_global_extensible(), |property| {
            property.is_configurable() || (property.is_writable() && property.is_enumerable())
        })
    }

    /// <https://tc39.es/ecma262/#sec-createglobalvarbinding>
    pub fn create_global_var_binding(
        &mut self,
        key: PropertyKey,
        is_deletable: bool,
    ) -> Completion<()> {
        if self.global_property(key).is_none() {
            self.define_global_variable(key, is_deletable)?;
        }
        Ok(())
    }

    /// <https://tc39.es/ecma262/#sec-createglobalfunctionbinding>, less the value: the script's code
    /// begins by setting its functions.
    pub fn create_global_function_binding(
        &mut self,
        key: PropertyKey,
        is_deletable: bool,
    ) -> Completion<()> {
        if !self.has_restricted_global_property(key) {
            self.define_global_variable(key, is_deletable)?;
        }
        Ok(())
    }

    /// A global object that is not extensible is left as it is.
    fn define_global_variable(&mut self, key: PropertyKey, is_deletable: bool) -> Completion<bool> {
        let mut attributes = Attributes::DEFAULT;
        attributes.set(Attributes::CONFIGURABLE, is_deletable);
        self.define_own_property(
            self.global_object(),
            key,
            &Descriptor::data(Value::UNDEFINED, attributes),
        )
    }

    /// <https://tc39.es/ecma262/#sec-global-environment-records-createmutablebinding-n-d>
    pub fn create_mutable_binding(&mut self, key: PropertyKey) {
        self.add_global_lexical(key, Attributes::WRITABLE);
    }

    /// <https://tc39.es/ecma262/#sec-global-environment-records-createimmutablebinding-n-s>
    pub fn create_immutable_binding(&mut self, key: PropertyKey) {
        self.add_global_lexical(key, Attributes::empty());
    }

    fn add_global_lexical(&mut self, key: PropertyKey, attributes: Attributes) {
        let (global, lexicals) = (self.global_object(), self.heap[self.realm()].global_lexicals);
        self.heap.add_property(lexicals, key, Value::EMPTY, attributes);
        // Caches may name the property that this binding now hides.
        if self.heap.locate_own(global, key).is_some() {
            self.heap.renew_dictionary(global);
        }
    }
}
