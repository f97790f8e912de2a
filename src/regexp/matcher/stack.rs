//! The backtracking stack: ways not yet tried, and the register values to restore on the way back.

/// In place of an instruction: the entry restores register `extra` to `position`.
pub(super) const UNDO: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) resume_at: u32,
    pub(super) position: u32,
    /// For a run, how far it may go.
    pub(super) extra: u32,
}

/// The stack has reached its cap.
pub(super) struct Full;

const SMALLEST: usize = 64;
/// A stack that grew past this many entries is freed when its match ends.
const LARGEST_KEPT: usize = 4096;

#[derive(Default)]
pub(super) struct Stack {
    pub(super) entries: Vec<Entry>,
    most_entries: usize,
}

impl Stack {
    pub(super) fn reset(&mut self, most_bytes: usize) {
        self.most_entries = most_bytes / size_of::<Entry>();
        self.release();
    }

    pub(super) fn release(&mut self) {
        self.entries.clear();
        if self.entries.capacity() > self.most_entries.min(LARGEST_KEPT) {
            self.entries = Vec::new();
        }
    }

    #[inline(always)]
    pub(super) fn push(
        &mut self,
        resume_at: usize,
        position: usize,
        extra: usize,
    ) -> Result<(), Full> {
        if self.entries.len() == self.entries.capacity() {
            self.grow()?;
        }
        self.entries.push(Entry {
            resume_at: resume_at as u32,
            position: position as u32,
            extra: extra as u32,
        });
        Ok(())
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Full> {
        let length = self.entries.len();
        match length.max(SMALLEST).min(self.most_entries.saturating_sub(length)) {
            0 => Err(Full),
            more => self.entries.try_reserve_exact(more).map_err(|_| Full),
        }
    }
}
