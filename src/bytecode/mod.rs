//! The instruction set, and the compiled code that holds it.

mod code;
mod encoding;
pub(crate) mod instructions;
mod script;
#[cfg(debug_assertions)]
pub(crate) mod verification;

pub(crate) use code::{Bytecode, Code, CodeFlags, CodeId, Handler, Site};
pub(crate) use encoding::{Cache, Cursor, Format, Instructions, Operand, Register};
pub(crate) use instructions::Opcode;
pub(crate) use script::{OuterScope, Place, ScopeLayout, Script};
