//! The debugger: breakpoints and stepping, and views of the engine's records as JSON.
//!
//! An agent with a debugger compiles its code with every binding in an environment, and with an
//! instruction before each statement. An agent without one runs neither. No view runs guest code.

mod analysis;
mod contexts;
mod disassembly;
mod json;
mod stepping;
mod tree;
mod values;

pub(crate) use json::Json;
pub(crate) use stepping::{Debugger, Exceptions, NextPause};
