//! `madc check`.

mod across_files;
mod globals;

use madc_analysis::Host;
use serde_json::{Value, json};

use self::across_files::check_names;
use self::globals::{Globals, Names};
use super::arguments::{Check, Format};
use super::settings::Compilation;
use super::{Outcome, Stop, batch, console, names, process};
use crate::bundle::packed_dumps;
use crate::bytecode::{self, Dump};
use crate::{Bytecode, Compiler, Diagnostic, Failure, Label, Language, Options, Severity, runtime};

/// What compiling one file has shown.
#[derive(Default)]
struct Checked {
    diagnostics: Vec<Diagnostic>,
    globals: Option<Globals>,
    /// Its language and text, unless it is no source.
    source: Option<(Language, Text)>,
}

enum Text {
    Kept(Vec<u8>),
    /// Reading a few files again costs less than the memory for all.
    OnDisk,
}

pub fn check(check: &Check) -> Outcome {
    process::prefer_huge_pages();
    let compilation = &check.batch.compilation;
    // Nothing will load the bytecode.
    let options = compilation.all_options(check.allow_meta, &check.batch.paths)?.with(|options| {
        options.stamp = false;
        options.strip = true;
    });
    let (inputs, errors) = batch::find_sources(&check.batch.paths, &options);
    let library = names::Library::new(&options);
    let has_lua = inputs.iter().any(|input| compilation.language_of(&input.path) != Language::MadX);
    let standard = has_lua.then(|| library.members("_G")).flatten().unwrap_or_default();
    let standard = Names::from_iter(standard.0.iter().map(|name| name.clone().into()));
    let results = batch::in_parallel(&inputs, check.batch.jobs, |compiler, input| {
        check_file(compiler, input, compilation, &options, &standard)
            .unwrap_or_else(|error| Checked { diagnostics: vec![error], ..Checked::default() })
    });
    let mut diagnostics =
        Vec::from_iter(errors.into_iter().chain(results.iter().flat_map(|each| each.diagnostics.clone())));
    let mut names = vec![None; diagnostics.len()];
    for (lint, diagnostic) in check_names(&inputs, results, &library, &check.levels, &diagnostics) {
        names.push(Some(lint.name()));
        diagnostics.push(diagnostic);
    }
    let all = || diagnostics.iter().zip(&names);
    match check.format {
        Format::Text => all().for_each(|(diagnostic, name)| report(diagnostic, *name)),
        Format::Json => console::print(format!(
            "{:#}\n",
            Value::from_iter(all().map(|(each, name)| to_json(each, *name)))
        ))?,
    }
    if diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
        Err(Stop::Fault)
    } else {
        Ok(())
    }
}

fn report(diagnostic: &Diagnostic, name: Option<&str>) {
    let message = name.map_or(diagnostic.message.clone(), |name| format!("{} [{name}]", diagnostic.message));
    console::report(&Diagnostic { message, ..diagnostic.clone() });
}

fn check_file(
    compiler: &mut Compiler,
    input: &batch::Input,
    compilation: &Compilation,
    options: &Options,
    standard: &Names,
) -> Result<Checked, Diagnostic> {
    let (path, bytes) = console::read(&input.path)?;
    if runtime::is_bytecode(path, &bytes) {
        let stored = Bytecode::check(bytes).map_err(|cause| Diagnostic::about_file(path.display(), cause))?;
        if !is_sound(stored.bytes()) {
            let problem = "an earlier madc has miscompiled this, and it may crash once it is traced";
            return Err(Diagnostic::about_file(path.display(), problem).with_hint("build it again"));
        }
        return Ok(Checked::default());
    }
    let (language, mut is_correct) = (compilation.language_of(path), true);
    let is_users_language = compilation.source(path, &bytes).user_language(options).is_some();
    let mut compile = |text: &[u8]| {
        let compiled = compiler.compile(&compilation.source(path, text), options);
        is_correct &= compiled.is_ok();
        compiled.map(|compiled| compiled.warnings)
    };
    // Compile-time code must not run again for each mending, nor be blamed for having been refused.
    let has_meta = language == Language::Mad
        && [&b"@meta"[..], b"@splice", b"@use"]
            .iter()
            .any(|word| memchr::memmem::find(&bytes, word).is_some());
    let diagnostics = if is_users_language || has_meta {
        compile(&bytes).unwrap_or_else(Failure::into_diagnostics)
    } else {
        names::diagnostics_of(&bytes, language, &path.display().to_string(), compile)
    };
    let uses = compiler.0.last_globals().filter(|_| is_correct && language != Language::MadX);
    let globals = uses.map(|uses| Globals::of(uses, standard));
    let text = if globals.is_some() && input.is_file { Text::OnDisk } else { Text::Kept(bytes) };
    Ok(Checked { diagnostics, globals, source: (!is_users_language).then_some((language, text)) })
}

/// Whether a dump passes the verifier, with all those that it holds if it is a bundle.
fn is_sound(bytes: &[u8]) -> bool {
    let passes =
        |dump: &Dump<'_>| bytecode::verify(dump).is_ok() && packed_dumps(dump).into_iter().all(is_sound);
    bytecode::read(bytes).is_ok_and(|dump| passes(&dump))
}

fn to_json(diagnostic: &Diagnostic, name: Option<&str>) -> Value {
    let place = diagnostic.labels.first();
    let note = |label: &Label| {
        let Label { file, line, column, text, .. } = label;
        json!({ "file": file, "line": line, "column": column, "message": text })
    };
    json!({
        "file": diagnostic.file,
        "line": place.map(|label| label.line),
        "column": place.map(|label| label.column),
        "range": place.map(|label| [label.bytes.start, label.bytes.end]),
        "severity": if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        "name": name,
        "message": diagnostic.message,
        "hint": diagnostic.hint,
        "notes": Value::from_iter(diagnostic.labels.iter().skip(1).map(note)),
    })
}
