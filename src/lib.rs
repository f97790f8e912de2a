//! Cloche: a JavaScript engine for code that a page does not trust.

#[allow(dead_code)]
mod syntax;
