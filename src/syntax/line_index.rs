//! Turns source offsets into lines and columns.

pub(crate) struct LineIndex {
    /// The offset of each line but the first.
    starts: Vec<u32>,
}

impl LineIndex {
    pub(crate) fn new(source: &[u16]) -> Self {
        let ends_line = |offset: usize| match source[offset] {
            0x0d => source.get(offset + 1) != Some(&0x0a),
            unit => is_line_terminator(unit),
        };
        let ends = (0..source.len()).filter(|&offset| ends_line(offset));
        Self { starts: ends.map(|offset| offset as u32 + 1).collect() }
    }

    /// The line and the column, both from one; columns count UTF-16 code units.
    pub(crate) fn locate(&self, offset: u32) -> (u32, u32) {
        let line = self.starts.partition_point(|&start| start <= offset);
        let start = self.starts[..line].last().copied().unwrap_or(0);
        (line as u32 + 1, offset - start + 1)
    }

    /// The inverse of [`LineIndex::locate`].
    pub(crate) fn offset_of(&self, line: u32, column: u32) -> u32 {
        let start = line.checked_sub(2).and_then(|index| self.starts.get(index as usize));
        start.copied().unwrap_or(0) + column.saturating_sub(1)
    }
}

pub(super) fn is_line_terminator(unit: u16) -> bool {
    matches!(unit, 0x0a | 0x0d | 0x2028 | 0x2029)
}
