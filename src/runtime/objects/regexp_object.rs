//! RegExp objects: their internal slots, their creation, and what a realm and an agent keep for them.

use crate::heap::{
    Attributes, BoxedSlots, Family, InternalSlots, JsString, ObjectData, ObjectFlags, ObjectId,
    ShapeId, Trace, Tracer, Value, names, trace_fields,
};
use crate::regexp::matcher::Matcher;
use crate::regexp::{self, Error, Flags, Program};
use crate::runtime::{Completion, Context, ErrorKind, Intrinsic, Limit, RealmId};
use hashbrown::HashTable;
use std::ops::Range;
use std::rc::Rc;

/// The native stack that one level of a pattern's nesting takes, in the units of `nested`.
const NESTING_WEIGHT: u32 = 4;
const BYTES_PER_WORK: usize = 16;
/// An ordinary pattern is compiled however full the memory is, and the next poll counts what it took.
const LEAST_WORK_ALLOWED: usize = 1 << 16;
/// The cache of programs may take one part in this many of the memory limit.
const CACHE_SHARE: usize = 16;
/// The first members of `RegExp.prototype` are those that its algorithms look up.
const LOOKED_UP_MEMBERS: usize = 13;
/// `lastIndex` is every RegExp object's first property, and cannot be deleted.
const LAST_INDEX_SLOT: u32 = 0;

pub(crate) struct RegExpData {
    /// \[\[OriginalSource]]
    pub source: JsString,
    /// \[\[RegExpMatcher]], which also knows the flags.
    pub program: Rc<Program>,
    /// The realm in which `compile` may change it; none for an instance of a subclass.
    pub legacy_realm: Option<RealmId>,
}

trace_fields!(RegExpData { source, legacy_realm } no_cells { program });
impl InternalSlots for RegExpData {}

/// The buffers of a search, kept from one to the next.
#[derive(Default)]
pub(crate) struct MatchBuffers {
    pub matcher: Matcher,
    pub captures: Vec<Option<Range<usize>>>,
}

#[derive(Default)]
pub(crate) struct RealmRegExps {
    instance_shape: Option<ShapeId>,
    /// An array with `index`, `input` and `groups`.
    result_shape: Option<ShapeId>,
    original_members: [Option<Value>; LOOKED_UP_MEMBERS],
    pub spare_buffers: Option<Box<MatchBuffers>>,
    /// For `RegExp.$1` and its kin: the last successful match, and `RegExp.input`.
    pub last_captures: Vec<Option<Range<usize>>>,
    pub last_subject: Option<JsString>,
    pub input: Option<JsString>,
}

trace_fields! {
    RealmRegExps { instance_shape, result_shape, original_members, last_subject, input }
    no_cells { spare_buffers, last_captures }
}

/// Compiled patterns by their interned source and flags. It is emptied when it is full.
#[derive(Default)]
struct ProgramCache {
    entries: HashTable<(Value, Rc<Program>)>,
    bytes: usize,
}

impl Trace for ProgramCache {
    fn trace(&self, tracer: &mut Tracer) {
        let ProgramCache { entries, bytes: _ } = self;
        entries.iter().for_each(|(source, _)| source.trace(tracer));
    }
}

impl Context {
    #[inline]
    pub fn realm_regexps(&mut self) -> &mut RealmRegExps {
        let realm = self.realm();
        &mut self.heap[realm].regexps
    }

    /// Records the finished `RegExp.prototype`, so that later changes to it can be noticed.
    pub fn note_regexp_prototype(&mut self, prototype: ObjectId) {
        let root = self.heap.root_shape(Some(prototype), Family::Ordinary);
        let instance = self.heap.child_shape(root, names::LAST_INDEX, Attributes::WRITABLE);
        let result = [names::INDEX, names::INPUT, names::GROUPS]
            .into_iter()
            .fold(self.heap[self.realm()].shapes.array, |shape, key| {
                self.heap.child_shape(shape, key, Attributes::DEFAULT)
            });
        let members = std::array::from_fn(|slot| Some(self.heap.slot(prototype, slot as u32)));
        let regexps = self.realm_regexps();
        (regexps.instance_shape, regexps.result_shape) = (Some(instance), Some(result));
        regexps.original_members = members;
    }

    /// The value as a RegExp object, if no guest code could see `exec`, `@@match` or `@@replace`
    /// look at it: its flags are those of its program, and its `lastIndex` is a writable integer.
    #[inline]
    pub fn pristine_regexp(&self, value: Value) -> Option<ObjectId> {
        let (regexp, regexps) = (value.as_object()?, &self.heap[self.realm()].regexps);
        let cell = &self.heap[regexp];
        if Some(cell.shape()) != regexps.instance_shape
            || !self.heap.slot(regexp, LAST_INDEX_SLOT).is_int()
        {
            return None;
        }
        let members = self.heap.slots(self.heap.prototype_of(regexp)?);
        // Deleting a member clears its slot or moves the accessors, whose pairs no guest can forge.
        let is_intact = members.get(..LOOKED_UP_MEMBERS).is_some_and(|members| {
            members
                .iter()
                .zip(&regexps.original_members)
                .all(|(&member, &original)| Some(member) == original)
        });
        (is_intact && cell.internal_slots::<RegExpData>().is_some()).then_some(regexp)
    }

    #[inline]
    pub fn last_index(&mut self, regexp: ObjectId) -> Value {
        self.root(self.heap.slot(regexp, LAST_INDEX_SLOT))
    }

    #[inline]
    pub fn set_last_index(&mut self, regexp: ObjectId, index: usize) -> Completion<()> {
        if Some(self.heap[regexp].shape()) != self.realm_regexps().instance_shape {
            return self.set(regexp, names::LAST_INDEX, index.into());
        }
        self.heap[regexp].set_slot(LAST_INDEX_SLOT, index.into());
        Ok(())
    }

    /// An empty array with the three properties that every result of `exec` has.
    pub fn new_match_array(&mut self, index_input_and_groups: [Value; 3]) -> ObjectId {
        self.intrinsic(Intrinsic::RegExpPrototype);
        let Some(shape) = self.realm_regexps().result_shape else { unreachable!() };
        let data = ObjectData::Array { length: 0 };
        let array =
            self.heap.new_object(shape, ObjectFlags::empty(), data, &index_input_and_groups);
        self.root(array)
    }

    /// <https://tc39.es/ecma262/#sec-regexpcreate>
    pub fn regexp_create(&mut self, pattern: Value, flags: Value) -> Completion<ObjectId> {
        let data = self.regexp_data(pattern, flags)?;
        let prototype = self.intrinsic(Intrinsic::RegExpPrototype);
        Ok(self.regexp_alloc(prototype, data))
    }

    /// <https://tc39.es/ecma262/#sec-regexpalloc>
    pub fn regexp_alloc(&mut self, prototype: ObjectId, data: RegExpData) -> ObjectId {
        let shape = match self.heap[self.realm()].regexps.instance_shape {
            Some(shape) if self.heap[shape].prototype == Some(prototype) => shape,
            _ => {
                let root = self.heap.root_shape(Some(prototype), Family::Ordinary);
                self.heap.child_shape(root, names::LAST_INDEX, Attributes::WRITABLE)
            }
        };
        let data = ObjectData::Slots(BoxedSlots::new(data));
        let regexp = self.heap.new_object(shape, ObjectFlags::empty(), data, &[Value::int(0)]);
        self.root(regexp)
    }

    /// What <https://tc39.es/ecma262/#sec-regexpinitialize> puts in the internal slots.
    pub fn regexp_data(&mut self, pattern: Value, flags: Value) -> Completion<RegExpData> {
        let mut or_empty = |value: Value| {
            if value.is_undefined() { Ok(JsString::EMPTY) } else { self.to_string(value) }
        };
        let (source, flags) = (or_empty(pattern)?, or_empty(flags)?);
        let Ok(parsed) = Flags::parse(self.text(flags)?.units().iter()) else {
            return Err(self.error_about(
                ErrorKind::Syntax,
                "Invalid regular expression flags '{name}'",
                &[flags.into()],
            ));
        };
        let program = self.cached_program(source, parsed)?;
        Ok(RegExpData { source, program, legacy_realm: Some(self.realm()) })
    }

    fn cached_program(&mut self, source: JsString, flags: Flags) -> Completion<Rc<Program>> {
        let key = self.string_to_key(source)?.to_compact_value();
        let (seed, most_bytes) = (self.heap.seed, self.limits.memory_bytes / CACHE_SHARE);
        let hash = |key: Value| seed.word(key.bits());
        let entries = &self.agent_state::<ProgramCache>().entries;
        if let Some((_, program)) =
            entries.find(hash(key), |entry| entry.0 == key && entry.1.flags() == flags)
        {
            return Ok(program.clone());
        }
        let program = Rc::new(self.compile_pattern(source, flags)?);
        let bytes = size_of::<Program>() + program.compile_work() * BYTES_PER_WORK;
        let cache = self.agent_state::<ProgramCache>();
        if bytes <= most_bytes {
            if cache.bytes + bytes > most_bytes {
                *cache = ProgramCache::default();
            }
            cache.bytes += bytes;
            cache.entries.insert_unique(hash(key), (key, program.clone()), |entry| hash(entry.0));
        }
        Ok(program)
    }

    fn compile_pattern(&mut self, source: JsString, flags: Flags) -> Completion<Program> {
        let text = self.text(source)?;
        self.reserve(text.len() * 2)?;
        let most = regexp::Caps::default();
        let depth = most.depth.min(self.nesting_left(NESTING_WEIGHT));
        let mut may_collect = true;
        let (error, ticks) = loop {
            let room = self.limits.memory_bytes.saturating_sub(self.heap.live_bytes());
            let work = (room / BYTES_PER_WORK).clamp(LEAST_WORK_ALLOWED, most.work);
            let caps = regexp::Caps { depth, work, ..most };
            match regexp::compile(&text.units().to_utf16(), flags, caps, self.lateness()) {
                Ok(program) => return self.charge_bytes(program.compile_work()).map(|()| program),
                Err(error @ Error::Syntax(_)) => break (error, text.len() * 8),
                Err(Error::OutOfWork) if work < most.work && may_collect => self.poll()?,
                Err(Error::OutOfWork) if work < most.work => {
                    return Err(self.terminate(Limit::Memory));
                }
                Err(error) => break (error, most.work),
            }
            may_collect = false;
            self.collect_garbage(true);
        };
        self.charge_bytes(ticks)?;
        self.poll()?;
        let template = ["Invalid regular expression: /{name}/: ", error.message()].concat();
        Err(self.error_about(ErrorKind::Syntax, &template, &[source.into()]))
    }
}
