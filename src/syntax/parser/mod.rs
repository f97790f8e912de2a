//! The recursive-descent parser: its entry point, its state and token handling.
//!
//! No text is parsed twice: what may be a pattern or arrow parameters is read as an expression and
//! converted once its role is known.

mod classes;
mod declarations;
mod depth;
mod errors;
mod expressions;
mod functions;
mod loops;
mod modules;
mod operands;
mod operators;
mod patterns;
mod statements;

use super::ast::*;
use super::lexer::{Lexer, Token, TokenKind};
use super::names::{Name, Names};
use super::options::{
    EvalContext, Goal, Meter, Options, ParseError, ParseErrorKind, Parsed, RegExpValidator,
    failure, failure_about, syntax_error,
};
use super::resolver::{self, Event};
use super::scope::{BindingKind, Scope, ScopeKind};
use declarations::Naming;
use depth::*;
use errors::MISPLACED_AWAIT;
use expressions::{Chain, Reading};
use hashbrown::HashSet;
use patterns::CallTarget;
use statements::Standing;
use std::mem;

/// Keeps every offset and index within 32 bits.
const LONGEST_SOURCE: usize = 1 << 30;

pub(crate) fn parse(source: &[u16], options: Options) -> Result<Ast, ParseError> {
    let Options { goal, stack_bytes, hash_seed, meter, validate_regexp } = options;
    let is_module = matches!(goal, Goal::Module);
    let mut parser = Parser {
        lexer: Lexer::new(source, Names::new(hash_seed), Meter::new(meter), is_module),
        validate_regexp,
        ast: Ast::default(),
        log: Vec::new(),
        token: Token::BLANK,
        lookahead: None,
        previous_end: 0,
        context: FunctionContext::new(ScopeId::ROOT),
        outer_contexts: Vec::new(),
        scope: ScopeId::ROOT,
        labels: Vec::new(),
        unrepeatable_functions: HashSet::new(),
        module: modules::ModuleState::default(),
        is_module,
        assignment_start: u32::MAX,
        pending: Vec::new(),
        parenthesized: Vec::new(),
        stack_bytes,
    };
    match parser.program(goal) {
        Ok(()) => {
            parser.ast.source_url =
                parser.lexer.source_url.map(|url| String::from_utf16_lossy(url).into());
            Ok(parser.ast)
        }
        Err(error) => Err(*error),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum AwaitRole {
    /// Except in a module, where it is always reserved.
    Identifier,
    Operator,
    Reserved,
}

/// What an arrow function shares with the code around it. Each early error that asks what code
/// Contains is a look at these, where the construct is met. The computed keys of a class are read
/// before a member's own apply, which gives ComputedPropertyContains.
/// <https://tc39.es/ecma262/#sec-static-semantics-contains>
/// <https://tc39.es/ecma262/#sec-static-semantics-computedpropertycontains>
#[derive(Clone, Copy, Default)]
struct Permissions {
    new_target: bool,
    super_property: bool,
    super_call: bool,
    forbids_arguments: bool,
}

/// The state that starts afresh in each function.
#[derive(Clone, Copy)]
struct FunctionContext {
    strict: bool,
    in_generator: bool,
    await_role: AwaitRole,
    permissions: Permissions,
    allow_in: bool,
    allow_return: bool,
    allow_break: bool,
    allow_continue: bool,
    variable_scope: ScopeId,
    /// Labels before this belong to outer functions.
    first_label: usize,
    /// The latest `yield` or `await` expression, which parameters must not contain.
    last_suspension: Option<u32>,
    /// The latest identifier `await`, which an async arrow's parameters must not contain.
    last_await_identifier: Option<u32>,
    /// An error unless the object literal that has it turns out to be a pattern.
    cover_error: Option<(u32, &'static str)>,
    duplicate_parameter: Option<(u32, Name)>,
    /// A parameter or function name that a later "use strict" would make illegal.
    sloppy_only_name: Option<(u32, Name)>,
}

impl FunctionContext {
    fn new(variable_scope: ScopeId) -> Self {
        Self {
            strict: false,
            in_generator: false,
            await_role: AwaitRole::Identifier,
            permissions: Permissions::default(),
            allow_in: true,
            allow_return: false,
            allow_break: false,
            allow_continue: false,
            variable_scope,
            first_label: 0,
            last_suspension: None,
            last_await_identifier: None,
            cover_error: None,
            duplicate_parameter: None,
            sloppy_only_name: None,
        }
    }
}

/// The grammar's \[In] parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
enum In {
    Allowed,
    Forbidden,
}

struct Label {
    name: Name,
    /// Where the statement starts that it labels, past any further labels.
    statement_start: u32,
    is_loop: bool,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    validate_regexp: &'a mut RegExpValidator<'a>,
    ast: Ast,
    log: Vec<Event>,
    token: Token,
    lookahead: Option<Token>,
    previous_end: u32,
    context: FunctionContext,
    /// Kept here and not in the recursion's frames, which are scarcer.
    outer_contexts: Vec<FunctionContext>,
    scope: ScopeId,
    labels: Vec<Label>,
    /// Generators and async functions in blocks: Annex B lets only plain ones be redeclared.
    unrepeatable_functions: HashSet<(ScopeId, Name)>,
    module: modules::ModuleState,
    is_module: bool,
    /// Where the innermost AssignmentExpression starts, the one place an arrow function can.
    assignment_start: u32,
    /// By expression, as far as the last one that is.
    parenthesized: Vec<bool>,
    pending: Vec<operators::Pending>,
    /// What is left of [`Options::stack_bytes`].
    stack_bytes: u32,
}

impl Parser<'_> {
    fn program(&mut self, goal: Goal) -> Parsed<()> {
        if self.lexer.source.len() > LONGEST_SOURCE {
            return syntax_error(0, "The source text is too long");
        }
        let root = self.ast.add(Scope::new(match goal {
            Goal::Script | Goal::DynamicFunction { .. } => ScopeKind::Script,
            Goal::Module => ScopeKind::Module,
            Goal::Eval(_) => ScopeKind::Eval,
        }));
        self.log.push(Event::Enter(root));
        self.advance()?;
        let mut outer_private_names = HashSet::new();
        self.ast.body = match goal {
            Goal::Script => self.body_statements(None)?,
            Goal::Module => self.module_items()?,
            Goal::Eval(outer) => {
                outer_private_names = self.adopt_eval_context(outer)?;
                self.body_statements(None)?
            }
            Goal::DynamicFunction { parameters_end } => self.dynamic_function(parameters_end)?,
        };
        if !self.at(TokenKind::End) {
            return self.unexpected();
        }
        self.log.push(Event::Exit);
        self.ast.strict = self.context.strict;
        self.ast.names = self.lexer.names.finish();
        self.ast.shrink_to_fit();
        resolver::resolve(&mut self.ast, &self.log, &outer_private_names, &mut self.lexer.meter)?;
        self.ast.shrink_scopes();
        self.lexer.meter.flush()
    }

    /// Gives the private names that are in scope.
    fn adopt_eval_context(&mut self, outer: EvalContext) -> Parsed<HashSet<Name>> {
        self.context.strict = outer.strict;
        self.context.permissions = Permissions {
            new_target: outer.allow_new_target,
            super_property: outer.allow_super_property,
            super_call: outer.allow_super_call,
            forbids_arguments: outer.in_field_initializer,
        };
        let mut private_names = HashSet::new();
        for text in outer.private_names {
            self.lexer.meter.charge(text.len())?;
            private_names.insert(self.lexer.names.intern(text));
        }
        Ok(private_names)
    }

    fn advance(&mut self) -> Parsed<()> {
        self.previous_end = self.token.end;
        if let Some(token) = self.lookahead {
            self.token = token;
            self.lookahead = None;
            return Ok(());
        }
        self.lexer.next_token(&mut self.token)
    }

    /// The token after this one, which must not be the start of a template or regular expression.
    fn peek(&mut self) -> Parsed<&Token> {
        let token = match self.lookahead {
            Some(token) => token,
            None => self.read_token()?,
        };
        Ok(self.lookahead.insert(token))
    }

    /// The token after the next, where both this one and the next are words.
    fn peek_second(&mut self) -> Parsed<Token> {
        self.peek()?;
        let position = self.lexer.position;
        let token = self.read_token()?;
        self.lexer.position = position;
        Ok(token)
    }

    fn read_token(&mut self) -> Parsed<Token> {
        let mut token = Token::BLANK;
        self.lexer.next_token(&mut token)?;
        Ok(token)
    }

    /// Moves on after the lexer has read the rest of a template piece or regular expression.
    fn advance_past_literal(&mut self) -> Parsed<()> {
        self.token.end = self.lexer.position as u32;
        self.advance()
    }

    #[inline]
    fn at(&self, kind: TokenKind) -> bool {
        self.token.kind == kind
    }

    #[inline]
    fn at_keyword(&self, keyword: Name) -> bool {
        self.token.keyword == keyword
    }

    #[inline]
    fn eat(&mut self, kind: TokenKind) -> Parsed<bool> {
        self.advance_if(self.at(kind))
    }

    fn eat_keyword(&mut self, keyword: Name) -> Parsed<bool> {
        self.advance_if(self.at_keyword(keyword))
    }

    fn advance_if(&mut self, condition: bool) -> Parsed<bool> {
        if condition {
            self.advance()?;
        }
        Ok(condition)
    }

    fn expect(&mut self, kind: TokenKind) -> Parsed<()> {
        if self.at(kind) {
            return self.advance();
        }
        Err(self.expected(match kind {
            TokenKind::OpenParen => "'('",
            TokenKind::CloseParen => "')'",
            TokenKind::CloseBracket => "']'",
            TokenKind::OpenBrace => "'{'",
            TokenKind::CloseBrace => "'}'",
            TokenKind::Semicolon => "';'",
            TokenKind::Colon => "':'",
            TokenKind::Arrow => "'=>'",
            TokenKind::String => "a string",
            TokenKind::Word => "a name",
            _ => return self.unexpected(),
        }))
    }

    fn expect_keyword(&mut self, keyword: Name) -> Parsed<()> {
        if self.at_keyword(keyword) {
            return self.advance();
        }
        Err(self.expected(&["'", &self.lexer.names.display(keyword), "'"].concat()))
    }

    /// Consumes a word or string, and gives its value.
    fn expect_name(&mut self, kind: TokenKind) -> Parsed<Name> {
        let name = self.token.name;
        self.check_legacy_literal()?;
        self.expect(kind)?;
        Ok(name)
    }

    /// After an item of a list: consumes a comma, or makes sure that the list ends here.
    fn separator(&mut self, close: TokenKind) -> Parsed<bool> {
        let comma = self.eat(TokenKind::Comma)?;
        if comma || self.at(close) {
            return Ok(comma);
        }
        Err(self.expected(match close {
            TokenKind::CloseParen => "',' or ')'",
            TokenKind::CloseBracket => "',' or ']'",
            _ => "',' or '}'",
        }))
    }

    fn at_statement_end(&self) -> bool {
        self.token.newline_before
            || matches!(
                self.token.kind,
                TokenKind::Semicolon | TokenKind::CloseBrace | TokenKind::End
            )
    }

    /// Consumes a semicolon, or inserts one where that is allowed.
    fn semicolon(&mut self) -> Parsed<()> {
        if !self.at_statement_end() {
            return self.unexpected();
        }
        self.eat(TokenKind::Semicolon).map(drop)
    }

    /// Checked as a token is consumed, since it may have been read before a "use strict".
    fn check_legacy_literal(&self) -> Parsed<()> {
        if self.token.sloppy_only && self.context.strict {
            return syntax_error(self.token.start, LEGACY_LITERAL);
        }
        Ok(())
    }

    fn span_from(&self, start: u32) -> Span {
        Span { start, end: self.previous_end }
    }

    #[inline(never)]
    fn add_expression(&mut self, start: u32, kind: ExprKind) -> ExprId {
        self.ast.add(Expr { kind, span: self.span_from(start) })
    }

    fn is_parenthesized(&self, expression: ExprId) -> bool {
        self.parenthesized.get(expression.index()) == Some(&true)
    }

    #[inline(never)]
    fn add_statement(&mut self, start: u32, kind: StmtKind) -> StmtId {
        self.ast.add(Stmt { kind, span: self.span_from(start) })
    }

    /// Runs `parse` where `in` is, or is not, an operator.
    #[inline(always)]
    fn with_in<T>(&mut self, rule: In, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = mem::replace(&mut self.context.allow_in, rule == In::Allowed);
        let result = parse(self);
        self.context.allow_in = outer;
        result
    }
}

const LEGACY_LITERAL: &str =
    "Strict mode forbids numbers with a leading zero, octal escapes, \\8 and \\9";
