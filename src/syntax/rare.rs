//! A part of the tree that most sources lack. A program may keep thousands of small trees, so
//! until such a part is written to it takes only a pointer.

use std::ops::{Deref, DerefMut};

pub(crate) trait Blank: Default + 'static {
    const BLANK: &'static Self;
}

impl<T: 'static> Blank for Vec<T> {
    const BLANK: &'static Self = &Vec::new();
}

#[derive(Default)]
pub(crate) struct Rare<T>(Option<Box<T>>);

impl<T: Blank> Deref for Rare<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0.as_deref().unwrap_or(T::BLANK)
    }
}

impl<T: Blank> DerefMut for Rare<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.get_or_insert_default()
    }
}

impl<T> Rare<Vec<T>> {
    pub(super) fn shrink_to_fit(&mut self) {
        self.0.iter_mut().for_each(|items| items.shrink_to_fit());
    }
}
