//! Source text to something that can be called: parsing within the limits.

use super::functions::visible_name;
use super::variables::Enclosing;
use crate::bytecode::{OuterScope, Place, Script};
use crate::heap::{EnvironmentId, JsString, ObjectId, Text, Units, Value};
use crate::regexp;
use crate::runtime::{Completion, Context, ErrorKind, Throw};
use crate::syntax::ast::{ExprKind, FunctionKind, ScopeId, StmtKind};
use crate::syntax::line_index::LineIndex;
use crate::syntax::names::Name;
use crate::syntax::options::{EvalContext, Goal, Options, ParseError, ParseErrorKind};
use crate::syntax::scope::{BindingKind, ScopeKind};
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

/// In UTF-16 code units.
pub(crate) const MAX_SOURCE_LENGTH: usize = 1 << 26;
/// The host's stack that one level of a regular expression's nesting takes.
const PATTERN_LEVEL_BYTES: u32 = 800;

pub(super) struct SourceOptions<'a> {
    pub goal: Goal<'a>,
    pub url: Rc<str>,
    pub outer: Option<OuterScope>,
    pub is_self_hosted: bool,
}

impl<'a> SourceOptions<'a> {
    pub fn new(goal: Goal<'a>, url: Rc<str>) -> Self {
        SourceOptions { goal, url, outer: None, is_self_hosted: false }
    }
}

impl Context {
    pub(super) fn parse(&mut self, source: Text, options: SourceOptions) -> Completion<Rc<Script>> {
        if source.len() > MAX_SOURCE_LENGTH {
            return Err(self.range_error("The source text is too long"));
        }
        self.reserve(source.len() * 2)?;
        let units = source.units().to_utf16();
        let (stack_bytes, hash_seed) = (self.stack_bytes_left(), self.heap.seed.0);
        let validate_regexp = &mut |pattern: &[u16], flags: &[u16], stack_bytes: u32| {
            let most = regexp::Caps::default();
            let depth = most.depth.min(stack_bytes / PATTERN_LEVEL_BYTES);
            regexp::Flags::parse(flags.iter().copied())
                .and_then(|flags| regexp::validate(pattern, flags, regexp::Caps { depth, ..most }))
                .map_err(|error| error.message().into())
        };
        let meter = &mut |work: u32| self.charge(work as usize).is_ok();
        let parsed = crate::syntax::parser::parse(
            &units,
            Options { goal: options.goal, stack_bytes, hash_seed, meter, validate_regexp },
        );
        let mut ast = parsed.map_err(|error| self.parse_failure(&error, &units, &options.url))?;
        let SourceOptions { url, outer, is_self_hosted, .. } = options;
        let is_debugged = !is_self_hosted
            && self.debugger.as_ref().is_some_and(|debugger| !debugger.is_analyzing);
        if is_debugged {
            ast.bind_pseudo_variables();
        }
        let layouts = ast.scopes.iter().map(|_| OnceCell::new()).collect();
        let owner = Cell::new(Value::UNDEFINED);
        Ok(Rc::new(Script {
            url,
            source,
            ast,
            outer,
            owner,
            is_self_hosted,
            is_debugged,
            layouts,
            lines: OnceCell::new(),
        }))
    }

    #[cold]
    fn parse_failure(&mut self, error: &ParseError, source: &[u16], url: &str) -> Throw {
        let kind = match error.kind {
            ParseErrorKind::Interrupted => return Throw::in_flight(),
            ParseErrorKind::Syntax => ErrorKind::Syntax,
            ParseErrorKind::TooDeep => ErrorKind::Range,
        };
        let (line, column) = LineIndex::new(source).locate(error.position);
        let throw = self.error(kind, &error.message);
        self.blame_place(throw, Place { url: url.into(), line, column }, url)
    }

    /// <https://tc39.es/ecma262/#sec-parse-script>
    pub fn parse_script(&mut self, source: JsString, url: Rc<str>) -> Completion<Rc<Script>> {
        let source = self.text(source)?;
        self.parse(source, SourceOptions::new(Goal::Script, url))
    }

    /// <https://tc39.es/ecma262/#sec-parsemodule>
    pub fn parse_module(&mut self, source: JsString, url: Rc<str>) -> Completion<Rc<Script>> {
        let source = self.text(source)?;
        self.parse(source, SourceOptions::new(Goal::Module, url))
    }

    /// Text that the guest made at run time belongs to the script or module that is running.
    fn parse_dynamic(
        &mut self,
        source: JsString,
        goal: Goal,
        outer: Option<OuterScope>,
    ) -> Completion<Rc<Script>> {
        let source = self.text(source)?;
        let script = self.parse(
            source,
            SourceOptions { outer, ..SourceOptions::new(goal, Script::DYNAMIC_URL.into()) },
        )?;
        script
            .owner
            .set(self.get_active_script_or_module().map(|active| active.owner.get()).into());
        Ok(script)
    }

    pub(super) fn top_level_function(
        &mut self,
        script: &Rc<Script>,
        environment: Option<EnvironmentId>,
    ) -> ObjectId {
        let code = self.new_code(script, None, JsString::EMPTY);
        let function = self.ordinary_function_create(code, environment);
        self.root(function)
    }

    /// Code that is not to be run. It is rooted.
    pub fn unrun_code(
        &mut self,
        script: &Rc<Script>,
        function: Option<crate::syntax::ast::FunctionId>,
    ) -> crate::bytecode::CodeId {
        script.known_layout(ScopeId::ROOT);
        let name =
            function.map_or(Name::EMPTY, |function| visible_name(&script.ast[function], None));
        let name = self.string_from_text(Units::Utf16(&script.ast.names[name]).into());
        let code = self.new_code(script, function, name);
        let function = self.ordinary_function_create(code, None);
        self.root(function);
        code
    }

    /// The function that the assembled text of CreateDynamicFunction defines.
    pub fn prepare_dynamic_function(
        &mut self,
        source: JsString,
        parameters_end: u32,
    ) -> Completion<ObjectId> {
        let script = self.parse_dynamic(source, Goal::DynamicFunction { parameters_end }, None)?;
        let ast = &script.ast;
        let function = ast[ast.body].iter().find_map(|&statement| {
            let StmtKind::Expression(expression) = ast[statement].kind else { return None };
            if let ExprKind::Function(function) = ast[expression].kind {
                Some(function)
            } else {
                None
            }
        });
        let name = self.new_string("anonymous");
        let code = self.new_code(&script, function, name);
        let function = self.ordinary_function_create(code, None);
        Ok(self.root(function))
    }

    /// <https://tc39.es/ecma262/#sec-performeval>, which calling the result finishes. A direct eval
    /// has its place, the running environment, and whether its caller is strict.
    pub fn prepare_eval(
        &mut self,
        source: JsString,
        direct: Option<(OuterScope, Option<EnvironmentId>, bool)>,
    ) -> Completion<ObjectId> {
        let (mut context, mut private_names) = (EvalContext::default(), Vec::new());
        if let Some((outer, _, is_strict)) = &direct {
            let scopes = || Enclosing::chain(&outer.script, outer.scope, outer.position, 0);
            self.charge(scopes().map(|scope| 1 + scope.scope().bindings.len() / 16).sum())?;
            let kinds =
                scopes().filter_map(|scope| Some(scope.script.ast[scope.scope().function?].kind));
            let kind = kinds.into_iter().find(|&kind| kind != FunctionKind::Arrow);
            context.strict = *is_strict;
            context.allow_new_target = kind.is_some();
            context.allow_super_property = kind.is_some_and(|kind| kind != FunctionKind::Normal);
            context.allow_super_call = kind == Some(FunctionKind::DerivedConstructor);
            context.in_field_initializer =
                matches!(kind, Some(FunctionKind::FieldInitializer | FunctionKind::StaticBlock));
            for scope in scopes().filter(|scope| scope.scope().kind == ScopeKind::Class) {
                let visible = scope
                    .scope()
                    .bindings
                    .iter()
                    .filter(|binding| scope.find(scope.script, binding.name).is_some());
                let private =
                    visible.filter(|binding| matches!(binding.kind, BindingKind::Private { .. }));
                private_names
                    .extend(private.map(|binding| scope.script.ast.names[binding.name].to_vec()));
            }
        }
        let environment = direct.as_ref().and_then(|direct| direct.1);
        let goal = Goal::Eval(EvalContext { private_names: &private_names, ..context });
        let script = self.parse_dynamic(source, goal, direct.map(|direct| direct.0))?;
        let function = self.top_level_function(&script, environment);
        if !script.ast.strict {
            self.eval_declaration_instantiation(&script)?;
        }
        Ok(function)
    }
}
