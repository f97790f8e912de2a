//! The specification's List: values that the collector can see, growing within the memory limit.

use crate::heap::{ObjectId, PropertyKey, Value, names};
use crate::runtime::{Completion, Context};

/// An array that no guest has seen yet. It is rooted as any new object is.
#[derive(Clone, Copy)]
pub(crate) struct List(pub ObjectId);

impl From<List> for Value {
    fn from(list: List) -> Value {
        list.0.into()
    }
}

impl Context {
    pub fn new_list(&mut self) -> List {
        self.list_from(&[])
    }

    pub fn list_from(&mut self, values: &[Value]) -> List {
        List(self.new_array(values))
    }

    #[inline]
    pub fn items(&self, list: List) -> &[Value] {
        &self.heap[list.0].elements
    }

    #[inline]
    pub fn items_mut(&mut self, list: List) -> &mut [Value] {
        &mut self.heap[list.0].elements
    }

    pub fn append(&mut self, list: List, value: Value) -> Completion<()> {
        self.reserve_elements(list.0, self.items(list).len() + 1)?;
        self.heap[list.0].elements.push(value);
        self.sync_array_length(list.0);
        Ok(())
    }

    /// An item of a list of keys, which are strings, symbols or indices.
    pub fn key_at(&mut self, keys: List, position: usize) -> PropertyKey {
        let value = self.items(keys)[position];
        let known = self.heap.known_key(value);
        known.or_else(|| Some(self.heap.intern_string(value.as_string()?))).unwrap_or(names::EMPTY)
    }

    /// A metered loop over the object's own keys, as they are now.
    pub fn for_each_own_key(
        &mut self,
        object: ObjectId,
        body: &mut dyn FnMut(&mut Context, PropertyKey) -> Completion<()>,
    ) -> Completion<()> {
        let keys = self.own_property_keys(object)?;
        let count = self.items(keys).len();
        self.metered(0..count).for_each(|cx, position| {
            let key = cx.key_at(keys, position);
            body(cx, key)
        })
    }

    /// <https://tc39.es/ecma262/#sec-createlistfromarraylike>
    pub fn create_list_from_array_like(&mut self, value: Value) -> Completion<List> {
        let Some(object) = value.as_object() else {
            return Err(self.type_error_about("{} is not an array-like object", value));
        };
        let length = self.length_of_array_like(object)?;
        if length > u64::from(PropertyKey::MAX_INDEX) {
            return Err(self.range_error("The array-like object is too long"));
        }
        let list = self.new_list();
        self.reserve_elements(list.0, self.heap[object].elements.len().min(length as usize))?;
        self.metered(0..length).for_each(|cx, index| {
            let element = cx.get_index(object, index)?;
            cx.append(list, element)
        })?;
        Ok(list)
    }
}

crate::heap::trace_fields!(List(traced));
