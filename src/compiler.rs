//! The compiler, with our runtime as the host of compile-time code.

use crate::{Compiled, Diagnostic, Disk, Failure, Files, Options, Source, View};

/// Keep one for many files: it reuses its buffers.
#[cfg_attr(not(feature = "runtime"), derive(Default))]
pub struct Compiler(pub(crate) madc_compiler::Compiler);

#[cfg(feature = "runtime")]
impl Default for Compiler {
    fn default() -> Self {
        Self(crate::runtime::compiler())
    }
}

impl Compiler {
    pub fn compile(&mut self, source: &Source<'_>, options: &Options) -> Result<Compiled, Failure> {
        self.compile_with(source, options, &Disk)
    }

    /// Compiles with included files taken from `files`.
    pub fn compile_with(
        &mut self,
        source: &Source<'_>,
        options: &Options,
        files: &dyn Files,
    ) -> Result<Compiled, Failure> {
        self.0.compile_with(source, options, files)
    }

    /// A stage of the compilation as text, and the warnings.
    pub fn show(
        &mut self,
        source: &Source<'_>,
        options: &Options,
        view: View,
    ) -> Result<(String, Vec<Diagnostic>), Failure> {
        self.0.show(source, options, view)
    }
}
