//! Reads a source and all that it brings in: included files, compile-time code, users' syntax, and embedded
//! languages. What is left is one tree, whose sugar lowering can remove without a look at anything else.

mod directives;
mod forms;
mod host;
mod include;
mod modules;
mod unit;

pub use host::{Host, HostError, StartHost, no_host};
pub use unit::{Conversation, Unit};
