//! `madc check`.

use std::path::Path;

use serde_json::{Value, json};

use super::arguments::{Check, Format};
use super::settings::Compilation;
use super::{Outcome, Stop, batch, console};
use crate::bundle::packed_dumps;
use crate::bytecode::{self, Dump};
use crate::{Bytecode, Compiler, Diagnostic, Failure, Label, Options, Severity, Source, runtime};

pub fn check(check: &Check) -> Outcome {
    let compilation = &check.batch.compilation;
    let options = compilation.all_options(check.allow_meta)?.with(|options| options.stamp = false);
    let (inputs, mut diagnostics) = batch::find_sources(&check.batch.paths, &options);
    let results = batch::in_parallel(&inputs, check.batch.jobs, |compiler, input| {
        check_file(compiler, &input.path, compilation, &options).unwrap_or_else(Failure::into_diagnostics)
    });
    diagnostics.extend(results.into_iter().flatten());
    match check.format {
        Format::Text => diagnostics.iter().for_each(console::report),
        Format::Json => console::print(format!("{:#}\n", Value::from_iter(diagnostics.iter().map(to_json))))?,
    }
    if diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
        Err(Stop::Fault)
    } else {
        Ok(())
    }
}

fn check_file(
    compiler: &mut Compiler,
    path: &Path,
    compilation: &Compilation,
    options: &Options,
) -> Result<Vec<Diagnostic>, Failure> {
    let (path, bytes) = console::read(path)?;
    if runtime::is_bytecode(path, &bytes) {
        let stored = Bytecode::check(bytes).map_err(|cause| Diagnostic::about_file(path.display(), cause))?;
        if !is_sound(stored.bytes()) {
            let problem = "an earlier madc has miscompiled this, and it may crash once it is traced";
            return Err(Diagnostic::about_file(path.display(), problem).with_hint("build it again").into());
        }
        return Ok(Vec::new());
    }
    Ok(compiler.compile(&Source::file(path, compilation.language_of(path), &bytes), options)?.warnings)
}

/// Whether a dump passes the verifier, with all those that it holds if it is a bundle.
fn is_sound(bytes: &[u8]) -> bool {
    let passes =
        |dump: &Dump<'_>| bytecode::verify(dump).is_ok() && packed_dumps(dump).into_iter().all(is_sound);
    bytecode::read(bytes).is_ok_and(|dump| passes(&dump))
}

fn to_json(diagnostic: &Diagnostic) -> Value {
    let place = diagnostic.labels.first();
    let note = |label: &Label| json!({ "file": label.file, "line": label.line, "column": label.column, "message": label.text });
    json!({
        "file": diagnostic.file,
        "line": place.map(|label| label.line),
        "column": place.map(|label| label.column),
        "range": place.map(|label| [label.bytes.start, label.bytes.end]),
        "severity": if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message,
        "hint": diagnostic.hint,
        "notes": Value::from_iter(diagnostic.labels.iter().skip(1).map(note)),
    })
}
