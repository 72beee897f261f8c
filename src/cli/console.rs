//! Standard input, output and error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use super::{Outcome, Stop};
use crate::{Diagnostic, Failure, runtime};
use madc_grammar::source::io_cause;

/// If standard error itself fails, there is nobody left to tell.
pub fn tell(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn report(diagnostic: &Diagnostic) {
    let colour = io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb");
    tell(diagnostic.render(colour));
}

pub fn fault(message: impl Display) -> Stop {
    tell(format_args!("madc: {message}"));
    Stop::Fault
}

pub fn warn(message: impl Display) {
    tell(format_args!("madc: warning: {message}"));
}

pub fn usage(message: impl Display) -> Stop {
    tell(format_args!("madc: {message}"));
    Stop::Usage
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        report(&error);
        Self::Fault
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        failure.warnings.iter().for_each(report);
        (*failure.error).into()
    }
}

impl From<runtime::Error> for Stop {
    fn from(error: runtime::Error) -> Self {
        super::streams::flush_program_output();
        match error {
            runtime::Error::Compile(failure) => failure.into(),
            runtime::Error::Run(message) => fault(message),
        }
    }
}

impl From<mlua::Error> for Stop {
    fn from(error: mlua::Error) -> Self {
        runtime::Error::from(error).into()
    }
}

pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(text.as_ref()).and_then(|()| stdout.flush());
    written.map_err(|error| fault(format_args!("cannot write to standard output: {}", io_cause(&error))))
}

/// Reads a file, or standard input for `-`, and gives the path that messages should use.
pub fn read(path: &Path) -> Result<(&Path, Vec<u8>), Diagnostic> {
    if path != Path::new("-") {
        return runtime::read(path).map(|bytes| (path, bytes));
    }
    let mut bytes = Vec::new();
    let read = io::stdin().take(madc_grammar::source::MAX_SOURCE_SIZE as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|error| runtime::cannot_read(Path::new("stdin"), &error))?;
    Ok((Path::new("stdin"), bytes))
}
