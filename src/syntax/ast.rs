//! The syntax tree: small `Copy` nodes in flat vectors, read as `ast[id]` and `&ast[list]`.
//!
//! Operators and chains make it deep without bound, so a consumer guards its own recursion.

use super::arena::Lists;
pub(crate) use super::arena::{ClassId, ExprId, FunctionId, List, PatternId, ScopeId, StmtId};
use super::module_entries::ModuleEntries;
use super::names::{Name, Names};
use super::rare::Rare;
use super::scope::Scope;

/// Offsets in UTF-16 code units; `end` is exclusive.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

/// One parsed script, module, eval text or dynamic function.
#[derive(Default)]
pub(crate) struct Ast {
    /// For a dynamic function, one expression statement that holds the function.
    pub body: List<StmtId>,
    /// ScriptIsStrict, noted as the directives are read; also true of a module and a strict eval.
    /// <https://tc39.es/ecma262/#sec-scriptisstrict>
    pub strict: bool,
    /// Empty unless the goal was a module.
    pub module: Rare<ModuleEntries>,
    /// Annex B.3.3: the block functions of a sloppy script or eval that become variables unless
    /// something that is known only at run time forbids it. Each name appears once, and may also
    /// be a variable or function of the root scope.
    pub hoisting_candidates: Rare<Vec<Name>>,
    /// What the last `//# sourceURL=` comment says.
    pub source_url: Option<std::rc::Rc<str>>,
    pub names: Names,
    pub functions: Vec<Function>,
    pub scopes: Vec<Scope>,
    pub(super) expressions: Vec<Expr>,
    pub(super) statements: Vec<Stmt>,
    pub(super) patterns: Vec<Pattern>,
    pub(super) classes: Rare<Vec<Class>>,
    pub(super) lists: Lists,
}

impl Ast {
    /// IsAnonymousFunctionDefinition: whether it takes its `name` from what it is assigned to.
    /// <https://tc39.es/ecma262/#sec-isanonymousfunctiondefinition>
    pub(crate) fn is_anonymous_function_definition(&self, expression: ExprId) -> bool {
        self.is_function_definition(expression) && !self.has_name(expression)
    }

    /// IsFunctionDefinition, <https://tc39.es/ecma262/#sec-static-semantics-isfunctiondefinition>
    fn is_function_definition(&self, expression: ExprId) -> bool {
        matches!(self[expression].kind, ExprKind::Function(_) | ExprKind::Class(_))
    }

    /// HasName, <https://tc39.es/ecma262/#sec-static-semantics-hasname>
    fn has_name(&self, expression: ExprId) -> bool {
        match self[expression].kind {
            ExprKind::Function(function) => self[function].name.is_some(),
            ExprKind::Class(class) => self[class].name.is_some(),
            _ => false,
        }
    }

    /// IsDestructuring, <https://tc39.es/ecma262/#sec-static-semantics-isdestructuring>
    pub(crate) fn is_destructuring(&self, target: PatternId) -> bool {
        matches!(self[target].kind, PatternKind::Array { .. } | PatternKind::Object { .. })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    /// Without the parentheses around it.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ExprKind {
    Null,
    Boolean(bool),
    Number(f64),
    /// The digits have no prefix, separators or suffix.
    BigInt {
        digits: Name,
        radix: u8,
    },
    String(Name),
    RegExp {
        pattern: Name,
        flags: Name,
    },
    Template(List<TemplatePart>),
    TaggedTemplate {
        tag: ExprId,
        parts: List<TemplatePart>,
    },
    Identifier(Name),
    This,
    NewTarget,
    ImportMeta,
    /// Elements may be `Hole` or `Spread`.
    Array {
        elements: List<ExprId>,
        trailing_comma: bool,
    },
    /// Only as an element of an `Array`.
    Hole,
    /// Only as an element of an `Array` or an argument.
    Spread(ExprId),
    Object {
        properties: List<Property>,
        trailing_comma: bool,
    },
    /// A function expression or an arrow function.
    Function(FunctionId),
    Class(ClassId),
    /// `optional` marks the link that is written `?.`.
    Member {
        object: ExprId,
        name: Name,
        optional: bool,
    },
    ComputedMember {
        object: ExprId,
        key: ExprId,
        optional: bool,
    },
    PrivateMember {
        object: ExprId,
        name: Name,
        optional: bool,
    },
    SuperMember(Name),
    SuperComputedMember(ExprId),
    /// `maybe_direct_eval`: the callee is the identifier `eval`, and the call is not optional.
    Call {
        callee: ExprId,
        arguments: List<ExprId>,
        optional: bool,
        maybe_direct_eval: bool,
    },
    SuperCall(List<ExprId>),
    ImportCall {
        specifier: ExprId,
        options: Option<ExprId>,
    },
    New {
        callee: ExprId,
        arguments: List<ExprId>,
    },
    /// Wraps a whole chain with optional links: it is where they short-circuit to.
    OptionalChain(ExprId),
    Unary {
        operator: UnaryOperator,
        operand: ExprId,
    },
    /// The target is an `Identifier` or `Expression` pattern.
    Update {
        increment: bool,
        prefix: bool,
        target: PatternId,
    },
    Binary {
        operator: BinaryOperator,
        left: ExprId,
        right: ExprId,
    },
    Logical {
        operator: LogicalOperator,
        left: ExprId,
        right: ExprId,
    },
    /// `#name in object`
    PrivateIn {
        name: Name,
        object: ExprId,
    },
    Conditional {
        test: ExprId,
        consequent: ExprId,
        alternate: ExprId,
    },
    /// Only a plain assignment can have an array or object pattern.
    Assign {
        operator: AssignOperator,
        target: PatternId,
        value: ExprId,
    },
    Sequence(List<ExprId>),
    Yield(Option<ExprId>),
    YieldStar(ExprId),
    Await(ExprId),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum UnaryOperator {
    Minus,
    Plus,
    Not,
    BitNot,
    Typeof,
    Void,
    Delete,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Exponent,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    BitAnd,
    BitOr,
    BitXor,
    Equal,
    NotEqual,
    StrictEqual,
    StrictNotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    In,
    Instanceof,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum LogicalOperator {
    And,
    Or,
    Coalesce,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum AssignOperator {
    Plain,
    Binary(BinaryOperator),
    Logical(LogicalOperator),
}

/// A piece of template text and the substitution after it, which only the last piece lacks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TemplatePart {
    /// `None` after a malformed escape, which only a tagged template may have.
    pub cooked: Option<Name>,
    pub raw: Name,
    pub substitution: Option<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum PropertyKey {
    /// An identifier or a string, which may well spell an array index.
    Name(Name),
    /// Also a `Number` or `BigInt` literal that is written without brackets.
    Computed(ExprId),
    /// Only in classes.
    Private(Name),
}

/// A member of an object literal.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Property {
    /// A shorthand has an `Identifier` as its value.
    Value {
        key: PropertyKey,
        value: ExprId,
    },
    /// A method, getter or setter, as the function's kind says.
    Method {
        key: PropertyKey,
        function: FunctionId,
    },
    /// `__proto__: value`
    Prototype(ExprId),
    Spread(ExprId),
}

/// What a declaration binds or an assignment writes to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum PatternKind {
    /// A parenthesized target gives no name to an anonymous function.
    Identifier {
        name: Name,
        parenthesized: bool,
    },
    /// Only in assignments: one of the five member kinds or, in sloppy code, a `Call`, which is
    /// evaluated and then throws a ReferenceError.
    Expression(ExprId),
    /// `None` is an elision.
    Array {
        elements: List<Option<Element>>,
        rest: Option<PatternId>,
    },
    Object {
        properties: List<PatternProperty>,
        rest: Option<PatternId>,
    },
}

/// `target = initializer`: a declarator, a parameter, or a part of a pattern with its default.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Element {
    pub target: PatternId,
    pub initializer: Option<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PatternProperty {
    pub key: PropertyKey,
    pub element: Element,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

/// DeclarationPart is taken as the tree is built: `export` before a declaration leaves just the
/// declaration. Imports and export lists are `Empty`.
/// <https://tc39.es/ecma262/#sec-static-semantics-declarationpart>
#[derive(Clone, Copy, Debug)]
pub(crate) enum StmtKind {
    Empty,
    Debugger,
    /// Directives included.
    Expression(ExprId),
    Declaration {
        kind: DeclarationKind,
        declarators: List<Element>,
    },
    /// The function is instantiated on entry to its scope. With `hoists_to_var` (Annex B.3.3),
    /// reaching this statement copies the block's binding to the variable of the same name.
    Function {
        function: FunctionId,
        hoists_to_var: bool,
    },
    /// `binding` is the class's name, or `Name::DEFAULT_EXPORT`.
    Class {
        class: ClassId,
        binding: Name,
    },
    /// Initializes `Name::DEFAULT_EXPORT`.
    ExportDefault(ExprId),
    Block {
        scope: ScopeId,
        body: List<StmtId>,
    },
    /// A function declaration as a branch is wrapped in a `Block`.
    If {
        test: ExprId,
        consequent: StmtId,
        alternate: Option<StmtId>,
    },
    While {
        test: ExprId,
        body: StmtId,
    },
    DoWhile {
        body: StmtId,
        test: ExprId,
    },
    /// `init` is a `Declaration` or an `Expression`; there is a scope if it is lexical.
    For {
        scope: Option<ScopeId>,
        init: Option<StmtId>,
        test: Option<ExprId>,
        update: Option<ExprId>,
        body: StmtId,
    },
    /// There is a scope if the declaration is lexical, and `subject` is inside it. Only
    /// `for (var x = 1 in o)` has an initializer in `each`.
    ForEach {
        kind: ForEachKind,
        declaration: Option<DeclarationKind>,
        scope: Option<ScopeId>,
        each: Element,
        subject: ExprId,
        body: StmtId,
    },
    /// The discriminant is outside the scope.
    Switch {
        discriminant: ExprId,
        scope: ScopeId,
        cases: List<SwitchCase>,
    },
    Break(Option<Name>),
    Continue(Option<Name>),
    Return(Option<ExprId>),
    Throw(ExprId),
    /// `block` and `finalizer` are `Block`s.
    Try {
        block: StmtId,
        handler: Option<Catch>,
        finalizer: Option<StmtId>,
    },
    Labelled {
        label: Name,
        body: StmtId,
    },
    /// The object is outside the scope.
    With {
        object: ExprId,
        scope: ScopeId,
        body: StmtId,
    },
}

/// A declaration's keywords. IsUsingDeclaration and IsAwaitUsingDeclaration are a look at this.
/// <https://tc39.es/ecma262/#sec-static-semantics-isusingdeclaration>
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum DeclarationKind {
    Var,
    Let,
    Const,
    Using,
    AwaitUsing,
}

impl DeclarationKind {
    /// IsConstantDeclaration, <https://tc39.es/ecma262/#sec-static-semantics-isconstantdeclaration>
    pub(crate) fn is_constant_declaration(self) -> bool {
        !matches!(self, Self::Var | Self::Let)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum ForEachKind {
    In,
    Of,
    AwaitOf,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SwitchCase {
    /// `None` for `default`.
    pub test: Option<ExprId>,
    pub body: List<StmtId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Catch {
    /// Holds the parameter; the body is a `Block` with a scope of its own inside this one.
    pub scope: ScopeId,
    pub parameter: Option<PatternId>,
    pub body: StmtId,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum FunctionKind {
    Normal,
    Arrow,
    Method,
    Getter,
    Setter,
    BaseConstructor,
    DerivedConstructor,
    /// The synthetic instance or static initializer of a class. It always binds `this`.
    FieldInitializer,
    StaticBlock,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum FunctionBody {
    Statements(List<StmtId>),
    /// The concise body of an arrow function.
    Expression(ExprId),
    /// The constructor of a class that declares none.
    DefaultConstructor,
    /// Sets up the instance elements of `Function::class`.
    InstanceElements,
    /// Sets up the static elements of `Function::class`.
    StaticElements,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Function {
    pub kind: FunctionKind,
    /// The identifier after `function`; methods and constructors have none.
    pub name: Option<Name>,
    /// The text for `toString`: for a constructor, the whole class.
    pub span: Span,
    pub parameters: List<Element>,
    pub rest: Option<PatternId>,
    pub body: FunctionBody,
    /// Binds the name of a named function expression. It is the parent of `scope` and belongs to
    /// this function, so a function that calls itself captures nothing.
    pub name_scope: Option<ScopeId>,
    pub scope: ScopeId,
    /// The same as `scope` unless the parameters have expressions.
    pub body_scope: ScopeId,
    /// The class of a constructor or field initializer.
    pub class: Option<ClassId>,
    pub expected_argument_count: u32,
    pub is_async: bool,
    pub is_generator: bool,
    pub strict: bool,
    pub has_simple_parameters: bool,
    pub has_parameter_expressions: bool,
    /// `scope` binds `Name::ARGUMENTS` with the kind `Arguments`. If the object is mapped (sloppy,
    /// simple parameters), the parameters are not marked as captured for that reason alone.
    pub needs_arguments_object: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Class {
    pub name: Option<Name>,
    pub span: Span,
    pub scope: ScopeId,
    pub heritage: Option<ExprId>,
    pub constructor: FunctionId,
    /// In source order, without the constructor.
    pub elements: List<ClassElement>,
    /// Present if there are instance fields or private instance methods.
    pub instance_initializer: Option<FunctionId>,
    /// Present if there are static fields, static blocks or private static methods.
    pub static_initializer: Option<FunctionId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ClassElement {
    /// A method, getter or setter, as the function's kind says.
    Method {
        key: PropertyKey,
        function: FunctionId,
        is_static: bool,
    },
    /// The key is in the class's scope, and the initializer in that of a synthetic function.
    Field {
        key: PropertyKey,
        initializer: Option<ExprId>,
        is_static: bool,
    },
    StaticBlock(FunctionId),
}
