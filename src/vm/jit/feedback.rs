//! What a function was seen to do. The hot loop keeps no such notes: a function that has grown warm
//! is run for a while one instruction at a time, and so is a frame that compiled code has given up.

use super::flow::Flow;
use crate::bytecode::instructions::*;
use crate::bytecode::{CodeId, Cursor, Register};
use crate::heap::{Heap, Liveness, ObjectData, ObjectFlags, ObjectId, ShapeId, Value};
use crate::runtime::{Context, ElementType};
use crate::vm::frame::Frame;

/// Past this many shapes or callees, a site is compiled for any.
const MOST_SEEN: usize = 4;
/// A site whose guards have failed this often, with nothing new to learn, is compiled without them.
const MOST_FAILURES: u8 = 12;

bitflags::bitflags! {
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(super) struct Kinds: u8 {
        const INT = 1;
        const DOUBLE = 1 << 1;
        const STRING = 1 << 2;
        const OBJECT = 1 << 3;
        const BOOLEAN = 1 << 4;
        const NULLISH = 1 << 5;
        const BIGINT = 1 << 6;
        const OTHER = 1 << 7;
        const NUMBER = 0b11;
    }

    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(super) struct Notes: u8 {
        const REACHED = 1;
        const TOO_MANY = 1 << 1;
        /// An element was absent, or out of bounds.
        const MISSED = 1 << 2;
        const PLAIN_ELEMENTS = 1 << 3;
        const ARRAY = 1 << 4;
    }
}

impl Kinds {
    pub fn of(value: Value) -> Kinds {
        match value {
            _ if value.is_int() => Kinds::INT,
            _ if value.is_object() => Kinds::OBJECT,
            _ if value.is_double() => Kinds::DOUBLE,
            _ if value.is_string() => Kinds::STRING,
            _ if value.is_nullish() => Kinds::NULLISH,
            _ if value.is_bigint() => Kinds::BIGINT,
            _ if value.as_boolean().is_some() => Kinds::BOOLEAN,
            _ => Kinds::OTHER,
        }
    }

    pub fn are_within(self, others: Kinds) -> bool {
        others.contains(self)
    }
}

/// Held weakly.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Seen {
    Shape(ShapeId),
    /// The one closure of this code that was called, unless there were several.
    Code(CodeId, Option<ObjectId>),
    /// A native callee, a Private Name, a constructor.
    Value(Value),
    Elements(ElementType),
}

#[derive(Clone, Default)]
pub(super) struct Site {
    pub left: Kinds,
    pub right: Kinds,
    pub result: Kinds,
    pub notes: Notes,
    failures: u8,
    /// Of the registers at the loop that starts here.
    entry_failures: u8,
    /// How many batches had been compiled when it last learnt something.
    learnt_at: u16,
    pub seen: Vec<Seen>,
}

impl Site {
    pub fn is_unreliable(&self) -> bool {
        self.failures >= MOST_FAILURES
    }

    /// Whether the loop that starts here may be entered on a check of shapes, and on one of types.
    pub fn trust_at_entry(&self) -> (bool, bool) {
        (self.entry_failures < MOST_FAILURES, self.entry_failures < 3 * MOST_FAILURES)
    }

    /// Gives up speculation by degrees, where code of this batch knew all that is known now.
    pub fn note_failure(&mut self, batch: u16, is_entry: bool) {
        let count = if is_entry { &mut self.entry_failures } else { &mut self.failures };
        if batch > self.learnt_at {
            *count = count.saturating_add(1);
            if count.is_multiple_of(MOST_FAILURES) {
                self.learnt_at = batch;
            }
        }
    }

    pub fn shapes(&self) -> impl Iterator<Item = ShapeId> {
        self.seen
            .iter()
            .filter_map(|&seen| if let Seen::Shape(shape) = seen { Some(shape) } else { None })
    }

    pub fn value(&self) -> Option<Value> {
        let mut values = self
            .seen
            .iter()
            .filter_map(|&seen| if let Seen::Value(value) = seen { Some(value) } else { None });
        values.next().filter(|_| values.next().is_none() && !self.notes.contains(Notes::TOO_MANY))
    }

    /// Says whether it was news.
    fn add(&mut self, new: Seen) -> bool {
        for known in &mut self.seen {
            match (*known, new) {
                (known, _) if known == new => return false,
                (Seen::Code(code, closure), Seen::Code(other, _)) if code == other => {
                    *known = Seen::Code(code, None);
                    return closure.is_some();
                }
                _ => {}
            }
        }
        if self.seen.len() < MOST_SEEN {
            self.seen.push(new);
            return true;
        }
        self.notes |= Notes::TOO_MANY;
        false
    }

    pub fn forget_dead(&mut self, liveness: &Liveness) {
        self.seen.retain_mut(|seen| {
            if let Seen::Code(_, closure) = seen {
                *closure = closure.filter(|&closure| liveness.is_alive(closure.into()));
            }
            seen.is_alive(liveness)
        });
    }
}

impl Seen {
    pub fn is_alive(self, liveness: &Liveness) -> bool {
        match self {
            Seen::Shape(shape) => liveness.is_shape_alive(shape),
            Seen::Code(code, _) => liveness.is_code_alive(code),
            Seen::Value(value) => liveness.is_alive(value),
            Seen::Elements(_) => true,
        }
    }

    pub fn callee(heap: &Heap, callee: Value) -> Seen {
        match callee.as_object().map(|callee| &heap[callee].data) {
            Some(&ObjectData::Closure { code, .. }) => Seen::Code(code, callee.as_object()),
            _ => Seen::Value(if callee.is_object() { callee } else { Value::UNDEFINED }),
        }
    }
}

/// What one run of an instruction shows, before it is carried out.
#[derive(Default)]
pub(super) struct Observation {
    left: Kinds,
    right: Kinds,
    notes: Notes,
    seen: [Option<Seen>; 2],
    /// Where its result is to be looked at afterwards.
    pub result: Option<Register>,
}

impl Observation {
    fn look_at_element(&mut self, heap: &Heap, base: Value, key: Value) {
        (self.left, self.right) = (Kinds::of(base), Kinds::of(key));
        let (Some(object), Some(index)) = (base.as_object(), key.as_number()) else { return };
        let (object, index) = (&heap[object], if index >= 0.0 { index as u32 } else { u32::MAX });
        let is_there = if let ObjectData::TypedArray(array) = &object.data {
            array.refresh_window();
            self.seen[0] = Some(Seen::Elements(array.element_type));
            (index as usize) < array.length()
        } else {
            self.notes |= Notes::PLAIN_ELEMENTS;
            object.element(index).is_some()
        };
        self.notes.set(Notes::MISSED, !is_there);
    }

    pub fn new(cx: &Context, frame: Frame, cursor: Cursor) -> Observation {
        let (heap, opcode) = (&cx.heap, cursor.opcode());
        let mut it = Observation { notes: Notes::REACHED, ..Observation::default() };
        let kind = |register| Kinds::of(frame.get(register));
        let shape = |register| {
            frame.get(register).as_object().map(|object| Seen::Shape(heap[object].shape()))
        };
        let identity = |register| {
            let value: Value = frame.get(register);
            Some(Seen::Value(if value.is_object() || value.as_symbol().is_some() {
                value
            } else {
                Value::UNDEFINED
            }))
        };
        match opcode.format() {
            FormatName::Bare => it.left = kind(Register::THIS),
            FormatName::Unary => {
                let Unary { out, operand } = cursor.operands();
                (it.left, it.result) = (
                    kind(operand),
                    Some(if opcode == Opcode::PostIncrement { operand } else { out }),
                );
            }
            FormatName::Binary => {
                let Binary { out, left, right } = cursor.operands();
                (it.left, it.right, it.result) = (kind(left), kind(right), Some(out));
                match opcode {
                    Opcode::GetElement => {
                        it.look_at_element(heap, frame.get(left), frame.get(right))
                    }
                    Opcode::In => it.look_at_element(heap, frame.get(right), frame.get(left)),
                    Opcode::GetPrivate => it.seen = [shape(left), identity(right)],
                    Opcode::Instanceof => it.seen = [shape(right), None],
                    _ => {}
                }
            }
            FormatName::BinaryInt if opcode != Opcode::CreateRest => {
                let BinaryInt { out, left, right } = cursor.operands();
                (it.left, it.right, it.result) = (kind(left), Kinds::INT, Some(out));
                if opcode == Opcode::GetIndex {
                    it.look_at_element(heap, frame.get(left), right.into());
                }
            }
            FormatName::Store => {
                let Store { object, key, value } = cursor.operands();
                it.look_at_element(heap, frame.get(object), frame.get(key));
                it.result = Some(value);
                if opcode == Opcode::SetPrivate {
                    it.seen = [shape(object), identity(key)];
                }
            }
            FormatName::Define if opcode == Opcode::DefinePrivate => {
                let Define { object, key, .. } = cursor.operands();
                (it.left, it.seen) = (kind(object), [shape(object), identity(key)]);
            }
            FormatName::Super => {
                let base = cursor.operands::<Super>().base;
                (it.left, it.seen[0]) = (kind(base), shape(base));
            }
            FormatName::Named => {
                let object = cursor.operands::<Named>().object;
                it.left = kind(object);
                match frame.get(object).as_object().map(|object| &heap[object].data) {
                    Some(ObjectData::Array { .. }) if opcode == Opcode::GetLength => {
                        it.notes |= Notes::ARRAY
                    }
                    Some(ObjectData::TypedArray(array)) if opcode == Opcode::GetLength => {
                        array.refresh_window();
                        it.seen = [shape(object), Some(Seen::Elements(array.element_type))];
                    }
                    _ => it.seen[0] = shape(object),
                }
            }
            FormatName::Invocation => {
                let Invocation { out, callee, first, second, count, .. } = cursor.operands();
                let argument = |register, position| {
                    if count > position { kind(register) } else { Kinds::empty() }
                };
                (it.left, it.right, it.result) =
                    (argument(first, 0), argument(second, 1), Some(out));
                it.seen[0] = Some(Seen::callee(heap, frame.get(callee)));
            }
            FormatName::Construction => {
                let Construction { callee, new_target, .. } = cursor.operands();
                let is_constructor = frame
                    .get(new_target)
                    .as_object()
                    .is_some_and(|it| heap[it].is(ObjectFlags::CONSTRUCTOR));
                let prototype =
                    is_constructor.then(|| cx.fast_prototype_for(frame.get(new_target))).flatten();
                let first_shape =
                    prototype.and_then(|prototype| heap.existing_root_shape(prototype));
                it.seen =
                    [Some(Seen::callee(heap, frame.get(callee))), first_shape.map(Seen::Shape)];
            }
            FormatName::Test => it.left = kind(cursor.operands::<Test>().value),
            FormatName::Match => it.left = kind(cursor.operands::<Match>().value),
            FormatName::Table => it.left = kind(cursor.operands::<Table>().value),
            FormatName::ComparisonInt => {
                (it.left, it.right) = (kind(cursor.operands::<ComparisonInt>().left), Kinds::INT)
            }
            FormatName::Comparison => {
                let Comparison { left, right, .. } = cursor.operands();
                (it.left, it.right) = (kind(left), kind(right));
            }
            FormatName::Iteration
                if matches!(opcode, Opcode::GetIterator | Opcode::GetAsyncIterator) =>
            {
                let subject = cursor.operands::<Iteration>().value;
                (it.left, it.seen[0]) = (kind(subject), shape(subject));
            }
            FormatName::Iteration if opcode != Opcode::AppendPlainArray => {
                it.left = kind(cursor.operands::<Iteration>().record.plus(1));
            }
            _ => {}
        }
        it
    }

    pub fn callee(&self) -> Option<CodeId> {
        if let Some(Seen::Code(code, _)) = self.seen[0] { Some(code) } else { None }
    }
}

/// All that has been seen of one function.
pub(super) struct Feedback {
    pub flow: Flow,
    /// By instruction.
    pub sites: Vec<Site>,
    /// For each loop, what its live registers held at its start, by slot.
    pub loop_kinds: Vec<Vec<Kinds>>,
}

impl Feedback {
    pub fn new(flow: Flow, frame_size: u32) -> Feedback {
        let loop_kinds = vec![vec![Kinds::empty(); frame_size as usize]; flow.loops.len()];
        Feedback { sites: vec![Site::default(); flow.offsets.len()], loop_kinds, flow }
    }

    /// `batch` is how many have been compiled. Says whether the site has learnt anything since the last.
    pub fn record(&mut self, index: usize, frame: Frame, it: &Observation, batch: u16) -> bool {
        let site = &mut self.sites[index];
        let before = (site.left, site.right, site.notes);
        (site.left, site.right, site.notes) =
            (site.left | it.left, site.right | it.right, site.notes | it.notes);
        let mut is_news =
            it.seen.iter().flatten().fold(false, |is_news, &seen| site.add(seen) | is_news);
        if let Some(position) = self.flow.loop_at(index) {
            for slot in self.flow.live[index].iter() {
                let (known, kind) = (
                    &mut self.loop_kinds[position][slot as usize],
                    Kinds::of(frame.get(Register::at(slot))),
                );
                is_news |= !known.contains(kind);
                *known |= kind;
            }
        }
        if is_news || before != (site.left, site.right, site.notes) {
            site.learnt_at = batch;
        }
        site.learnt_at == batch
    }

    pub fn record_result(&mut self, index: usize, result: Value, batch: u16) {
        let site = &mut self.sites[index];
        if !site.result.contains(Kinds::of(result)) {
            (site.result, site.learnt_at) = (site.result | Kinds::of(result), batch);
        }
    }
}
