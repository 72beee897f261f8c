//! `madc._native`: a LuaJIT state, the compiler and the table of commands, for the Python code beside it.

mod compiling;
mod datum;
mod folder;
mod session;
mod state;

use madc_grammar::syntax::madx::dictionary::{self, Keyword};
use pyo3::prelude::*;

/// Each keyword of MAD-X, and whether it is a class of elements.
#[pyfunction]
fn keywords() -> Vec<(&'static str, bool)> {
    dictionary::keywords().map(|(name, keyword)| (name, matches!(keyword, Keyword::Class(_)))).collect()
}

/// The name, type and default of each attribute of a class or command.
#[pyfunction]
fn attributes(keyword: &str) -> Vec<(&'static str, String, f64)> {
    let all = match dictionary::keyword(keyword.as_bytes()) {
        Some(Keyword::Command(attributes)) => attributes.iter().collect(),
        _ => Vec::from_iter(dictionary::class_attributes(keyword.as_bytes()).into_iter().flatten()),
    };
    all.into_iter().map(|each| (each.name, format!("{:?}", each.kind), each.default)).collect()
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Failure", module.py().get_type::<session::Failure>())?;
    module.add_class::<session::Session>()?;
    module.add_class::<datum::Handle>()?;
    module.add_function(wrap_pyfunction!(compiling::compile_file, module)?)?;
    module.add_function(wrap_pyfunction!(keywords, module)?)?;
    module.add_function(wrap_pyfunction!(attributes, module)?)
}
