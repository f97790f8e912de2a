//! Typed indices into the flat vectors of an [`Ast`], and the `Index` impls that follow them.

use super::ast::*;
use super::rare::Rare;
use super::scope::Scope;
use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

/// A node that has an id of its own.
pub(super) trait Node {
    type Id;
    fn add_to(self, ast: &mut Ast) -> Self::Id;
}

macro_rules! ids {
    ($($id:ident => $field:ident: $node:ty,)*) => {$(
        /// Stored plus one, so that an `Option` of it is no larger.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub(crate) struct $id(NonZeroU32);

        impl $id {
            /// Dense and from zero, for side tables.
            pub(crate) fn index(self) -> usize {
                self.0.get() as usize - 1
            }

            pub(crate) const fn from_index(index: usize) -> Self {
                Self(NonZeroU32::MIN.saturating_add(index as u32))
            }
        }

        impl Node for $node {
            type Id = $id;
            fn add_to(self, ast: &mut Ast) -> $id {
                ast.$field.push(self);
                $id::from_index(ast.$field.len() - 1)
            }
        }

        impl Index<$id> for Ast {
            type Output = $node;
            fn index(&self, id: $id) -> &$node {
                &self.$field[id.index()]
            }
        }

        impl IndexMut<$id> for Ast {
            fn index_mut(&mut self, id: $id) -> &mut $node {
                &mut self.$field[id.index()]
            }
        }
    )*};
}

ids! {
    ExprId => expressions: Expr,
    StmtId => statements: Stmt,
    PatternId => patterns: Pattern,
    FunctionId => functions: Function,
    ClassId => classes: Class,
    ScopeId => scopes: Scope,
}

/// A run of items in one of the [`Lists`]; `&ast[list]` is the slice.
#[derive(Clone, Copy, Debug)]
pub(crate) struct List<T> {
    start: u32,
    length: u32,
    item: PhantomData<T>,
}

impl<T> List<T> {
    pub(crate) const EMPTY: Self = Self { start: 0, length: 0, item: PhantomData };

    pub(crate) fn len(&self) -> usize {
        self.length as usize
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.length == 0
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self::EMPTY
    }
}

/// Something that a [`List`] can hold.
pub(super) trait Item: Copy {
    fn storage(lists: &mut Lists) -> &mut Vec<Self>;
}

macro_rules! lists {
    ($($field:ident: $storage:ty => $item:ty,)*) => {
        /// The storage behind every [`List`].
        #[derive(Default)]
        pub(super) struct Lists {
            $($field: $storage,)*
        }

        impl Lists {
            fn shrink_to_fit(&mut self) {
                $(self.$field.shrink_to_fit();)*
            }
        }

        $(
            impl Item for $item {
                fn storage(lists: &mut Lists) -> &mut Vec<Self> {
                    &mut lists.$field
                }
            }

            impl Index<List<$item>> for Ast {
                type Output = [$item];
                fn index(&self, list: List<$item>) -> &[$item] {
                    &self.lists.$field[list.start as usize..][..list.len()]
                }
            }
        )*
    };
}

lists! {
    expressions: Vec<ExprId> => ExprId,
    statements: Vec<StmtId> => StmtId,
    properties: Rare<Vec<Property>> => Property,
    template_parts: Rare<Vec<TemplatePart>> => TemplatePart,
    elements: Vec<Element> => Element,
    array_elements: Rare<Vec<Option<Element>>> => Option<Element>,
    pattern_properties: Rare<Vec<PatternProperty>> => PatternProperty,
    cases: Rare<Vec<SwitchCase>> => SwitchCase,
    class_elements: Rare<Vec<ClassElement>> => ClassElement,
}

impl Ast {
    pub(super) fn add<T: Node>(&mut self, node: T) -> T::Id {
        node.add_to(self)
    }

    pub(super) fn add_list<T: Item>(&mut self, items: &[T]) -> List<T> {
        let storage = T::storage(&mut self.lists);
        let start = storage.len() as u32;
        storage.extend_from_slice(items);
        List { start, length: items.len() as u32, item: PhantomData }
    }

    /// The tree outlives the parse, so the slack that growing left is worth returning.
    pub(super) fn shrink_to_fit(&mut self) {
        self.expressions.shrink_to_fit();
        self.statements.shrink_to_fit();
        self.patterns.shrink_to_fit();
        self.functions.shrink_to_fit();
        self.classes.shrink_to_fit();
        self.scopes.shrink_to_fit();
        self.lists.shrink_to_fit();
    }
}
