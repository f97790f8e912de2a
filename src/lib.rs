//! Cloche: a JavaScript engine for code that a page does not trust.
