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
//! A program travels one way: `syntax` builds a surface `tree`, `lowering` reduces it to the core, and the
//! `emitter` writes the dump. With the `runtime` feature, [`runtime`] runs it.

#[cfg(feature = "cli")]
mod bundle;
mod compiler;
mod diagnostic;
mod emitter;
mod inspect;
mod language;
mod lowering;
mod notes;
mod source;
mod suggest;
mod syntax;
mod tree;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod lattice;
#[cfg(feature = "runtime")]
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "some parts serve only the command")
)]
pub mod runtime;

pub use compiler::{Compiled, Compiler, Failure, Options, Source, Timings};
pub use diagnostic::{Diagnostic, Label, Severity};
pub use inspect::View;
pub use language::{Language, UserLanguage};
pub use madc_bytecode as bytecode;
pub use notes::{Bytecode, Notes, SourceNote};
pub use source::{Disk, Files};

/// Starts what runs compile-time code. The stages reach the runtime only through this, so that `build.rs` can
/// have them without it.
fn start_host(
    _script: Option<&std::path::Path>,
    _options: &Options,
) -> Result<Box<dyn lowering::Host>, lowering::HostError> {
    #[cfg(feature = "runtime")]
    return Ok(Box::new(runtime::Session::new(_script, _options)?));
    #[cfg(not(feature = "runtime"))]
    Err(lowering::HostError {
        message: "compile-time code needs madc's `runtime` feature".into(),
        line: None,
    })
}
