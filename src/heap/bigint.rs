//! BigInt cells. One that fits 128 bits is always *short*: it lies in its cell, and owns no memory.

use super::{ArenaCell, Heap, Id, Mark, unreached};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::cell::Cell;
use std::rc::Rc;

pub(crate) type BigIntId = Id<BigIntCell>;

pub(crate) struct BigIntCell {
    /// As bytes, to spare the padding of an `i128`.
    short: [u8; 16],
    long: Option<Rc<BigInt>>,
    mark: Cell<Mark>,
}

impl BigIntCell {
    #[inline]
    pub fn short(&self) -> Option<i128> {
        self.long.is_none().then(|| i128::from_le_bytes(self.short))
    }

    pub fn equals(&self, other: &BigIntCell) -> bool {
        self.short == other.short && self.long == other.long
    }
}

impl ArenaCell for BigIntCell {
    fn vacant() -> Self {
        BigIntCell { short: [0; 16], long: None, mark: Cell::new(Mark::Free) }
    }

    fn mark(&self) -> &Cell<Mark> {
        &self.mark
    }
}

impl Heap {
    pub fn new_short_bigint(&mut self, value: i128) -> BigIntId {
        self.bigints.insert(BigIntCell {
            short: value.to_le_bytes(),
            long: None,
            mark: unreached(),
        })
    }

    pub fn new_bigint(&mut self, value: BigInt) -> BigIntId {
        if let Some(short) = value.to_i128() {
            return self.new_short_bigint(short);
        }
        let long = Some(Rc::new(value));
        self.bigints.insert(BigIntCell { short: [0; 16], long, mark: unreached() })
    }

    pub fn bigint(&self, id: BigIntId) -> Rc<BigInt> {
        let cell = &self[id];
        cell.long.clone().unwrap_or_else(|| Rc::new(i128::from_le_bytes(cell.short).into()))
    }

    pub fn is_zero(&self, id: BigIntId) -> bool {
        self[id].short() == Some(0)
    }
}
