//! The syntax tree as nodes that all look alike: a type, a detail, a span and children.

use crate::bytecode::Script;
use crate::runtime::{Completion, Context};
use crate::syntax::ast::*;
use crate::syntax::names::Name;
use crate::syntax::scope::ScopeKind;
use serde::Serialize;

const MAX_DEPTH: u32 = 200;
/// Making, serializing and dropping a tree each recurse, from the same height of the stack.
const STACK_PER_LEVEL: u32 = 4;
const LONGEST_DETAIL: u32 = 60;

#[derive(Serialize)]
pub(super) struct SyntaxNode {
    r#type: &'static str,
    start: u32,
    end: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    detail: Option<String>,
    children: Vec<SyntaxNode>,
}

#[derive(Clone, Copy)]
enum Node {
    Expression(ExprId),
    Statement(StmtId),
    Pattern(PatternId),
    Function(FunctionId),
    Class(ClassId),
}

/// What a node shows beside its type.
enum Detail {
    None,
    Word(&'static str),
    Name(Name),
    /// The source text between two offsets, trimmed: a literal or an operator.
    Text(u32, u32),
}

struct Outline<'a> {
    ast: &'a Ast,
    children: Vec<Node>,
}

pub(super) fn view_tree(cx: &mut Context, script: &Script) -> Completion<SyntaxNode> {
    let mut outline = Outline { ast: &script.ast, children: Vec::new() };
    outline.statements(&script.ast[script.ast.body]);
    let is_module = script.ast[ScopeId::ROOT].kind == ScopeKind::Module;
    let levels = cx.nesting_left(STACK_PER_LEVEL).min(MAX_DEPTH);
    Ok(SyntaxNode {
        r#type: if is_module { "Module" } else { "Script" },
        start: 0,
        end: script.source.len() as u32,
        detail: None,
        children: view_nodes(cx, script, &outline.children, levels)?,
    })
}

fn view_nodes(
    cx: &mut Context,
    script: &Script,
    nodes: &[Node],
    levels: u32,
) -> Completion<Vec<SyntaxNode>> {
    let Some(levels_below) = levels.checked_sub(1) else { return Ok(Vec::new()) };
    cx.reserve(nodes.len() * size_of::<SyntaxNode>())?;
    let mut views = Vec::with_capacity(nodes.len());
    for &node in nodes {
        cx.charge(1)?;
        let (view, children) = view_node(script, node);
        views.push(SyntaxNode {
            children: view_nodes(cx, script, &children, levels_below)?,
            ..view
        });
    }
    Ok(views)
}

/// The node alone, and what is under it. It stays out of the recursion's frame.
#[inline(never)]
fn view_node(script: &Script, node: Node) -> (SyntaxNode, Vec<Node>) {
    let mut outline = Outline { ast: &script.ast, children: Vec::new() };
    let (mut kind, mut detail, Span { start, end }) = outline.describe(node);
    let source = script.source.units();
    // An import, or an export that declares nothing, leaves only its entries and an empty statement of its length.
    if kind == "EmptyStatement" && end > start + 1 {
        let first = source.slice(start as usize..start as usize + 1);
        kind = if first.equals_ascii("i") { "ImportDeclaration" } else { "ExportDeclaration" };
        detail = Detail::Text(start + "import".len() as u32, end);
    }
    let detail = match detail {
        Detail::None => None,
        Detail::Word(word) => Some(word.into()),
        Detail::Name(name) => Some(script.ast.names.display(name)),
        Detail::Text(start, end) => {
            let text =
                source.slice(start as usize..end.clamp(start, start + LONGEST_DETAIL) as usize);
            let is_padding = |letter: char| letter.is_whitespace() || matches!(letter, '(' | ')');
            Some(text.to_rust_string().trim_matches(is_padding).into())
        }
    };
    (SyntaxNode { r#type: kind, start, end, detail, children: Vec::new() }, outline.children)
}

fn declaration_word(kind: DeclarationKind) -> Detail {
    Detail::Word(match kind {
        DeclarationKind::Var => "var",
        DeclarationKind::Let => "let",
        DeclarationKind::Const => "const",
        DeclarationKind::Using => "using",
        DeclarationKind::AwaitUsing => "await using",
    })
}

impl Outline<'_> {
    #[inline(never)]
    fn expressions(&mut self, list: &[ExprId]) {
        self.children.extend(list.iter().copied().map(Node::Expression));
    }

    #[inline(never)]
    fn statements(&mut self, list: &[StmtId]) {
        self.children.extend(list.iter().copied().map(Node::Statement));
    }

    #[inline(never)]
    fn add(&mut self, node: Option<Node>) {
        self.children.extend(node);
    }

    #[inline(never)]
    fn elements(&mut self, list: &[Element]) {
        for element in list {
            self.add(Some(Node::Pattern(element.target)));
            self.expressions(element.initializer.as_slice());
        }
    }

    fn key(&mut self, key: PropertyKey) {
        if let PropertyKey::Computed(key) = key {
            self.expressions(&[key]);
        }
    }

    #[inline(never)]
    fn describe(&mut self, node: Node) -> (&'static str, Detail, Span) {
        let ast = self.ast;
        let ((kind, detail), span) = match node {
            Node::Expression(id) => match ast[id].kind {
                ExprKind::Function(function) => return self.describe(Node::Function(function)),
                ExprKind::Class(class) => return self.describe(Node::Class(class)),
                _ => (self.expression(&ast[id]), ast[id].span),
            },
            Node::Statement(id) => (self.statement(ast[id].kind), ast[id].span),
            Node::Pattern(id) => match ast[id].kind {
                PatternKind::Expression(target) => return self.describe(Node::Expression(target)),
                kind => (self.pattern(kind), ast[id].span),
            },
            Node::Function(id) => (self.function(&ast[id]), ast[id].span),
            Node::Class(id) => (self.class(&ast[id]), ast[id].span),
        };
        (kind, detail, span)
    }

    fn pattern(&mut self, kind: PatternKind) -> (&'static str, Detail) {
        let (name, rest) = match kind {
            PatternKind::Identifier { name, .. } => return ("Identifier", Detail::Name(name)),
            PatternKind::Expression(_) => ("Target", None),
            PatternKind::Array { elements, rest } => {
                self.ast[elements].iter().for_each(|element| self.elements(element.as_slice()));
                ("ArrayPattern", rest)
            }
            PatternKind::Object { properties, rest } => {
                for property in &self.ast[properties] {
                    self.key(property.key);
                    self.elements(&[property.element]);
                }
                ("ObjectPattern", rest)
            }
        };
        self.add(rest.map(Node::Pattern));
        (name, Detail::None)
    }

    fn function(&mut self, function: &Function) -> (&'static str, Detail) {
        self.elements(&self.ast[function.parameters]);
        self.add(function.rest.map(Node::Pattern));
        match function.body {
            FunctionBody::Statements(body) => self.statements(&self.ast[body]),
            FunctionBody::Expression(body) => self.expressions(&[body]),
            _ => {}
        }
        let kind = match (function.kind, function.is_async, function.is_generator) {
            (FunctionKind::Arrow, ..) => "ArrowFunction",
            (FunctionKind::StaticBlock, ..) => "ClassStaticBlock",
            (FunctionKind::Normal, false, false) => "Function",
            (FunctionKind::Normal, false, true) => "Generator",
            (FunctionKind::Normal, true, false) => "AsyncFunction",
            (FunctionKind::Normal, true, true) => "AsyncGenerator",
            _ => "MethodDefinition",
        };
        (kind, function.name.map_or(Detail::None, Detail::Name))
    }

    fn class(&mut self, class: &Class) -> (&'static str, Detail) {
        self.expressions(class.heritage.as_slice());
        let is_written =
            !matches!(self.ast[class.constructor].body, FunctionBody::DefaultConstructor);
        self.add(is_written.then_some(Node::Function(class.constructor)));
        for element in &self.ast[class.elements] {
            match *element {
                ClassElement::Method { key, function, .. } => {
                    self.key(key);
                    self.add(Some(Node::Function(function)));
                }
                ClassElement::Field { key, initializer, .. } => {
                    self.key(key);
                    self.expressions(initializer.as_slice());
                }
                ClassElement::StaticBlock(function) => self.add(Some(Node::Function(function))),
            }
        }
        ("Class", class.name.map_or(Detail::None, Detail::Name))
    }

    fn expression(&mut self, &Expr { kind, span, .. }: &Expr) -> (&'static str, Detail) {
        use ExprKind::*;
        let ast = self.ast;
        let (name, detail, operands): (_, _, &[ExprId]) = match kind {
            Null | Boolean(_) | Number(_) | BigInt { .. } | String(_) | RegExp { .. } => {
                ("Literal", Detail::Text(span.start, span.end), &[])
            }
            NewTarget | ImportMeta => ("MetaProperty", Detail::Text(span.start, span.end), &[]),
            Identifier(name) => ("IdentifierReference", Detail::Name(name), &[]),
            This => ("This", Detail::None, &[]),
            Hole | Function(_) | Class(_) => ("Elision", Detail::None, &[]),
            Template(parts) | TaggedTemplate { parts, .. } => {
                self.add(if let TaggedTemplate { tag, .. } = kind {
                    Some(Node::Expression(tag))
                } else {
                    None
                });
                ast[parts].iter().for_each(|part| self.expressions(part.substitution.as_slice()));
                ("TemplateLiteral", Detail::None, &[])
            }
            Array { elements, .. } => ("ArrayLiteral", Detail::None, &ast[elements]),
            Spread(operand) => ("SpreadElement", Detail::None, &[operand]),
            Object { properties, .. } => {
                ast[properties].iter().for_each(|&property| self.property(property));
                ("ObjectLiteral", Detail::None, &[])
            }
            Member { object, name, .. } | PrivateMember { object, name, .. } => {
                ("MemberExpression", Detail::Name(name), &[object])
            }
            ComputedMember { object, key, .. } => {
                ("MemberExpression", Detail::None, &[object, key])
            }
            SuperMember(name) => ("SuperProperty", Detail::Name(name), &[]),
            SuperComputedMember(key) => ("SuperProperty", Detail::None, &[key]),
            Call { callee, arguments, .. } | New { callee, arguments } => {
                self.expressions(&[callee]);
                (
                    if matches!(kind, New { .. }) { "NewExpression" } else { "CallExpression" },
                    Detail::None,
                    &ast[arguments],
                )
            }
            SuperCall(arguments) => ("SuperCall", Detail::None, &ast[arguments]),
            ImportCall { specifier, options } => {
                self.expressions(&[specifier]);
                self.expressions(options.as_slice());
                ("ImportCall", Detail::None, &[])
            }
            OptionalChain(chain) => ("OptionalExpression", Detail::None, &[chain]),
            Unary { operand, .. } => {
                ("UnaryExpression", Detail::Text(span.start, ast[operand].span.start), &[operand])
            }
            Update { increment, target, .. } => {
                self.add(Some(Node::Pattern(target)));
                ("UpdateExpression", Detail::Word(if increment { "++" } else { "--" }), &[])
            }
            Binary { left, right, .. } | Logical { left, right, .. } => (
                "BinaryExpression",
                Detail::Text(ast[left].span.end, ast[right].span.start),
                &[left, right],
            ),
            PrivateIn { name, object } => ("PrivateIn", Detail::Name(name), &[object]),
            Conditional { test, consequent, alternate } => {
                ("ConditionalExpression", Detail::None, &[test, consequent, alternate])
            }
            Assign { target, value, .. } => {
                self.add(Some(Node::Pattern(target)));
                (
                    "AssignmentExpression",
                    Detail::Text(ast[target].span.end, ast[value].span.start),
                    &[value],
                )
            }
            Sequence(list) => ("CommaExpression", Detail::None, &ast[list]),
            Yield(None) => ("YieldExpression", Detail::None, &[]),
            Yield(Some(operand)) => ("YieldExpression", Detail::None, &[operand]),
            YieldStar(operand) => ("YieldExpression", Detail::Word("*"), &[operand]),
            Await(operand) => ("AwaitExpression", Detail::None, &[operand]),
        };
        self.expressions(operands);
        (name, detail)
    }

    fn property(&mut self, property: Property) {
        match property {
            Property::Value { key, value } => {
                self.key(key);
                self.expressions(&[value]);
            }
            Property::Method { key, function } => {
                self.key(key);
                self.add(Some(Node::Function(function)));
            }
            Property::Prototype(value) | Property::Spread(value) => self.expressions(&[value]),
        }
    }

    fn statement(&mut self, kind: StmtKind) -> (&'static str, Detail) {
        use StmtKind::*;
        let (ast, mut detail) = (self.ast, Detail::None);
        let (expression, statement) =
            (|id| Some(Node::Expression(id)), |id| Some(Node::Statement(id)));
        let (name, children): (_, &[Option<Node>]) = match kind {
            Empty => ("EmptyStatement", &[]),
            Debugger => ("DebuggerStatement", &[]),
            Expression(value) => ("ExpressionStatement", &[expression(value)]),
            Declaration { kind, declarators } => {
                self.elements(&ast[declarators]);
                detail = declaration_word(kind);
                (
                    if kind == DeclarationKind::Var {
                        "VariableStatement"
                    } else {
                        "LexicalDeclaration"
                    },
                    &[],
                )
            }
            Function { function, .. } => ("FunctionDeclaration", &[Some(Node::Function(function))]),
            Class { class, .. } => ("ClassDeclaration", &[Some(Node::Class(class))]),
            ExportDefault(value) => ("ExportDeclaration", &[expression(value)]),
            Block { body, .. } => {
                self.statements(&ast[body]);
                ("Block", &[])
            }
            If { test, consequent, alternate } => (
                "IfStatement",
                &[expression(test), statement(consequent), alternate.and_then(statement)],
            ),
            While { test, body } => ("WhileStatement", &[expression(test), statement(body)]),
            DoWhile { body, test } => ("DoWhileStatement", &[statement(body), expression(test)]),
            For { init, test, update, body, .. } => (
                "ForStatement",
                &[
                    init.and_then(statement),
                    test.and_then(expression),
                    update.and_then(expression),
                    statement(body),
                ],
            ),
            ForEach { declaration, each, subject, body, .. } => {
                self.elements(&[each]);
                detail = declaration.map_or(Detail::None, declaration_word);
                ("ForInOfStatement", &[expression(subject), statement(body)])
            }
            Switch { discriminant, cases, .. } => {
                self.expressions(&[discriminant]);
                for case in &ast[cases] {
                    self.expressions(case.test.as_slice());
                    self.statements(&ast[case.body]);
                }
                ("SwitchStatement", &[])
            }
            Break(label) | Continue(label) => {
                detail = label.map_or(Detail::None, Detail::Name);
                (if matches!(kind, Break(_)) { "BreakStatement" } else { "ContinueStatement" }, &[])
            }
            Return(value) => ("ReturnStatement", &[value.and_then(expression)]),
            Throw(value) => ("ThrowStatement", &[expression(value)]),
            Try { block, handler, finalizer } => {
                let (parameter, body) = (
                    handler.and_then(|handler| handler.parameter),
                    handler.map(|handler| handler.body),
                );
                (
                    "TryStatement",
                    &[
                        statement(block),
                        parameter.map(Node::Pattern),
                        body.and_then(statement),
                        finalizer.and_then(statement),
                    ],
                )
            }
            Labelled { label, body } => {
                detail = Detail::Name(label);
                ("LabelledStatement", &[statement(body)])
            }
            With { object, body, .. } => ("WithStatement", &[expression(object), statement(body)]),
        };
        children.iter().for_each(|&child| self.add(child));
        (name, detail)
    }
}
