//! How a compilation fails.

use std::fmt;

use madc_grammar::diagnostic::Diagnostic;

/// The error that stopped a compilation, and the warnings before it, which often explain it.
#[derive(Debug)]
pub struct Failure {
    pub error: Box<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

impl Failure {
    /// The warnings, then the error.
    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        self.warnings.push(*self.error);
        self.warnings
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self { error: Box::new(error), warnings: Vec::new() }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.warnings.iter().try_for_each(|warning| writeln!(f, "{warning}"))?;
        self.error.fmt(f)
    }
}

impl std::error::Error for Failure {}
