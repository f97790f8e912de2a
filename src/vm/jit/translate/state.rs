//! What is known, at one point of compiled code, of each register: its type, and where its value is.

use super::super::assembler::ValueType;
use super::super::feedback::Kinds;
use crate::bytecode::CodeId;
use crate::heap::{ObjectId, ShapeId, Tag, Value};

/// What has been checked of an object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fact {
    None,
    /// Until guest code next runs.
    Shape(ShapeId),
    Array,
    Closure(CodeId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    /// Nothing will read it.
    Dead,
    Any,
    Int,
    Double,
    /// A double that is stored as an int32 where it is one.
    Number,
    Boolean,
    String,
    Environment,
    Object(Fact),
    Constant(Value),
}

impl Type {
    pub const OBJECT: Type = Type::Object(Fact::None);

    /// The one type that has all of these kinds.
    pub fn of_kinds(kinds: Kinds) -> Type {
        match kinds {
            Kinds::INT => Type::Int,
            Kinds::DOUBLE => Type::Double,
            Kinds::NUMBER => Type::Number,
            Kinds::BOOLEAN => Type::Boolean,
            Kinds::STRING => Type::String,
            Kinds::OBJECT => Type::OBJECT,
            _ => Type::Any,
        }
    }

    pub fn kinds(self) -> Kinds {
        match self {
            Type::Dead => Kinds::empty(),
            Type::Any => Kinds::all(),
            Type::Int => Kinds::INT,
            Type::Double | Type::Number => Kinds::NUMBER,
            Type::Boolean => Kinds::BOOLEAN,
            Type::String => Kinds::STRING,
            Type::Environment => Kinds::OTHER,
            Type::Object(_) => Kinds::OBJECT,
            Type::Constant(value) => Kinds::of(value),
        }
    }

    /// A constant's type, and any other as it is.
    pub fn general(self) -> Type {
        match self {
            Type::Constant(value) if value.as_environment().is_some() => Type::Environment,
            Type::Constant(value) => Type::of_kinds(Kinds::of(value)),
            other => other,
        }
    }

    pub fn is_double(self) -> bool {
        matches!(self, Type::Double | Type::Number)
    }

    /// Of the local that holds it.
    pub fn value_type(self) -> ValueType {
        match self {
            Type::Double | Type::Number => ValueType::F64,
            Type::Any | Type::Dead | Type::Constant(_) => ValueType::I64,
            _ => ValueType::I32,
        }
    }

    /// For a type that is a tag over 32 bits.
    pub fn tag(self) -> u32 {
        (match self {
            Type::Int => Tag::Int,
            Type::Boolean => Tag::Boolean,
            Type::String => Tag::String,
            Type::Environment => Tag::Environment,
            _ => Tag::Object,
        }) as u32
    }

    pub fn join(self, other: Type) -> Type {
        if self == other {
            return self;
        }
        match (self.general(), other.general()) {
            (Type::Dead, _) | (_, Type::Dead) => Type::Dead,
            (left, right) if left == right => left,
            (Type::Object(_), Type::Object(_)) => Type::OBJECT,
            (left, right) if (left.kinds() | right.kinds()).are_within(Kinds::NUMBER) => {
                Type::Number
            }
            _ => Type::Any,
        }
    }
}

/// A value is in its local, or in the frame, or in both. A constant needs neither.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Held {
    pub kind: Type,
    pub in_local: bool,
    pub in_frame: bool,
}

impl Held {
    pub const DEAD: Held = Held { kind: Type::Dead, in_local: false, in_frame: true };
    pub const UNKNOWN: Held = Held { kind: Type::Any, in_local: false, in_frame: true };

    pub fn new(kind: Type, in_local: bool, in_frame: bool) -> Held {
        match kind {
            Type::Dead => Held::DEAD,
            Type::Constant(_) => Held { kind, in_local: false, in_frame },
            _ => Held { kind, in_local: in_local || !in_frame, in_frame },
        }
    }

    /// Whether using it takes no load.
    pub fn is_at_hand(self) -> bool {
        self.in_local || matches!(self.kind, Type::Constant(_))
    }

    pub fn join(self, other: Held) -> Held {
        Held::new(
            self.kind.join(other.kind),
            self.is_at_hand() && other.is_at_hand(),
            self.in_frame && other.in_frame,
        )
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct State {
    /// By slot, counted from the compiled function's frame; those past the end are dead.
    pub registers: Vec<Held>,
    /// The prototypes and global objects that are known to have the shapes that they had when this
    /// was compiled. It holds until guest code next runs.
    pub verified: Vec<ObjectId>,
    /// How many of the inlined calls under way have their headers written.
    pub headers: u32,
    /// Ticks that have not been taken off the meter yet.
    pub owed: i32,
}

impl State {
    pub fn get(&self, slot: u32) -> Held {
        self.registers.get(slot as usize).copied().unwrap_or(Held::DEAD)
    }

    pub fn set(&mut self, slot: u32, held: Held) {
        if self.registers.len() <= slot as usize {
            self.registers.resize(slot as usize + 1, Held::DEAD);
        }
        self.registers[slot as usize] = held;
    }

    pub fn slots(&self) -> std::ops::Range<u32> {
        0..self.registers.len() as u32
    }

    /// So that equal states compare equal.
    pub fn trim(&mut self) {
        while self.registers.last() == Some(&Held::DEAD) {
            self.registers.pop();
        }
    }

    pub fn join(&mut self, other: &State) {
        for slot in self.slots() {
            self.registers[slot as usize] = self.get(slot).join(other.get(slot));
        }
        self.trim();
        self.verified.retain(|object| other.verified.contains(object));
        self.headers = self.headers.min(other.headers);
        self.owed = self.owed.min(other.owed);
    }

    /// After a call, which clobbers the host's registers in any case. All must be in the frame.
    pub fn forget_locals(&mut self) {
        self.registers.iter_mut().for_each(|held| held.in_local = false);
    }

    /// With no `only`, after guest code has run.
    pub fn forget_shapes(&mut self, only: Option<ShapeId>) {
        for held in &mut self.registers {
            if matches!(held.kind, Type::Object(Fact::Shape(shape)) if only.is_none_or(|only| only == shape))
            {
                held.kind = Type::OBJECT;
            }
        }
        if only.is_none() {
            self.verified.clear();
        }
    }
}
