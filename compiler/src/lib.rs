//! Compiles Lua, MAD and MAD-X to LuaJIT bytecode. It has no LuaJIT of its own; the `madc` crate adds that.
//!
//! A program travels one way: [`expansion`] gathers it into one tree, `lowering` reduces that to the core, and
//! the `emitter` writes the dump. [`inspect`] has trees as plain data.

mod driver;
mod emitter;
pub mod expansion;
mod failure;
mod input;
pub mod inspect;
pub mod library;
mod lowering;
mod notes;
mod stack;
mod stored;
pub mod views;

pub use driver::{Compiled, Compiler, Timings};
pub use failure::Failure;
pub use input::{Options, Source};
pub use lowering::madx::LIBRARY as MADX_LIBRARY;
pub use madc_grammar::language::{Language, UserLanguage};
pub use notes::{Notes, SourceNote};
pub use stored::Bytecode;
