//! The scope tree that comes with an [`Ast`]: what each scope binds, and what closures capture.

use super::ast::{Ast, FunctionId, ScopeId};
use super::names::Name;
use hashbrown::HashMap;

impl ScopeId {
    /// The script, module or eval scope.
    pub(crate) const ROOT: ScopeId = ScopeId::from_index(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum ScopeKind {
    Script,
    Module,
    /// Lists its variables even when it is sloppy and they belong to the caller.
    Eval,
    FunctionName,
    /// The parameters and, unless they have expressions, the top level of the body.
    Function,
    /// A variable here that is also in the `Function` scope starts with the value it has there.
    FunctionBody,
    Block,
    LoopHead,
    Switch,
    Catch,
    Class,
    With,
}

impl ScopeKind {
    /// Whether `var` declarations stop here.
    pub(crate) fn holds_variables(self) -> bool {
        matches!(
            self,
            Self::Script | Self::Module | Self::Eval | Self::Function | Self::FunctionBody
        )
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum BindingKind {
    Var,
    /// A function at the top level of a function, script or eval, be there a `var` as well or not.
    /// This kind puts it in TopLevelVarScopedDeclarations, not TopLevelLexicallyScopedDeclarations.
    /// <https://tc39.es/ecma262/#sec-static-semantics-toplevelvarscopeddeclarations>
    VarFunction,
    /// It keeps this kind when a variable or function in the same scope has its name.
    Parameter,
    Let,
    Const,
    Class,
    /// `using` or `await using`.
    Using,
    /// A function in a block or a switch, or at the top level of a module.
    BlockFunction,
    SimpleCatchParameter,
    PatternCatchParameter,
    FunctionName,
    ClassName,
    Import,
    /// Always captured, since one of the class's initializers installs it.
    Private {
        kind: PrivateKind,
        is_static: bool,
    },
    /// `Name::THIS_BINDING`, `Name::NEW_TARGET_BINDING` or `Name::FUNCTION_BINDING`. Code outside
    /// any non-arrow function of this tree has none.
    Pseudo,
    /// Starts as the arguments object. A `var arguments` in the same scope is this binding.
    Arguments,
}

impl BindingKind {
    /// Whether the binding conflicts with a `var` of its name that is hoisted to or past it.
    pub(crate) fn is_lexical(self) -> bool {
        use BindingKind::*;
        matches!(self, Let | Const | Class | Using | BlockFunction | PatternCatchParameter | Import)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum PrivateKind {
    Field,
    Method,
    Getter,
    Setter,
    GetterAndSetter,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Binding {
    pub name: Name,
    pub kind: BindingKind,
    /// An inner function refers to it, or a direct eval might.
    pub captured: bool,
    /// Code of the same function that starts at or after this offset finds it initialized. Zero
    /// if it has no dead zone; `u32::MAX` if no place is sure (lexicals of a switch, imports, the
    /// `this` of a derived constructor). For a private name, the start of the class body: a use
    /// before that is in the heritage, and means a name of an outer class.
    pub initialized_at: u32,
    /// The offset of its name in a declaration; zero if it has none.
    pub declared_at: u32,
}

/// A function declaration to instantiate on entry to a scope.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DeclaredFunction {
    pub name: Name,
    pub function: FunctionId,
}

pub(crate) struct Scope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    /// `None` in top-level code.
    pub function: Option<FunctionId>,
    /// In order of declaration, each name once (a repeated parameter too). With `functions`, they
    /// stand for LexicallyScopedDeclarations and VarScopedDeclarations, which their kinds tell apart.
    /// <https://tc39.es/ecma262/#sec-static-semantics-lexicallyscopeddeclarations>
    /// <https://tc39.es/ecma262/#sec-static-semantics-varscopeddeclarations>
    pub bindings: Vec<Binding>,
    /// In source order; of several with one name, the last wins.
    pub functions: Vec<DeclaredFunction>,
    /// Here or in any inner scope.
    pub contains_direct_eval: bool,
    /// A sloppy direct eval may add variables to this scope.
    pub has_sloppy_direct_eval: bool,
    /// ContainsUsing of its statements, set as a `using` or `await using` is read.
    /// <https://tc39.es/ecma262/#sec-static-semantics-containsusing>
    pub has_using: bool,
    pub has_await_using: bool,
    /// Positions in `bindings`, kept only once a linear search would be slow.
    positions: Option<Box<HashMap<Name, u32>>>,
}

const LONGEST_LINEAR_SEARCH: usize = 16;

impl Scope {
    pub(super) fn new(kind: ScopeKind) -> Self {
        Self {
            kind,
            parent: None,
            function: None,
            bindings: Vec::new(),
            functions: Vec::new(),
            contains_direct_eval: false,
            has_sloppy_direct_eval: false,
            has_using: false,
            has_await_using: false,
            positions: None,
        }
    }

    /// The position of a name in `bindings`.
    pub(crate) fn find(&self, name: Name) -> Option<usize> {
        match &self.positions {
            Some(positions) => positions.get(&name).map(|&position| position as usize),
            None => self.bindings.iter().position(|binding| binding.name == name),
        }
    }

    pub(crate) fn binding(&self, name: Name) -> Option<&Binding> {
        self.find(name).map(|position| &self.bindings[position])
    }

    /// Adds a name that the scope does not bind yet, and gives its position.
    pub(super) fn add(&mut self, name: Name, kind: BindingKind, initialized_at: u32) -> usize {
        let captured = matches!(kind, BindingKind::Private { .. });
        self.bindings.push(Binding { name, kind, captured, initialized_at, declared_at: 0 });
        if self.bindings.len() > LONGEST_LINEAR_SEARCH {
            let positions = self.positions.get_or_insert_default();
            for position in positions.len()..self.bindings.len() {
                positions.insert(self.bindings[position].name, position as u32);
            }
        }
        self.bindings.len() - 1
    }
}

impl Ast {
    /// In a small source, the slack in these lists would be much of what is kept.
    pub(super) fn shrink_scopes(&mut self) {
        const MOST_SCOPES: usize = 16;
        self.scopes.iter_mut().take(MOST_SCOPES).for_each(|scope| scope.bindings.shrink_to_fit());
    }

    /// Gives every non-arrow function all the pseudo-bindings, so that a debugger can evaluate in it.
    pub(crate) fn bind_pseudo_variables(&mut self) {
        for function in self
            .functions
            .iter()
            .filter(|function| function.kind != super::ast::FunctionKind::Arrow)
        {
            let scope = &mut self.scopes[function.scope.index()];
            for name in super::resolver::PSEUDO_BINDINGS {
                if scope.find(name).is_none() {
                    scope.add(name, BindingKind::Pseudo, 0);
                }
            }
        }
    }

    /// The scope and position of the binding that a name means where it is used: in `scope`, at
    /// `offset`. It takes no notice of `with` or of variables that an eval adds.
    #[cfg(test)]
    pub(crate) fn resolve(
        &self,
        scope: ScopeId,
        name: Name,
        offset: u32,
    ) -> Option<(ScopeId, usize)> {
        std::iter::successors(Some(scope), |&scope| self[scope].parent).find_map(|scope| {
            let position = self[scope].find(name)?;
            self[scope].bindings[position].is_visible_at(offset).then_some((scope, position))
        })
    }
}

impl Binding {
    /// False for a private name that is used in the heritage of its own class.
    pub(crate) fn is_visible_at(&self, offset: u32) -> bool {
        !matches!(self.kind, BindingKind::Private { .. }) || offset >= self.initialized_at
    }
}
