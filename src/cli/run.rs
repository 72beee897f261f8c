//! `madc run`, and `madc FILE`.

use std::ffi::OsString;
use std::path::Path;

use mlua::{BString, Variadic};

use super::arguments::{Behaviour, Run};
use super::{Outcome, console, process};
use crate::runtime::{self, Runtime};
use crate::{Language, Source};

pub fn start(behaviour: &Behaviour) -> Result<Runtime, runtime::Error> {
    let runtime = Runtime::new(behaviour.settings(), |warning| {
        process::flush_program_output();
        console::report(warning);
    })?;
    process::watch_program_output(&runtime)?;
    Ok(runtime)
}

pub fn run(run: &Run, words: &[OsString]) -> Outcome {
    process::prefer_huge_pages();
    let compilation = &run.settings.behaviour.compilation;
    let runtime = start(&run.settings.behaviour)?;
    let arguments =
        || Variadic::from_iter(run.arguments.iter().map(|word| BString::from(word.as_encoded_bytes())));
    let name_script = |script: &Path| {
        runtime.set_arguments(&[&[words[0].clone(), script.into()], &run.arguments[..]].concat(), 1)
    };
    for path in &run.files {
        name_script(path)?;
        let chunk = if path == Path::new("-") {
            let (name, bytes) = console::read(path)?;
            runtime.load(&Source::text(&name.to_string_lossy(), compilation.language_of(path), &bytes))?
        } else {
            runtime.load_script(path, compilation.language)?
        };
        if chunk.asks_to_stop(&runtime.call(&chunk, arguments())?) {
            break;
        }
    }
    if run.files.is_empty() {
        name_script(Path::new("-e"))?;
    }
    for code in &run.settings.code {
        let language = compilation.language.unwrap_or(Language::Mad);
        runtime.call(
            &runtime.load(&Source::text("(command line)", language, code.as_encoded_bytes()))?,
            arguments(),
        )?;
    }
    runtime.finish();
    Ok(())
}
