//! The caps on what compiling one pattern may cost.

use super::Error;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// How far groups and classes may nest. Parsing, compiling and dropping recurse this deep.
    pub(crate) depth: u32,
    pub(crate) instructions: usize,
    /// Bounds time and memory together: a unit is some nanoseconds and at most 16 bytes.
    pub(crate) work: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { depth: 256, instructions: 1 << 18, work: 1 << 23 }
    }
}

pub(super) const TOO_LARGE: Error = Error::Limit("regular expression is too large");

/// What is left of the limits.
pub(super) struct Budget(Limits);

impl Budget {
    pub(super) fn new(limits: Limits) -> Self {
        Self(limits)
    }

    pub(super) fn work_left(&self) -> usize {
        self.0.work
    }

    pub(super) fn charge(&mut self, work: usize) -> Result<(), Error> {
        self.0.work = self.0.work.checked_sub(work).ok_or(TOO_LARGE)?;
        Ok(())
    }

    pub(super) fn charge_instruction(&mut self) -> Result<(), Error> {
        self.0.instructions = self.0.instructions.checked_sub(1).ok_or(TOO_LARGE)?;
        // The optimizer keeps and revisits a filter for each instruction.
        self.charge(16)
    }

    pub(super) fn descend(&mut self) -> Result<(), Error> {
        let too_deep = Error::Limit("regular expression is nested too deeply");
        self.0.depth = self.0.depth.checked_sub(1).ok_or(too_deep)?;
        Ok(())
    }

    pub(super) fn ascend(&mut self) {
        self.0.depth += 1;
    }
}
