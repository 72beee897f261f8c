//! `madc build`.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use madc_bytecode::stamp;
use madc_compiler::MADX_LIBRARY;
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::Span;

use super::arguments::{Build, Target};
use super::batch::{self, Input};
use super::outputs::{self, Kind};
use super::progress::Progress;
use super::{Outcome, Stop, console, depfile};
use crate::{
    Bytecode, Compiled, Compiler, Diagnostic, Disk, Failure, Files, Language, Notes, Options, Source,
    SourceNote, runtime,
};

struct Job<'a> {
    source: &'a Path,
    output: PathBuf,
}

pub fn build(build: &Build) -> Outcome {
    let mut options = build.batch.compilation.all_options(true, &build.batch.paths)?;
    options.strip = build.strip;
    let (inputs, errors) = batch::find_sources(&build.batch.paths, &options);
    errors.iter().for_each(console::report);
    let jobs = plan(build, &inputs)?;
    let depfile = build.depfile.as_deref().map(|path| (path, Kind::Depfile));
    let written = jobs.iter().map(|job| (&*job.output, Kind::Built)).chain(depfile);
    outputs::vet(written, jobs.iter().map(|job| job.source))?;

    if build.target == Target::Madng {
        if options.lambda_tables {
            return Err(console::usage(
                "lambda tables need madc's library, so they cannot go with `--target madng`",
            ));
        }
        options.ranges = false;
    }
    let progress = Progress::new(jobs.len());
    let results = batch::in_parallel(&jobs, build.batch.jobs, |compiler, job| {
        let result = build_one(compiler, job, build, &options);
        progress.advance();
        result
    });
    drop(progress);
    let (mut outcome, mut rules) = (if errors.is_empty() { Ok(()) } else { Err(Stop::Fault) }, Vec::new());
    for (job, result) in jobs.iter().zip(results) {
        match result {
            Ok((notes, warnings)) => {
                warnings.iter().for_each(console::report);
                rules.push((
                    &*job.output,
                    Vec::from_iter(notes.sources.into_iter().map(|note| note.name.into())),
                ));
            }
            Err(failure) => outcome = Err(failure.into()),
        }
    }
    outcome?;
    let rules = || rules.iter().map(|(output, sources)| (*output, &sources[..]));
    build.depfile.iter().try_for_each(|path| depfile::write(path, rules()))
}

fn plan<'a>(build: &Build, inputs: &'a [Input]) -> Outcome<Vec<Job<'a>>> {
    let is_one_file = matches!(&build.batch.paths[..], [only] if !only.is_dir());
    let names_folder =
        |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    let (mut jobs, mut sources) = (Vec::new(), HashMap::new());
    let mut stems = HashMap::<_, usize>::new();
    inputs.iter().for_each(|input| *stems.entry(input.relative.with_extension("")).or_default() += 1);
    for input in inputs {
        // `ring.seq` and `ring.str` belong together, and `call` knows to look for `ring.seq.ljbc`.
        let keeps_extension = Language::of_path(&input.path) == Some(Language::MadX)
            && stems[&input.relative.with_extension("")] > 1;
        let renamed = |path: &Path| {
            if keeps_extension { path.with_added_extension("ljbc") } else { path.with_extension("ljbc") }
        };
        let output = match &build.output {
            Some(file) if is_one_file && !names_folder(file) => file.clone(),
            Some(folder) => renamed(&folder.join(&input.relative)),
            None if input.path == Path::new("-") => {
                return Err(console::usage("building standard input needs `-o`"));
            }
            None => renamed(&input.path),
        };
        match sources.insert(output.clone(), &input.path) {
            Some(other) if *other == input.path => {}
            Some(other) => {
                let [first, second, output] = [other, &input.path, &output].map(|path| path.display());
                return Err(console::fault(format!(
                    "{first} and {second} would both be built to {output}; rename one"
                )));
            }
            None => jobs.push(Job { source: &input.path, output }),
        }
    }
    Ok(jobs)
}

fn build_one(
    compiler: &mut Compiler,
    job: &Job<'_>,
    build: &Build,
    options: &Options,
) -> Result<(Notes, Vec<Diagnostic>), Failure> {
    let (path, bytes) = console::read(job.source)?;
    if runtime::is_bytecode(path, &bytes) {
        return Err(Diagnostic::about_file(path.display(), "this is bytecode already").into());
    }
    let source = build.batch.compilation.source(path, &bytes);
    let old = || (!build.force && job.output.is_file()).then(|| Disk.read(&job.output).ok()).flatten();
    // What was built for madc may hold MAD-X, which only compiling shows.
    let may_keep = |old: &Vec<u8>| build.target == Target::Madc || !mentions_madx(old);
    let (notes, warnings) = match old().filter(may_keep).and_then(|old| current_notes(old, &source, options))
    {
        Some(notes) => (notes, Vec::new()),
        None => {
            let mut compiled = match build.target {
                Target::Madc => compiler.compile(&source, options)?,
                Target::Madng => compile_for_madng(compiler, &source, options)?,
            };
            let old = old();
            if old.as_ref() != Some(&compiled.bytecode) {
                compiled.warnings.extend(old.and_then(|old| namesake_warning(old, job)));
                runtime::output::write(&job.output, &compiled.bytecode, true)?;
            }
            (compiled.notes, compiled.warnings)
        }
    };
    if build.depfile.is_some() {
        keep_newer(&job.output, &notes);
    }
    Ok((notes, warnings))
}

/// The notes of an earlier output, if building again would give the same bytes.
fn current_notes(old: Vec<u8>, source: &Source<'_>, options: &Options) -> Option<Notes> {
    let notes = Bytecode::check(old).ok()?.notes?;
    let (main, included) = notes.sources.split_first()?;
    // An include from elsewhere may since have got a namesake that comes earlier in the search.
    let folder = source.path?.parent()?;
    let is_beside = |path: &Path| {
        path.starts_with(folder) && !options.include_folders.iter().any(|other| path.starts_with(other))
    };
    let is_unchanged = |note: &SourceNote| {
        let path = Path::new(&note.name);
        // So may a module, unless it is the first file that is tried.
        let is_tried_first = path.parent() == Some(folder) && Language::of_path(path) == Some(Language::Mad);
        let is_first_choice = note.line_offset != SourceNote::NO_LINES || is_tried_first;
        is_beside(path)
            && is_first_choice
            && Disk.read(path).is_ok_and(|bytes| stamp::hash(&bytes) == note.hash)
    };
    let is_current = notes.fingerprint == Notes::fingerprint_of(source, options)
        && main.hash == stamp::hash(source.bytes)
        && included.iter().all(is_unchanged);
    is_current.then_some(notes)
}

/// Built apart, `ring.seq` and `ring.str` both become `ring.ljbc`.
fn namesake_warning(old: Vec<u8>, job: &Job<'_>) -> Option<Diagnostic> {
    let notes = Bytecode::check(old).ok()?.notes.filter(|notes| !notes.is_from(job.source))?;
    let other = job.source.with_file_name(Path::new(&notes.sources.first()?.name).file_name()?);
    let message = format!("this held {}, and now holds {}", other.display(), job.source.display());
    let warning =
        Diagnostic::warning_about_file(job.output.display(), message).with_hint("name the output with `-o`");
    let is_namesake = other.file_stem() == job.source.file_stem() && other.is_file();
    is_namesake.then_some(warning)
}

fn mentions_madx(bytecode: &[u8]) -> bool {
    memchr::memmem::find(bytecode, MADX_LIBRARY.as_bytes()).is_some()
}

fn compile_for_madng(
    compiler: &mut Compiler,
    source: &Source<'_>,
    options: &Options,
) -> Result<Compiled, Failure> {
    let mut refusal = None;
    let compiled = compiler.0.compile_in(&mut Default::default(), source, options, &Disk, &mut |unit| {
        let cause = "compiled MAD-X runs only in madc; `madc export` writes a lattice for MAD-NG";
        refusal = unit
            .madx_texts
            .first()
            .map(|text| Problem::error(Span::at(text.start), cause).place(&unit.sources));
    })?;
    refusal.map_or(Ok(compiled), |refusal| Err(refusal.into()))
}

/// Make goes by times, and would ask for ever for an output that is older than a source saved unchanged.
fn keep_newer(output: &Path, notes: &Notes) {
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    if notes.sources.iter().any(|note| modified(Path::new(&note.name)) > modified(output)) {
        // Failing costs only a needless call of madc.
        let _ =
            File::options().append(true).open(output).and_then(|file| file.set_modified(SystemTime::now()));
    }
}
