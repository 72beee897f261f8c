//! From text to a surface [`tree`]: the lexers and grammars of Lua, MAD and MAD-X in [`syntax`], the
//! [`source`] files that they read, and the [`diagnostic`]s that they give.

pub mod diagnostic;
pub mod language;
pub mod source;
pub mod suggest;
pub mod syntax;
pub mod tree;
