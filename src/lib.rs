//! Compiles Lua, MAD and MAD-X straight to LuaJIT 2.1 bytecode.
//!
//! ```
//! use madc::{Compiler, Language, Options, Source};
//!
//! let source = Source::text("square.mad", Language::Mad, br"print((\x x^2)(3))");
//! let compiled = Compiler::default().compile(&source, &Options::default()).unwrap();
//! assert!(madc::bytecode::verify(&madc::bytecode::read(&compiled.bytecode).unwrap()).is_ok());
//! ```
//!
//! With the `runtime` feature, [`runtime`] runs the result.

#[cfg(feature = "cli")]
mod bundle;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compiler;
#[deprecated(note = "use `madc::beamline`")]
#[allow(deprecated)]
pub mod lattice;
#[cfg(feature = "runtime")]
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "some parts serve only the command")
)]
pub mod runtime;

pub use compiler::Compiler;
pub use madc_bytecode as bytecode;
pub use madc_compiler::views::View;
pub use madc_compiler::{Bytecode, Compiled, Failure, Notes, Options, Source, SourceNote, Timings};
pub use madc_grammar::diagnostic::{Diagnostic, Label, Severity};
pub use madc_grammar::language::{Language, UserLanguage};
pub use madc_grammar::source::{Disk, Files};
pub use madc_lattice as beamline;
