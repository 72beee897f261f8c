//! `madc export`.

use mlua::{BString, ObjectLike};

use super::arguments::Export;
use super::outputs::{self, Kind};
use super::{Outcome, console, interrupt, run};
use crate::runtime::{output, paths};
use crate::{Compiler, Language, Options, Source};

pub fn export(export: &Export) -> Outcome {
    let path = &export.output;
    let as_text = Language::of_path(path) == Some(Language::Mad);
    if !as_text && path.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("ljbc")) {
        return Err(console::usage("the output must end in .ljbc, or in .mad for a readable one"));
    }
    let kind = if as_text { Kind::ExportedMad } else { Kind::Bytecode };
    outputs::vet([(&**path, kind)], export.files.iter().map(|file| &**file))?;
    // The input may change the working directory.
    let absolute = paths::absolute(path);
    let runtime = run::start(&export.behaviour, &export.files)?;
    interrupt::allowing_interrupts(&runtime, || run::run_files(&runtime, &export.files, &export.behaviour))?;
    let function = runtime.library("mad.madx.export")?.call_function("exporter", export.arc_lengths)?;
    let results = runtime.call(&crate::runtime::Program { function, language: Some(Language::MadX) }, ())?;
    let text: BString = runtime.lua().unpack_multi(results)?;
    if as_text {
        return Ok(output::write(&absolute, &text, true)?);
    }

    let options = Options::default().with(|options| {
        options.ranges = false;
        options.strip = true;
    });
    let compiled = Compiler::default().compile(&Source::text("(export)", Language::Mad, &text), &options)?;
    Ok(output::write(&absolute, &compiled.bytecode, true)?)
}
