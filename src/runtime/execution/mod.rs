//! The agent: its realms and their global environments, its jobs, promises and errors.

pub(super) mod blueprint;
pub(super) mod context;
pub(super) mod debugger;
pub(super) mod error;
pub(super) mod error_stack;
pub(super) mod global_environment;
pub(super) mod intrinsic;
pub(super) mod job;
pub(super) mod promise;
pub(super) mod realm;
