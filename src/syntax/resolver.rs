//! Finishes the scope tree from the parser's log, in two flat passes and linear time.
//!
//! The first pass links scopes to their parents and hoists variables; the second, which needs all
//! the variables, finds what is captured and declares the implicit bindings that are used. A log
//! is needed because a name can be used before it is declared, and because the parser learns only
//! at `=>` that it has been inside a function.

use super::ast::{Ast, FunctionKind, ScopeId, StmtId, StmtKind};
use super::names::Name;
use super::options::{Meter, Parsed, failure_about};
use super::scope::{BindingKind, ScopeKind};
use hashbrown::HashSet;

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// Room for the `Enter` of what might have been an arrow function.
    Nothing,
    /// The scope of a field initializer is entered once for each field.
    Enter(ScopeId),
    Exit,
    Use(Name),
    UsePrivate {
        name: Name,
        position: u32,
    },
    /// A `var` inside a block.
    Variable {
        name: Name,
        position: u32,
    },
    /// A plain function declaration in a block of sloppy code.
    BlockFunction {
        name: Name,
        statement: StmtId,
    },
    DirectEval {
        strict: bool,
    },
}

pub(super) const REDECLARED: &str = "'{}' has already been declared";

pub(super) const PSEUDO_BINDINGS: [Name; 3] =
    [Name::THIS_BINDING, Name::NEW_TARGET_BINDING, Name::FUNCTION_BINDING];

/// A scope that is open. Depths are positions in the stack of frames.
#[derive(Clone, Copy)]
struct Frame {
    scope: ScopeId,
    variable_depth: usize,
    /// That of the nearest non-arrow function.
    this_depth: Option<usize>,
    first_visible: usize,
}

/// A binding of an open scope.
#[derive(Clone, Copy)]
struct Visible {
    name: Name,
    depth: usize,
    position: usize,
    shadowed: Option<u32>,
}

struct Resolver<'a> {
    ast: &'a mut Ast,
    frames: Vec<Frame>,
    visible: Vec<Visible>,
    /// For each name, its last entry in `visible`.
    innermost: Vec<Option<u32>>,
}

/// `outer_private_names` are those of the classes around a direct eval.
pub(super) fn resolve(
    ast: &mut Ast,
    log: &[Event],
    outer_private_names: &HashSet<Name>,
    meter: &mut Meter,
) -> Parsed<()> {
    let innermost = vec![None; ast.names.count()];
    let mut resolver = Resolver { ast, frames: Vec::new(), visible: Vec::new(), innermost };
    resolver.hoist(log, meter)?;
    resolver.capture(log, outer_private_names, meter)
}

impl Resolver<'_> {
    fn hoist(&mut self, log: &[Event], meter: &mut Meter) -> Parsed<()> {
        let mut candidates = HashSet::new();
        for &event in log {
            meter.charge(1)?;
            match event {
                Event::Enter(scope) => {
                    self.link(scope);
                    self.enter(scope, BindingKind::is_lexical, meter)?;
                }
                Event::Exit => self.exit(),
                Event::Variable { name, position } if self.blocks_variable(self.find(name)) => {
                    return Err(failure_about(position, REDECLARED, &self.ast.names[name]));
                }
                Event::BlockFunction { name, statement } if self.may_hoist_function(name) => {
                    if let StmtKind::Function { hoists_to_var, .. } = &mut self.ast[statement].kind
                    {
                        *hoists_to_var = true;
                    }
                    let scope = self.variable_scope();
                    if scope == ScopeId::ROOT {
                        if candidates.insert(name) {
                            self.ast.hoisting_candidates.push(name);
                        }
                    } else if self.ast[scope].find(name).is_none() {
                        self.ast[scope].add(name, BindingKind::Var, 0);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn link(&mut self, scope: ScopeId) {
        let Some(parent) = self.frames.last().map(|frame| frame.scope) else { return };
        let function = self.ast[scope].function.or(self.ast[parent].function);
        self.ast[scope].parent = Some(parent);
        self.ast[scope].function = function;
    }

    fn blocks_variable(&self, lexical: Option<Visible>) -> bool {
        lexical.is_some_and(|lexical| lexical.depth >= self.frame().variable_depth)
    }

    /// Annex B.3.3: a `var` in place of the declaration must be legal, and no parameter.
    fn may_hoist_function(&self, name: Name) -> bool {
        if self.blocks_variable(self.find(name).and_then(|own| self.entry(own.shadowed))) {
            return false;
        }
        let Some(function) = self.ast[self.frame().scope].function else { return true };
        let function = &self.ast[function];
        let binding = self.ast[function.scope].binding(name);
        binding.is_none_or(|binding| binding.kind != BindingKind::Parameter)
            && (name != Name::ARGUMENTS || function.kind == FunctionKind::Arrow)
    }

    fn capture(
        &mut self,
        log: &[Event],
        outer_private_names: &HashSet<Name>,
        meter: &mut Meter,
    ) -> Parsed<()> {
        for &event in log {
            meter.charge(1)?;
            match event {
                Event::Enter(scope) => self.enter(scope, |_| true, meter)?,
                Event::Exit => {
                    self.expose_to_eval();
                    self.exit();
                }
                Event::Use(name) => self.use_name(name),
                Event::UsePrivate { name, position }
                    if !self.is_private_name_visible(name, position, meter)?
                        && !outer_private_names.contains(&name) =>
                {
                    let message = "Private name '{}' is not declared in an enclosing class";
                    return Err(failure_about(position, message, &self.ast.names[name]));
                }
                Event::DirectEval { strict } => self.direct_eval(strict),
                _ => {}
            }
        }
        Ok(())
    }

    fn use_name(&mut self, name: Name) {
        let found = self.find(name);
        let this_depth = self.frame().this_depth;
        let is_implicit = PSEUDO_BINDINGS.contains(&name)
            || (name == Name::ARGUMENTS && found.map(|found| found.depth) < this_depth);
        let target = if is_implicit {
            self.implicit_binding(name)
        } else {
            found.map(|found| (self.frames[found.depth].scope, found.position))
        };
        if let Some((scope, position)) = target
            && self.ast[scope].function != self.ast[self.frame().scope].function
        {
            self.ast[scope].bindings[position].captured = true;
        }
    }

    /// Finds or declares `arguments` or a pseudo-binding in the nearest non-arrow function.
    fn implicit_binding(&mut self, name: Name) -> Option<(ScopeId, usize)> {
        let scope = self.frames[self.frame().this_depth?].scope;
        if let Some(position) = self.ast[scope].find(name) {
            return Some((scope, position));
        }
        let mut kind = BindingKind::Pseudo;
        if name == Name::ARGUMENTS {
            let function = self.ast[scope].function?;
            let function = &mut self.ast[function];
            if matches!(function.kind, FunctionKind::FieldInitializer | FunctionKind::StaticBlock) {
                return None;
            }
            function.needs_arguments_object = true;
            kind = BindingKind::Arguments;
        }
        Some((scope, self.ast[scope].add(name, kind, 0)))
    }

    fn is_private_name_visible(
        &self,
        name: Name,
        position: u32,
        meter: &mut Meter,
    ) -> Parsed<bool> {
        let mut candidate = self.find(name);
        while let Some(found) = candidate {
            meter.charge(1)?;
            if self.ast[self.frames[found.depth].scope].bindings[found.position]
                .is_visible_at(position)
            {
                return Ok(true);
            }
            candidate = self.entry(found.shadowed);
        }
        Ok(false)
    }

    fn direct_eval(&mut self, strict: bool) {
        for name in PSEUDO_BINDINGS {
            self.implicit_binding(name);
        }
        self.implicit_binding(Name::ARGUMENTS);
        let (scope, variable_scope) = (self.frame().scope, self.variable_scope());
        self.ast[scope].contains_direct_eval = true;
        self.ast[variable_scope].has_sloppy_direct_eval |= !strict;
    }

    fn expose_to_eval(&mut self) {
        let scope = self.frame().scope;
        let scope = &mut self.ast[scope];
        if !scope.contains_direct_eval {
            return;
        }
        for binding in &mut scope.bindings {
            binding.captured = true;
        }
        if let Some(parent) = scope.parent {
            self.ast[parent].contains_direct_eval = true;
        }
    }

    fn enter(
        &mut self,
        id: ScopeId,
        include: fn(BindingKind) -> bool,
        meter: &mut Meter,
    ) -> Parsed<()> {
        let scope = &self.ast[id];
        let depth = self.frames.len();
        let mut frame = Frame {
            scope: id,
            variable_depth: depth,
            this_depth: None,
            first_visible: self.visible.len(),
        };
        if let Some(outer) = self.frames.last() {
            if !scope.kind.holds_variables() {
                frame.variable_depth = outer.variable_depth;
            }
            let binds_this = scope.kind == ScopeKind::Function
                && scope.function.is_some_and(|id| self.ast[id].kind != FunctionKind::Arrow);
            frame.this_depth = if binds_this { Some(depth) } else { outer.this_depth };
        }
        self.frames.push(frame);
        for (position, binding) in scope.bindings.iter().enumerate() {
            meter.charge(1)?;
            if include(binding.kind) {
                let shadowed =
                    self.innermost[binding.name.index()].replace(self.visible.len() as u32);
                self.visible.push(Visible { name: binding.name, depth, position, shadowed });
            }
        }
        Ok(())
    }

    fn exit(&mut self) {
        let Some(frame) = self.frames.pop() else { return };
        for entry in self.visible.drain(frame.first_visible..) {
            self.innermost[entry.name.index()] = entry.shadowed;
        }
    }

    /// The log opens with the root scope, so there always is one.
    fn frame(&self) -> Frame {
        self.frames[self.frames.len() - 1]
    }

    fn variable_scope(&self) -> ScopeId {
        self.frames[self.frame().variable_depth].scope
    }

    fn find(&self, name: Name) -> Option<Visible> {
        self.entry(self.innermost[name.index()])
    }

    fn entry(&self, index: Option<u32>) -> Option<Visible> {
        index.map(|index| self.visible[index as usize])
    }
}
