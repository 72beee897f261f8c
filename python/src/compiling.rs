//! The compiler alone.

use std::path::PathBuf;

use madc::{Compiler, Diagnostic, Language, Options, Severity, Source};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// File, line, column, whether it is an error, message, and all of it as the command prints it.
type Remark = (String, Option<u32>, Option<u32>, bool, String, String);

fn remark(diagnostic: &Diagnostic) -> Remark {
    let (place, is_error) = (diagnostic.labels.first(), diagnostic.severity == Severity::Error);
    let (line, column) = place.map(|label| (label.line, label.column)).unzip();
    (diagnostic.file.clone(), line, column, is_error, diagnostic.message.clone(), diagnostic.render(false))
}

/// Gives the bytecode, unless there is an error among the remarks.
#[pyfunction]
pub fn compile_file<'py>(
    py: Python<'py>,
    path: PathBuf,
    bytes: &[u8],
    language: Option<&str>,
    flags: (bool, bool, bool),
) -> PyResult<(Option<Bound<'py, PyBytes>>, Vec<Remark>)> {
    let (lenient, strip, run_meta) = flags;
    let unknown = |name| PyValueError::new_err(format!("the language is lua, mad or madx, not {name:?}"));
    let named = language.map(|name| Language::named(name).ok_or_else(|| unknown(name))).transpose()?;
    let language = named.or(Language::of_path(&path)).unwrap_or(Language::Mad);
    let options = Options::default()
        .with(|options| (options.lenient, options.strip, options.run_meta) = (lenient, strip, run_meta));
    let compiled = py.detach(|| Compiler::default().compile(&Source::file(&path, language, bytes), &options));
    Ok(match compiled {
        Ok(done) => (Some(PyBytes::new(py, &done.bytecode)), done.warnings.iter().map(remark).collect()),
        Err(failure) => (None, failure.into_diagnostics().iter().map(remark).collect()),
    })
}
