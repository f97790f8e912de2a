//! Regular expressions: patterns in, match positions out. Knows nothing of the rest of the engine.
//!
//! `parser` turns a pattern into a tree, `compiler` turns the tree into a [`Program`], `optimizer`
//! works out which characters can come next at each instruction, and a [`matcher::Matcher`] runs the result.

mod ast;
mod caps;
mod charset;
mod compiler;
mod filter;
mod flags;
pub(crate) mod matcher;
mod optimizer;
mod parser;
mod program;
#[cfg(test)]
mod tests;
mod unicode;

pub(crate) use caps::Caps;
pub(crate) use flags::Flags;
pub(crate) use program::Program;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Error {
    /// The pattern or the flags break the grammar or an early-error rule.
    Syntax(&'static str),
    /// The pattern may be well formed, but is past a limit.
    Limit(&'static str),
    /// It needs more than [`Caps::work`].
    OutOfWork,
}

impl Error {
    pub(crate) fn message(self) -> &'static str {
        match self {
            Self::Syntax(message) | Self::Limit(message) => message,
            Self::OutOfWork => caps::TOO_LARGE.message(),
        }
    }
}

/// Reports a pattern's early errors, in time proportional to its length.
pub(crate) fn validate(pattern: &[u16], flags: Flags, caps: Caps) -> Result<(), Error> {
    parser::validate(pattern, flags, caps)
}

/// `is_late` is asked now and then, and makes it give up with a limit error.
pub(crate) fn compile(
    pattern: &[u16],
    flags: Flags,
    caps: Caps,
    is_late: Box<dyn Fn() -> bool>,
) -> Result<Program, Error> {
    let mut allowance = caps::Allowance::new(caps, is_late);
    let tree = parser::parse(pattern, flags, &mut allowance)?;
    let mut program = compiler::compile(tree, flags, &mut allowance)?;
    optimizer::optimize(&mut program);
    program.compile_work = caps.work - allowance.work_left();
    Ok(program)
}
