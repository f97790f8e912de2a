//! What a parse is given, and how it fails.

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

/// Checks the pattern and the flags of a regular expression literal.
pub(crate) type RegExpValidator<'a> = dyn FnMut(&[u16], &[u16]) -> Result<(), String> + 'a;

pub(crate) struct Options<'a> {
    pub goal: Goal<'a>,
    /// How deeply constructs may nest. Four links of a member or call chain count as one level.
    pub max_depth: u32,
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
