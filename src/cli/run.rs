//! `madc run`, and `madc FILE`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use mlua::{BString, Function, ObjectLike, Variadic};

use super::arguments::Run;
use super::outputs::{self, Kind};
use super::settings::{Behaviour, Compilation, RunSettings};
use super::{Outcome, console, interrupt, process, prompt, streams};
use crate::Language;
use crate::runtime::{Program, Runtime, paths};

/// The module of a user's language may lie beside the `inputs`.
pub fn start(behaviour: &Behaviour, inputs: &[PathBuf]) -> Outcome<Runtime> {
    process::prefer_huge_pages();
    start_for_copying(behaviour, inputs)
}

/// Without huge pages, each of which a forked process would have to copy whole.
pub fn start_for_copying(behaviour: &Behaviour, inputs: &[PathBuf]) -> Outcome<Runtime> {
    let runtime = Runtime::new(behaviour.settings(), |warning| {
        streams::flush_program_output();
        console::report(warning);
    })?;
    streams::watch_program_output(&runtime)?;
    behaviour.compilation.add_languages(&runtime, inputs)?;
    Ok(runtime)
}

pub fn run(run: &Run, words: &[OsString]) -> Outcome {
    let (settings, started) = (&run.settings, Instant::now());
    let pictures = settings.plot.iter().chain(&settings.profile).map(|path| (&**path, Kind::Picture));
    outputs::vet(pictures, run.files.iter().map(PathBuf::as_path))?;
    let runtime = start(&settings.behaviour, &run.files)?;
    let reports = prepare_reports(&runtime, settings, started)?;
    let plot = settings.plot.as_deref().map(|path| prepare_plot(&runtime, path)).transpose()?;
    let mut outcome = interrupt::allowing_interrupts(&runtime, || run_programs(&runtime, run, words));
    if settings.interactive || run.files.is_empty() && settings.code.is_empty() {
        let last_file = run.files.last().and_then(|path| Language::of_path(path));
        let compilation = &settings.behaviour.compilation;
        let language = compilation.language().or(last_file).unwrap_or(Language::Mad);
        outcome = prompt::converse(&runtime, language, compilation.user_language(), run.may_be_given_madx);
    }
    // After a failure, the last table is not the one that the user meant.
    for report in reports.into_iter().chain(plot.filter(|_| outcome.is_ok())) {
        if let Some(problem) = report.call::<Option<String>>(())? {
            outcome = Err(console::fault(problem));
        }
    }
    runtime.finish();
    outcome
}

fn prepare_plot(runtime: &Runtime, path: &Path) -> Outcome<Function> {
    Ok(runtime.library("mad.tools.plot")?.call_function("drawer", paths::bytes(paths::absolute(path)))?)
}

/// Gives what is to be called when the programs have ended, however they end.
fn prepare_reports(runtime: &Runtime, settings: &RunSettings, started: Instant) -> Outcome<Vec<Function>> {
    let mut reports = Vec::new();
    if settings.timings {
        let clock = runtime.clock();
        reports.push(runtime.lua().create_function(move |_, ()| {
            let ((compiling, loading), total) = (clock(), started.elapsed());
            let stages = [compiling.parsing, compiling.lowering, compiling.emitting, loading];
            let times = stages.into_iter().chain([total.saturating_sub(stages.iter().sum()), total]);
            streams::flush_program_output();
            for (stage, time) in ["lexing and parsing", "lowering", "emitting", "loading", "running", "total"]
                .iter()
                .zip(times)
            {
                console::tell(format_args!("{stage:<18} {:10.3} ms", time.as_secs_f64() * 1e3));
            }
            Ok(())
        })?);
    }
    if let Some(path) = &settings.profile {
        reports.push(
            runtime
                .library("mad.tools.profiler")?
                .call_function("start", paths::bytes(paths::absolute(path)))?,
        );
    }
    reports.iter().try_for_each(|report| runtime.before_exit(report))?;
    Ok(reports)
}

fn load(runtime: &Runtime, path: &Path, compilation: &Compilation) -> Outcome<Program> {
    if path != Path::new("-") {
        return Ok(compilation.load_script(runtime, path)?);
    }
    let (name, bytes) = console::read(path)?;
    Ok(runtime.load(&compilation.text(&name.to_string_lossy(), &bytes))?)
}

/// For the commands that go on to work with what the files define.
pub fn run_files(runtime: &Runtime, files: &[PathBuf], behaviour: &Behaviour) -> Outcome {
    for path in files {
        let program = load(runtime, path, &behaviour.compilation)?;
        if program.asks_to_stop(&runtime.call(&program, ())?) {
            break;
        }
    }
    Ok(())
}

fn run_programs(runtime: &Runtime, run: &Run, words: &[OsString]) -> Outcome {
    let compilation = &run.settings.behaviour.compilation;
    let arguments =
        || Variadic::from_iter(run.arguments.iter().map(|word| BString::from(word.as_encoded_bytes())));
    let name_script = |script: &Path| {
        runtime.set_arguments(&[&[words[0].clone(), script.into()], &run.arguments[..]].concat(), 1)
    };
    for path in &run.files {
        name_script(path)?;
        let program = load(runtime, path, compilation)?;
        if program.asks_to_stop(&runtime.call(&program, arguments())?) {
            break;
        }
    }
    if run.files.is_empty() {
        name_script(Path::new("-e"))?;
    }
    for code in &run.settings.code {
        runtime.call(
            &runtime.load(&compilation.text("(command line)", code.as_encoded_bytes()))?,
            arguments(),
        )?;
    }
    Ok(())
}
