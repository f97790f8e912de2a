//! Non-moving mark and sweep, with an explicit work list and ephemerons.

use super::arena::{Arena, ArenaCell, Id, Mark};
use super::{
    BigIntId, EnvironmentId, Heap, JsString, ObjectData, ObjectFlags, ObjectId, PropertyKey,
    ShapeId, Symbol, Trace, Value, allocator,
};
use crate::bytecode::CodeId;
use crate::runtime::RealmId;
use hashbrown::HashMap;

/// A cell that has been reached, and whose children have not.
enum Pending {
    Object(ObjectId),
    String(JsString),
    Environment(EnvironmentId),
    Shape(ShapeId),
    Code(CodeId),
    Realm(RealmId),
}

pub(crate) struct Tracer<'a> {
    heap: &'a Heap,
    pending: Vec<Pending>,
    /// Values that live if their key, here by its bits, turns out to.
    ephemerons: HashMap<u64, Vec<Value>>,
    current_object: Option<ObjectId>,
    weak_holders: Vec<ObjectId>,
    reached_code: Vec<CodeId>,
    /// The strings that are a small part of a buffer.
    slices: Vec<JsString>,
}

/// Says what survived marking.
pub(crate) struct Liveness<'a>(&'a Heap);

/// What names cells from outside the heap, and does not keep them alive.
pub(crate) trait WeakHolder {
    /// The shared shapes among these are kept for as long as their prototypes live.
    fn shapes(&self, keep: &mut dyn FnMut(ShapeId));

    /// Runs after marking.
    fn forget_dead(&mut self, liveness: &Liveness);
}

#[inline(always)]
fn reach<T: ArenaCell>(arena: &Arena<T>, id: Id<T>) -> bool {
    let mark = arena.get(id).mark();
    let is_new = mark.get() == Mark::Unreached;
    if is_new {
        mark.set(Mark::Reached);
    }
    is_new
}

fn is_reached<T: ArenaCell>(arena: &Arena<T>, id: Id<T>) -> bool {
    arena.get(id).mark().get() == Mark::Reached
}

impl Liveness<'_> {
    /// For what can be held weakly: an object or a symbol.
    pub fn is_alive(&self, value: Value) -> bool {
        match (value.as_object(), value.as_symbol()) {
            (Some(object), _) => is_reached(&self.0.objects, object),
            (_, Some(symbol)) => is_reached(&self.0.strings, symbol.0),
            _ => true,
        }
    }

    pub fn is_shape_alive(&self, shape: ShapeId) -> bool {
        is_reached(&self.0.shapes, shape)
    }

    pub fn is_code_alive(&self, code: CodeId) -> bool {
        is_reached(&self.0.codes, code)
    }

    pub fn heap(&self) -> &Heap {
        self.0
    }
}

impl Tracer<'_> {
    /// Keeps `value` alive for as long as `key` is.
    pub fn ephemeron(&mut self, key: Value, value: Value) {
        if Liveness(self.heap).is_alive(key) {
            value.trace(self);
        } else if value.is_cell() {
            if let Some(object) = key.as_object() {
                self.heap[object].add_flags(ObjectFlags::AWAITED_KEY);
            }
            self.ephemerons.entry(key.bits()).or_default().push(value);
        }
    }

    /// Asks for `clear_dead` to be called on the internal slots that are being traced.
    pub fn holds_weakly(&mut self) {
        self.weak_holders.extend(self.current_object);
    }

    #[cold]
    fn release_ephemerons(&mut self, key: Value) {
        self.ephemerons.remove(&key.bits()).trace(self);
    }

    #[inline(never)]
    fn reach_value(&mut self, value: Value) {
        if let Some(object) = value.as_object() {
            object.trace(self);
        } else if let Some(string) = value.as_string() {
            string.trace(self);
        } else {
            (value.as_environment(), value.as_symbol(), value.as_bigint()).trace(self);
        }
    }

    fn drain(&mut self) {
        let heap = self.heap;
        while let Some(cell) = self.pending.pop() {
            match cell {
                Pending::Object(id) => {
                    let object = &heap[id];
                    self.current_object = Some(id);
                    object.trace_in(heap, self);
                    if object.is(ObjectFlags::AWAITED_KEY) {
                        object.remove_flags(ObjectFlags::AWAITED_KEY);
                        self.release_ephemerons(id.into());
                    }
                }
                Pending::String(id) => {
                    heap[id].trace(self);
                    if !self.ephemerons.is_empty() && heap[id].len() == 0 {
                        self.release_ephemerons(Symbol(id).into());
                    }
                }
                Pending::Environment(id) => heap[id].trace(self),
                Pending::Shape(id) => heap[id].trace(self),
                Pending::Realm(id) => heap[id].trace(self),
                Pending::Code(id) => {
                    self.reached_code.push(id);
                    heap[id].trace(self);
                }
            }
        }
    }
}

impl Heap {
    /// Frees what `roots` does not reach. With `trim`, also gives back all spare memory.
    pub fn collect(
        &mut self,
        roots: &dyn Fn(&mut Tracer),
        holder: &mut dyn WeakHolder,
        trim: bool,
    ) {
        let mut tracer = Tracer {
            heap: self,
            pending: Vec::new(),
            ephemerons: HashMap::new(),
            current_object: None,
            weak_holders: Vec::new(),
            reached_code: Vec::new(),
            slices: Vec::new(),
        };
        for bits in 1..=self.well_known_count() as u32 {
            reach(&self.strings, Id::from_bits(bits));
        }
        roots(&mut tracer);
        self.awaiting_cleanup.trace(&mut tracer);
        tracer.drain();
        holder.shapes(&mut |id| {
            let shape = &self[id];
            if !shape.is_dictionary()
                && shape.prototype.is_none_or(|prototype| is_reached(&self.objects, prototype))
            {
                id.trace(&mut tracer);
            }
        });
        tracer.drain();
        let Tracer { weak_holders, reached_code, slices, .. } = tracer;
        self.uncounted(&mut |heap| holder.forget_dead(&Liveness(heap)));
        self.clear_weak_references(&weak_holders, &reached_code);

        let keep_bytes = if trim { 0 } else { self.allocation_allowance() };
        self.objects.sweep(keep_bytes);
        self.strings.sweep(keep_bytes / 2);
        self.environments.sweep(keep_bytes / 2);
        self.bigints.sweep(keep_bytes / 8);
        self.shapes.sweep(0);
        self.codes.sweep(0);
        self.realms.sweep(0);
        self.detach_slices(&slices);
        if self.epoch > super::LAST_EPOCH {
            reached_code.iter().for_each(|&code| self[code].clear_caches());
            self.shapes.for_each_cell(|shape| shape.enumeration = None);
            self.epoch = 1;
        }
        if trim || allocator::cached_bytes() > 2 * keep_bytes {
            allocator::flush_cache();
        }
        self.live_after_collection = self.live_bytes();
    }

    fn clear_weak_references(&mut self, holders: &[ObjectId], reached_code: &[CodeId]) {
        for &holder in holders {
            let mut data = std::mem::replace(&mut self[holder].data, ObjectData::Ordinary);
            if let ObjectData::Slots(slots) = &mut data
                && slots.clear_dead(&Liveness(self))
            {
                self.awaiting_cleanup.push(holder);
            }
            self[holder].data = data;
        }
        for &code in reached_code {
            self[code].clear_dead_caches(&Liveness(self));
        }
        let Heap { atoms, strings, transitions, shapes, .. } = self;
        atoms.retain(|entry| is_reached(strings, entry.atom));
        transitions.retain(|entry| is_reached(shapes, entry.1));
        self.lookups.iter().for_each(|entry| entry.set(None));
    }
}

impl Trace for Value {
    #[inline(always)]
    fn trace(&self, tracer: &mut Tracer) {
        if self.is_cell() {
            tracer.reach_value(*self);
        }
    }
}

macro_rules! trace_cells {
    ($($id:ty: $arena:ident => $pending:ident,)*) => {$(
        impl Trace for $id {
            #[inline]
            fn trace(&self, tracer: &mut Tracer) {
                if reach(&tracer.heap.$arena, *self) {
                    tracer.pending.push(Pending::$pending(*self));
                }
            }
        }
    )*};
}

trace_cells! {
    ObjectId: objects => Object,
    EnvironmentId: environments => Environment,
    ShapeId: shapes => Shape,
    CodeId: codes => Code,
    RealmId: realms => Realm,
}

impl Trace for JsString {
    fn trace(&self, tracer: &mut Tracer) {
        if reach(&tracer.heap.strings, *self) {
            let cell = &tracer.heap[*self];
            if cell.flat().is_some_and(super::Text::is_small_part) {
                tracer.slices.push(*self);
            }
            if !cell.is_leaf(*self) {
                tracer.pending.push(Pending::String(*self));
            }
        }
    }
}

impl Trace for Symbol {
    fn trace(&self, tracer: &mut Tracer) {
        self.0.trace(tracer);
    }
}

impl Trace for PropertyKey {
    fn trace(&self, tracer: &mut Tracer) {
        self.cell().trace(tracer);
    }
}

impl Trace for BigIntId {
    fn trace(&self, tracer: &mut Tracer) {
        reach(&tracer.heap.bigints, *self);
    }
}
