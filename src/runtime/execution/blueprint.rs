//! Static descriptions of intrinsic objects, from which a realm builds each one on first use.

use crate::heap::{Attributes, ObjectId, PropertyKey, Value, names};
use crate::runtime::{Body, Context, Intrinsic, NativeFn, NativeFunction};

/// What kind of object an intrinsic is.
pub(crate) enum Base {
    Ordinary,
    Function(NativeFunction),
    /// Made by this function, given its prototype.
    Custom(fn(&mut Context, Option<ObjectId>) -> ObjectId),
}

pub(crate) struct Blueprint {
    pub base: Base,
    /// \[\[Prototype]]
    pub inherits: Option<Intrinsic>,
    pub members: &'static [Member],
}

/// A property of an intrinsic. In a name, `@@name` stands for a well-known symbol.
pub(crate) enum Member {
    Method(NativeFunction, Attributes),
    Getter(NativeFunction),
    Accessor {
        getter: NativeFunction,
        setter: NativeFunction,
    },
    Intrinsic(&'static str, Intrinsic, Attributes),
    /// The same value as the earlier member of the second name.
    Alias(&'static str, &'static str),
    /// Neither writable nor configurable.
    Constant(&'static str, Value),
    String(&'static str, &'static str, Attributes),
    /// Adds whatever the other kinds cannot say. It must not fail or collect.
    Custom(fn(&mut Context, ObjectId)),
}

impl Blueprint {
    /// An ordinary object that inherits from `Object.prototype`.
    pub const fn object(members: &'static [Member]) -> Blueprint {
        Blueprint { base: Base::Ordinary, inherits: Some(Intrinsic::ObjectPrototype), members }
    }

    pub const fn function(function: NativeFunction, members: &'static [Member]) -> Blueprint {
        let inherits = Some(Intrinsic::FunctionPrototype);
        Blueprint { base: Base::Function(function), inherits, members }
    }

    pub const fn constructor(
        name: &'static str,
        length: u8,
        function: NativeFn,
        members: &'static [Member],
    ) -> Blueprint {
        Blueprint::function(NativeFunction::constructor(name, length, function), members)
    }

    pub const fn inheriting(mut self, prototype: Intrinsic) -> Blueprint {
        self.inherits = Some(prototype);
        self
    }
}

impl Member {
    pub const SPECIES: Member = Member::getter("@@species", |_, call| Ok(call.this));

    pub const fn method(name: &'static str, length: u8, function: NativeFn) -> Member {
        Member::Method(NativeFunction::new(name, length, function), Attributes::HIDDEN)
    }

    pub const fn self_hosted(name: &'static str, length: u8, source: &'static str) -> Member {
        Member::Method(NativeFunction::self_hosted(name, length, source), Attributes::HIDDEN)
    }

    pub const fn iterator_next(step: crate::runtime::objects::native::IteratorStep) -> Member {
        let function = NativeFunction { name: "next", length: 0, body: Body::IteratorNext(step) };
        Member::Method(function, Attributes::HIDDEN)
    }

    pub const fn getter(name: &'static str, getter: NativeFn) -> Member {
        Member::Getter(NativeFunction::new(name, 0, getter))
    }

    pub const fn accessor(name: &'static str, getter: NativeFn, setter: NativeFn) -> Member {
        let getter = NativeFunction::new(name, 0, getter);
        Member::Accessor { getter, setter: NativeFunction::new(name, 1, setter) }
    }

    /// Another intrinsic, with the attributes of a method.
    pub const fn intrinsic(name: &'static str, intrinsic: Intrinsic) -> Member {
        Member::Intrinsic(name, intrinsic, Attributes::HIDDEN)
    }

    pub const fn prototype(prototype: Intrinsic) -> Member {
        Member::Intrinsic("prototype", prototype, Attributes::empty())
    }

    pub const fn constructor(constructor: Intrinsic) -> Member {
        Member::intrinsic("constructor", constructor)
    }

    pub const fn string_tag(tag: &'static str) -> Member {
        Member::String("@@toStringTag", tag, Attributes::CONFIGURABLE)
    }
}

impl Context {
    /// The current realm's intrinsic. It lives as long as the realm.
    #[inline]
    pub fn intrinsic(&mut self, which: Intrinsic) -> ObjectId {
        self.existing_intrinsic(which).unwrap_or_else(|| self.build_intrinsic(which))
    }

    /// `None` if nothing has needed it yet.
    #[inline]
    pub fn existing_intrinsic(&self, which: Intrinsic) -> Option<ObjectId> {
        self.heap[self.realm()].existing(which)
    }

    #[inline(never)]
    fn build_intrinsic(&mut self, which: Intrinsic) -> ObjectId {
        let blueprint = crate::builtins::blueprint(which);
        let prototype = blueprint.inherits.map(|parent| self.intrinsic(parent));
        // Building the prototype may have led back here.
        if let Some(object) = self.existing_intrinsic(which) {
            return object;
        }
        let realm = self.realm();
        let object = match &blueprint.base {
            Base::Ordinary => self.new_object(prototype),
            Base::Custom(create) => create(self, prototype),
            Base::Function(function) => {
                let object = self.named_builtin(function, "");
                self.heap.change_prototype(object, prototype);
                object
            }
        };
        self.heap[realm].intrinsics[which as usize] = Some(object);
        self.add_members(object, blueprint.members);
        object
    }

    /// The key for a name from a table.
    pub fn member_key(&mut self, name: &str) -> PropertyKey {
        let position = name.strip_prefix("@@").and_then(|name| {
            names::SYMBOLS.iter().position(|symbol| symbol.strip_prefix("Symbol.") == Some(name))
        });
        position.map_or_else(|| self.key(name), |position| names::symbol(position as u32))
    }

    pub fn named_builtin(&mut self, function: &'static NativeFunction, prefix: &str) -> ObjectId {
        let name = match function.name.strip_prefix("@@") {
            Some(symbol) => self.new_string(&[prefix, "[Symbol.", symbol, "]"].concat()).into(),
            None if prefix.is_empty() => self.key(function.name).to_compact_value(),
            None => self.new_string(&[prefix, function.name].concat()).into(),
        };
        self.create_builtin_function(function, name)
    }

    /// The object must lack these properties.
    pub fn add_members(&mut self, object: ObjectId, members: &'static [Member]) {
        if members.len() > 2 {
            self.heap.renew_dictionary(object);
        }
        for member in members {
            let accessor = Attributes::ACCESSOR | Attributes::CONFIGURABLE;
            let (name, value, attributes) = match member {
                Member::Method(function, attributes) => {
                    (function.name, self.named_builtin(function, "").into(), *attributes)
                }
                Member::Getter(getter) => (getter.name, self.builtin_pair(getter, None), accessor),
                Member::Accessor { getter, setter } => {
                    (getter.name, self.builtin_pair(getter, Some(setter)), accessor)
                }
                &Member::Intrinsic(name, which, attributes) => {
                    (name, self.intrinsic(which).into(), attributes)
                }
                &Member::Alias(name, original) => {
                    let original = self.member_key(original);
                    (name, self.peek(object, original).into(), Attributes::HIDDEN)
                }
                &Member::Constant(name, value) => (name, value, Attributes::empty()),
                &Member::String(name, text, attributes) => {
                    (name, self.new_string(text).into(), attributes)
                }
                Member::Custom(add) => {
                    add(self, object);
                    continue;
                }
            };
            let key = self.member_key(name);
            self.heap.add_property(object, key, value, attributes);
        }
    }

    fn builtin_pair(
        &mut self,
        getter: &'static NativeFunction,
        setter: Option<&'static NativeFunction>,
    ) -> Value {
        let getter = self.named_builtin(getter, "get ");
        let setter = setter.map(|setter| self.named_builtin(setter, "set "));
        self.heap.new_accessor_pair(Some(getter), setter)
    }
}
