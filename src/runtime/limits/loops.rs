//! Native loops that pay for their turns.

use crate::runtime::{Completion, Context};

impl Context {
    /// A native loop: each turn is charged, is a safepoint, and drops the roots that it made.
    #[inline]
    pub fn metered<I: IntoIterator>(&mut self, items: I) -> Metered<'_, I::IntoIter> {
        Metered { cx: self, items: items.into_iter() }
    }
}

pub(crate) struct Metered<'a, I> {
    cx: &'a mut Context,
    items: I,
}

impl<I: Iterator> Metered<'_, I> {
    /// The turn that finds something keeps its roots.
    #[inline]
    pub fn find_map<T>(
        self,
        mut body: impl FnMut(&mut Context, I::Item) -> Completion<Option<T>>,
    ) -> Completion<Option<T>> {
        let height = self.cx.roots.len();
        for item in self.items {
            self.cx.charge(1)?;
            if let Some(found) = body(self.cx, item)? {
                return Ok(Some(found));
            }
            self.cx.roots.truncate(height);
        }
        Ok(None)
    }

    #[inline]
    pub fn any(
        self,
        mut body: impl FnMut(&mut Context, I::Item) -> Completion<bool>,
    ) -> Completion<bool> {
        Ok(self.find_map(|cx, item| Ok(body(cx, item)?.then_some(())))?.is_some())
    }

    #[inline]
    pub fn for_each(
        self,
        mut body: impl FnMut(&mut Context, I::Item) -> Completion<()>,
    ) -> Completion<()> {
        self.any(|cx, item| body(cx, item).map(|()| false)).map(drop)
    }
}
