//! What a parse is given, and how it fails.

use super::names::abbreviate;

/// What the code around a direct eval allows. The default suits an indirect eval.
#[derive(Clone, Copy, Default)]
pub(crate) struct EvalContext<'a> {
    pub strict: bool,
    pub allow_new_target: bool,
    pub allow_super_property: bool,
    pub allow_super_call: bool,
    /// Forbids `arguments`.
    pub in_field_initializer: bool,
    /// Each with its `#`.
    pub private_names: &'a [Vec<u16>],
}

#[derive(Clone, Copy)]
pub(crate) enum Goal<'a> {
    Script,
    Module,
    Eval(EvalContext<'a>),
    /// The text is `function anonymous(…\n) {\n…\n}`, or its async or generator form, and
    /// `parameters_end` is the offset of the `)` that must close the parameters.
    DynamicFunction {
        parameters_end: u32,
    },
}

/// Checks the pattern and the flags of a regular expression literal, within so many bytes of stack.
pub(crate) type RegExpValidator<'a> = dyn FnMut(&[u16], &[u16], u32) -> Result<(), String> + 'a;

pub(crate) struct Options<'a> {
    pub goal: Goal<'a>,
    /// How much of the host's stack the parser may take.
    pub stack_bytes: u32,
    /// Keeps the guest from choosing names that collide.
    pub hash_seed: u64,
    /// Is told the units of work done since its last call, and returns whether to go on.
    pub meter: &'a mut dyn FnMut(u32) -> bool,
    pub validate_regexp: &'a mut RegExpValidator<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum ParseErrorKind {
    Syntax,
    TooDeep,
    /// The meter said to stop.
    Interrupted,
}

#[derive(Clone, Debug)]
pub(crate) struct ParseError {
    pub kind: ParseErrorKind,
    pub message: String,
    pub position: u32,
}

/// The error is boxed so that results fit in registers and the parser's frames stay small.
pub(super) type Parsed<T> = Result<T, Box<ParseError>>;

#[cold]
pub(super) fn failure(kind: ParseErrorKind, position: u32, message: &str) -> Box<ParseError> {
    Box::new(ParseError { kind, message: message.to_owned(), position })
}

pub(super) fn syntax_error<T>(position: u32, message: &str) -> Parsed<T> {
    Err(failure(ParseErrorKind::Syntax, position, message))
}

/// A syntax error whose message has `{}` where `subject` belongs.
#[cold]
pub(super) fn failure_about(position: u32, message: &str, subject: &[u16]) -> Box<ParseError> {
    failure(ParseErrorKind::Syntax, position, &message.replacen("{}", &abbreviate(subject), 1))
}

/// Gathers small charges into occasional calls of the embedder's meter.
pub(super) struct Meter<'a> {
    report: &'a mut dyn FnMut(u32) -> bool,
    unreported: u32,
}

impl<'a> Meter<'a> {
    pub(super) const INTERVAL: usize = 4096;

    pub(super) fn new(report: &'a mut dyn FnMut(u32) -> bool) -> Self {
        Self { report, unreported: 0 }
    }

    #[inline]
    pub(super) fn charge(&mut self, units: usize) -> Parsed<()> {
        self.unreported += units as u32;
        if self.unreported < Self::INTERVAL as u32 { Ok(()) } else { self.flush() }
    }

    #[cold]
    pub(super) fn flush(&mut self) -> Parsed<()> {
        if (self.report)(std::mem::take(&mut self.unreported)) {
            return Ok(());
        }
        Err(failure(ParseErrorKind::Interrupted, 0, "Parsing was interrupted"))
    }
}
