//! Realm Records, and the Global Environment Record that each one has.

use crate::heap::{
    ArenaCell, Attributes, BoxedSlots, Family, Heap, Id, InternalSlots, Mark, ObjectData,
    ObjectFlags, ObjectId, PropertyKey, ShapeId, Value, names, trace_fields, unreached,
};
use crate::runtime::{Context, Intrinsic};
use std::cell::Cell;

pub(crate) type RealmId = Id<Realm>;

/// The shapes that the engine makes most.
#[derive(Clone, Copy)]
pub(crate) struct CommonShapes {
    pub object: ShapeId,
    pub array: ShapeId,
    /// `length`, `name`
    pub method: ShapeId,
    /// `length`, `name`, and a `prototype` that is made on first use
    pub function: ShapeId,
    /// Two captures, `length`, `name`
    pub native_closure: ShapeId,
    /// `value`, `done`
    pub iterator_result: ShapeId,
}

trace_fields!(CommonShapes { object, array, method, function, native_closure, iterator_result });

pub(crate) struct RealmRecord {
    pub shapes: CommonShapes,
    pub arguments_shapes: [Option<ShapeId>; 3],
    /// The Object Environment Record's binding object, and the global `this`.
    pub global_object: ObjectId,
    /// The Declarative Environment Record, as a dictionary: a constant is not writable, and an
    /// uninitialised binding is empty.
    pub global_lexicals: ObjectId,
    /// The self-hosted functions and their native helpers that have been needed, by name.
    pub self_hosted: ObjectId,
    pub regexps: crate::runtime::objects::regexp_object::RealmRegExps,
    pub(in crate::runtime) intrinsics: [Option<ObjectId>; Intrinsic::ALL.len()],
    /// Made when the first module is.
    pub module_map: Option<ObjectId>,
    /// \[\[HostDefined]]
    pub host_defined: u32,
}

impl RealmRecord {
    /// `None` if nothing has needed it yet.
    #[inline]
    pub fn existing(&self, which: Intrinsic) -> Option<ObjectId> {
        self.intrinsics[which as usize]
    }
}

pub(crate) struct Realm {
    /// `None` in a free cell.
    record: Option<Box<RealmRecord>>,
    mark: Cell<Mark>,
}

/// Leads from a global object to the realm whose intrinsics its lazy properties are.
pub(in crate::runtime) struct GlobalObject(pub RealmId);

trace_fields!(GlobalObject(traced));
impl InternalSlots for GlobalObject {}

pub(in crate::runtime) fn shape_with(
    heap: &mut Heap,
    prototype: ObjectId,
    properties: &[(PropertyKey, Attributes)],
) -> ShapeId {
    let root = heap.root_shape(Some(prototype), Family::Ordinary);
    properties
        .iter()
        .fold(root, |shape, &(key, attributes)| heap.child_shape(shape, key, attributes))
}

fn bare_object(heap: &mut Heap, prototype: Option<ObjectId>, family: Family) -> ObjectId {
    let shape = heap.root_shape(prototype, family);
    heap.new_object(shape, ObjectFlags::empty(), ObjectData::Ordinary, &[])
}

pub(in crate::runtime) const LENGTH_AND_NAME: [(PropertyKey, Attributes); 2] =
    [(names::LENGTH, Attributes::CONFIGURABLE), (names::NAME, Attributes::CONFIGURABLE)];
pub(in crate::runtime) const LAZY_PROTOTYPE: (PropertyKey, Attributes) =
    (names::PROTOTYPE, Attributes::WRITABLE.union(Attributes::LAZY));

fn common_shapes(heap: &mut Heap, [object, function, array]: [ObjectId; 3]) -> CommonShapes {
    let [length, name] = LENGTH_AND_NAME;
    let [first, second] =
        [names::FIRST_CAPTURE, names::SECOND_CAPTURE].map(|key| (key, Attributes::WRITABLE));
    let result = [names::VALUE, names::DONE].map(|key| (key, Attributes::DEFAULT));
    CommonShapes {
        object: shape_with(heap, object, &[]),
        array: heap.root_shape(Some(array), Family::Array),
        method: shape_with(heap, function, &[length, name]),
        function: shape_with(heap, function, &[length, name, LAZY_PROTOTYPE]),
        native_closure: shape_with(heap, function, &[first, second, length, name]),
        iterator_result: shape_with(heap, object, &result),
    }
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-initializehostdefinedrealm>
    ///
    /// The host must trace the realm for as long as it wants it.
    pub fn initialize_host_defined_realm(&mut self) -> RealmId {
        let heap = &mut self.heap;
        // Every other intrinsic needs the shapes, and the shapes need these three.
        let object = bare_object(heap, None, Family::Ordinary);
        let function = bare_object(heap, Some(object), Family::Ordinary);
        let array = bare_object(heap, Some(object), Family::Array);
        let first = [
            (Intrinsic::ObjectPrototype, object),
            (Intrinsic::FunctionPrototype, function),
            (Intrinsic::ArrayPrototype, array),
        ];
        let mut record = Box::new(RealmRecord {
            shapes: common_shapes(heap, [object, function, array]),
            arguments_shapes: [None; 3],
            global_object: bare_object(heap, Some(object), Family::Ordinary),
            global_lexicals: bare_object(heap, None, Family::Ordinary),
            self_hosted: bare_object(heap, None, Family::Ordinary),
            regexps: Default::default(),
            intrinsics: [None; Intrinsic::ALL.len()],
            module_map: None,
            host_defined: 0,
        });
        for (which, object) in first {
            record.intrinsics[which as usize] = Some(object);
        }
        let realm = heap.realms.insert(Realm { record: Some(record), mark: unreached() });
        self.in_realm(realm, |cx| {
            cx.create_intrinsics(first);
            cx.new_global_environment();
            cx.set_default_global_bindings();
        });
        realm
    }

    /// <https://tc39.es/ecma262/#sec-createintrinsics>: it fills in the three prototypes that a realm
    /// cannot be without. [`Context::intrinsic`] builds each of the others when it is first needed.
    fn create_intrinsics(&mut self, first: [(Intrinsic, ObjectId); 3]) {
        let [object, function, array] = first.map(|(_, prototype)| prototype);
        let (realm, heap) = (self.realm(), &mut self.heap);
        heap[object].add_flags(ObjectFlags::IMMUTABLE_PROTOTYPE);
        heap[array].data = ObjectData::Array { length: 0 };
        heap[function].data = ObjectData::Native { function: &FUNCTION_PROTOTYPE, realm };
        heap[function].add_flags(ObjectFlags::CALLABLE);
        heap.add_property(function, names::LENGTH, Value::int(0), Attributes::CONFIGURABLE);
        heap.add_property(
            function,
            names::NAME,
            names::EMPTY.to_compact_value(),
            Attributes::CONFIGURABLE,
        );
        for (which, object) in first {
            self.add_members(object, crate::builtins::blueprint(which).members);
        }
    }

    /// <https://tc39.es/ecma262/#sec-newglobalenvironment>, out of the realm's two objects for it. Each
    /// gets a shape of its own, which the caches of global accesses rely on.
    fn new_global_environment(&mut self) {
        let realm = self.realm();
        let RealmRecord { global_object: global, global_lexicals, .. } = *self.heap[realm];
        self.heap[global].data = ObjectData::Slots(BoxedSlots::new(GlobalObject(realm)));
        self.heap.renew_dictionary(global);
        self.heap.renew_dictionary(global_lexicals);
    }

    /// <https://tc39.es/ecma262/#sec-setdefaultglobalbindings>
    fn set_default_global_bindings(&mut self) {
        let global = self.global_object();
        self.heap.add_property(global, names::GLOBAL_THIS, global.into(), Attributes::HIDDEN);
        let infinity = f64::INFINITY.into();
        for (key, value) in [
            (names::INFINITY, infinity),
            (names::NAN, Value::NAN),
            (names::UNDEFINED, Value::UNDEFINED),
        ] {
            self.heap.add_property(global, key, value, Attributes::empty());
        }
        self.add_lazy_globals(crate::builtins::GLOBALS);
    }

    /// Gives the global object properties that it lacks, each built when it is first looked at.
    pub fn add_lazy_globals(&mut self, globals: &[(&str, Intrinsic)]) {
        let global = self.global_object();
        for &(name, which) in globals {
            let key = self.key(name);
            let attributes = Attributes::HIDDEN | Attributes::LAZY;
            self.heap.add_property(global, key, Value::int(which as i32), attributes);
        }
    }

    /// GetGlobalObject, which is also what GetThisBinding of the global record gives.
    /// <https://tc39.es/ecma262/#sec-getglobalobject>
    pub fn global_object(&self) -> ObjectId {
        self.heap[self.realm()].global_object
    }
}

static FUNCTION_PROTOTYPE: crate::runtime::NativeFunction =
    crate::runtime::NativeFunction::new("", 0, |_, _| Ok(Value::UNDEFINED));

impl std::ops::Deref for Realm {
    type Target = RealmRecord;

    #[inline(always)]
    fn deref(&self) -> &RealmRecord {
        self.record.as_ref().unwrap_or_else(|| unreachable!())
    }
}

impl std::ops::DerefMut for Realm {
    fn deref_mut(&mut self) -> &mut RealmRecord {
        self.record.as_mut().unwrap_or_else(|| unreachable!())
    }
}

trace_fields! {
    RealmRecord { shapes, arguments_shapes, global_object, global_lexicals, self_hosted, regexps,
        intrinsics, module_map }
    no_cells { host_defined }
}

impl ArenaCell for Realm {
    fn vacant() -> Self {
        Realm { record: None, mark: Cell::new(Mark::Free) }
    }

    fn mark(&self) -> &Cell<Mark> {
        &self.mark
    }
}

trace_fields!(Realm { record } no_cells { mark });
