//! `madc build`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::arguments::Build;
use super::batch::{self, Input};
use super::{Outcome, Stop, console};
use crate::{Compiler, Diagnostic, Disk, Failure, Files, Language, Options, Source, runtime};

struct Job<'a> {
    source: &'a Path,
    output: PathBuf,
}

pub fn build(build: &Build) -> Outcome {
    let (inputs, errors) = batch::find_sources(&build.batch.paths);
    errors.iter().for_each(console::report);
    let jobs = plan(build, &inputs)?;
    let options = Options { strip: build.strip, ..build.batch.compilation.options() };
    let mut outcome = if errors.is_empty() { Ok(()) } else { Err(Stop::Fault) };
    for result in
        batch::in_parallel(&jobs, build.batch.jobs, |compiler, job| build_one(compiler, job, build, &options))
    {
        match result {
            Ok(warnings) => warnings.iter().for_each(console::report),
            Err(failure) => outcome = Err(failure.into()),
        }
    }
    outcome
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
            None if is_one_file && Disk.identity(&output) == Disk.identity(&input.path) => {
                return Err(console::usage(format!(
                    "the output would overwrite its source, {}",
                    input.path.display()
                )));
            }
            None if Language::of_path(&output).is_some() => {
                let name = output.display();
                return Err(console::usage(format!("{name} is named like a source; bytecode goes in a .ljbc file")));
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
) -> Result<Vec<Diagnostic>, Failure> {
    let (path, bytes) = console::read(job.source)?;
    if runtime::is_bytecode(path, &bytes) {
        return Err(Diagnostic::about_file(path.display(), "this is bytecode already").into());
    }
    let compiled =
        compiler.compile(&Source::file(path, build.batch.compilation.language_of(path), &bytes), options)?;
    runtime::output::write(&job.output, &compiled.bytecode, true)?;
    Ok(compiled.warnings)
}
