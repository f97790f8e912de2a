//! The caps on what compiling one pattern may cost.

use super::Error;

#[derive(Clone, Copy)]
pub(crate) struct Caps {
    /// How far groups and classes may nest. Parsing, compiling and dropping recurse this deep.
    pub(crate) depth: u32,
    pub(crate) instructions: usize,
    /// Bounds time and memory together: a unit is some nanoseconds and at most 16 bytes.
    pub(crate) work: usize,
}

impl Default for Caps {
    fn default() -> Self {
        Self { depth: 256, instructions: 1 << 18, work: 1 << 23 }
    }
}

pub(super) const TOO_LARGE: Error = Error::Limit("regular expression is too large");

const WORK_PER_CHECK: usize = 1 << 16;

/// What is left of the caps.
pub(super) struct Allowance {
    left: Caps,
    is_late: Box<dyn Fn() -> bool>,
    unchecked_work: usize,
}

impl Allowance {
    pub(super) fn new(left: Caps, is_late: Box<dyn Fn() -> bool>) -> Self {
        Self { left, is_late, unchecked_work: 0 }
    }

    pub(super) fn work_left(&self) -> usize {
        self.left.work
    }

    pub(super) fn charge(&mut self, work: usize) -> Result<(), Error> {
        self.left.work = self.left.work.checked_sub(work).ok_or(Error::OutOfWork)?;
        self.note_progress(work)
    }

    /// For work that has been charged already.
    pub(super) fn note_progress(&mut self, work: usize) -> Result<(), Error> {
        self.unchecked_work += work;
        if self.unchecked_work < WORK_PER_CHECK {
            return Ok(());
        }
        self.unchecked_work = 0;
        if (self.is_late)() { Err(TOO_LARGE) } else { Ok(()) }
    }

    pub(super) fn charge_instruction(&mut self) -> Result<(), Error> {
        self.left.instructions = self.left.instructions.checked_sub(1).ok_or(TOO_LARGE)?;
        // The optimizer keeps and revisits a filter for each instruction.
        self.charge(16)
    }

    pub(super) fn descend(&mut self) -> Result<(), Error> {
        let too_deep = Error::Limit("regular expression is nested too deeply");
        self.left.depth = self.left.depth.checked_sub(1).ok_or(too_deep)?;
        Ok(())
    }

    pub(super) fn ascend(&mut self) {
        self.left.depth += 1;
    }
}
