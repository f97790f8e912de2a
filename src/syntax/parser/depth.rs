//! The guard on recursion. Every cycle in the parser's call graph pays for its frames here.
//!
//! The sizes allow for both of V8's compilers; `wasm-tests/runaway.test.js` holds them to that.

use super::*;

/// One more function on the way.
pub(super) const FRAME_BYTES: u32 = 100;
pub(super) const STATEMENT_BYTES: u32 = 140;
pub(super) const EXPRESSION_BYTES: u32 = 450;
pub(super) const PATTERN_BYTES: u32 = 400;
pub(super) const FUNCTION_BYTES: u32 = 330;
pub(super) const CLASS_BYTES: u32 = 600;

/// Reads one construct. Choosing it in a call of its own keeps the choice off the stack.
pub(super) type Reader<P, T> = fn(&mut P) -> Parsed<T>;

impl Parser<'_> {
    #[inline(always)]
    pub(super) fn nested<T>(
        &mut self,
        bytes: u32,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        self.descend(bytes)?;
        let result = parse(self);
        self.ascend(bytes);
        result
    }

    #[inline(always)]
    pub(super) fn descend(&mut self, bytes: u32) -> Parsed<()> {
        self.stack_bytes = self.stack_bytes.checked_sub(bytes).ok_or_else(|| self.too_deep())?;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn ascend(&mut self, bytes: u32) {
        self.stack_bytes += bytes;
    }

    #[cold]
    pub(super) fn too_deep(&self) -> Box<ParseError> {
        failure(ParseErrorKind::TooDeep, self.token.start, "The code is nested too deeply")
    }
}
