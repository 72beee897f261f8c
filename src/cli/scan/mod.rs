//! `madc scan`: one lattice, many settings.

pub mod arguments;
mod cases;
mod results;
mod slurm;
#[cfg(unix)]
mod workers;

use std::collections::BTreeMap;
use std::path::Path;

use mlua::{Function, ObjectLike};

use self::arguments::Scan;
use self::cases::{Cases, exact};
use self::results::{Journal, Results};
use super::progress::Progress;
use super::{Outcome, batch, console, process, run};
use crate::runtime::output::csv_text;
use crate::runtime::{self, Program, Runtime};
use crate::{Diagnostic, Disk, Files, Language, Source};

/// A state with the lattice loaded, and all else that a case needs.
struct Loaded {
    job: Program,
    setters: Vec<Function>,
    collectors: Vec<Program>,
    runtime: Runtime,
}

impl Loaded {
    fn new(scan: &Scan, job: &Path, cases: &Cases) -> Outcome<Self> {
        let runtime = run::start_for_copying(&scan.behaviour)?;
        let job_program = runtime.load_script(job, scan.behaviour.compilation.language)?;
        let language = scan.collect_language(job);
        run::run_files(&runtime, &scan.files, &scan.behaviour)?;
        let helper = runtime.library("mad.tools.scan")?;
        let setter = |(name, place): &(String, String)| -> Outcome<Function> {
            let (setter, problem): (Option<Function>, Option<String>) =
                helper.call_function("setter", name.as_str())?;
            Ok(setter.ok_or_else(|| Diagnostic::about_file(place, problem.unwrap_or_default()))?)
        };
        let collector = |expression: &String| -> Outcome<Program> {
            let is_madx = language == Language::MadX;
            let text = if is_madx {
                format!("scan.collected = {expression};")
            } else {
                format!("return ({expression})")
            };
            let chunk =
                runtime.load(&Source::text(&format!("--collect {expression}"), language, text.as_bytes()))?;
            Ok(Program { function: helper.call_function("collector", (chunk.function, is_madx))?, ..chunk })
        };
        let setters = cases.names.iter().map(setter).collect::<Outcome<_>>()?;
        let collectors = scan.collect.iter().map(collector).collect::<Outcome<_>>()?;
        helper.call_function::<()>("prepare", ())?;
        Ok(Self { job: job_program, setters, collectors, runtime })
    }

    fn collect(&self, values: &[f64]) -> Result<Vec<String>, runtime::Error> {
        self.setters.iter().zip(values).try_for_each(|(setter, &value)| setter.call::<()>(value))?;
        self.runtime.call(&self.job, ())?;
        let cell = |collector| Ok(self.runtime.lua().unpack_multi(self.runtime.call(collector, ())?)?);
        self.collectors.iter().map(cell).collect()
    }

    /// The cells of a row after its settings.
    fn cells(&self, values: &[f64]) -> String {
        match self.collect(values) {
            Ok(cells) => {
                cells.iter().map(|cell| format!(",{}", cell.replace(['\r', '\n'], " "))).collect::<String>()
                    + ","
            }
            Err(error) => failure_cells(self.collectors.len(), &error.to_string()),
        }
    }
}

fn failure_cells(collected: usize, message: &str) -> String {
    let cause = message.split("\nstack traceback:").next().unwrap_or_default();
    let line = cause.split_whitespace().collect::<Vec<_>>().join(" ");
    ",".repeat(collected + 1) + &csv_text(if line.is_empty() { "an error without a message" } else { &line })
}

fn settings_cells(cases: &Cases, case: usize) -> String {
    cases.values(case).into_iter().fold(case.to_string(), |cells, value| cells + "," + &exact(value))
}

fn earlier_rows(path: &Path, heading: &str, cases: &Cases, ending: &str) -> Outcome<BTreeMap<usize, String>> {
    let earlier = Results::read(path)?;
    let is_ours = |(&case, row): (&usize, &String)| {
        (1..=cases.count()).contains(&case)
            && row.starts_with(&(settings_cells(cases, case) + ","))
            && row.ends_with(ending)
    };
    if !(earlier.heading == heading || earlier.heading.is_empty()) || !earlier.rows.iter().all(is_ours) {
        return Err(Diagnostic::about_file(
            path.display(),
            "cannot resume: it holds a scan with other settings or columns",
        )
        .into());
    }
    Ok(earlier.rows)
}

pub fn scan(scan: &Scan) -> Outcome {
    let inputs = scan.files.iter().chain(&scan.each).chain(&scan.cases);
    if let Some(output) = &scan.output
        && inputs.map(|input| Disk.identity(input)).any(|input| input == Disk.identity(output))
    {
        return Err(console::usage(format!("the results would overwrite the input {}", output.display())));
    }
    let Some(job) = &scan.each else { return results::merge(&scan.files, scan.output.as_deref()) };
    // The lattice may change the working directory.
    let home = std::env::current_dir().unwrap_or_default();
    let (output, cases) =
        (scan.output.as_ref().map(|path| home.join(path)), Cases::new(scan.cases.as_deref(), &scan.set)?);
    let diversion = output.is_none().then(process::OutputDiversion::start);
    let loaded = Loaded::new(scan, job, &cases)?;
    if let Some(output) = output.as_ref().filter(|_| scan.slurm) {
        std::env::set_current_dir(&home).map_err(console::fault)?;
        return slurm::submit(scan, job, &cases, output);
    }

    let names = cases
        .names
        .iter()
        .map(|(name, _)| name)
        .chain(&scan.collect)
        .map(|name| csv_text(&name.replace(['\r', '\n'], " ")) + ",");
    let heading = format!("case,{}error{}", String::from_iter(names), scan.shard.map_or("", |_| ",shard"));
    let ending = scan
        .shard
        .map(|(own, all)| format!(",{}", results::shard_cell(own, all, cases.count())))
        .unwrap_or_default();
    let resumed = output.as_ref().filter(|path| scan.resume && path.exists());
    let rows = resumed.map_or(Ok(BTreeMap::new()), |path| earlier_rows(path, &heading, &cases, &ending))?;
    let (first, stride) = scan.shard.unwrap_or((1, 1));
    let waiting: Vec<_> =
        (first..=cases.count()).step_by(stride).filter(|case| !rows.contains_key(case)).collect();
    let mut results = Results { heading, rows };
    let is_plain_file = |path: &&std::path::PathBuf| path.is_file() || !path.exists();
    let mut journal =
        output.as_ref().filter(is_plain_file).map(|path| Journal::open(path, &results)).transpose()?;

    let progress = Progress::new(waiting.len());
    let record = |case, cells: Result<String, String>| {
        let row = settings_cells(&cases, case)
            + &cells.unwrap_or_else(|cause| failure_cells(scan.collect.len(), &cause))
            + &ending;
        journal.iter_mut().try_for_each(|journal| journal.add(&row))?;
        results.rows.insert(case, row);
        progress.advance();
        Ok(())
    };
    #[cfg(unix)]
    workers::run(
        &waiting,
        batch::job_count(scan.jobs, waiting.len()),
        |case| loaded.cells(&cases.values(case)),
        record,
    )?;
    // Platform-specific: without `fork`, only loading again gives each case the same start.
    #[cfg(not(unix))]
    {
        let (mut record, _) = (record, (loaded, batch::job_count));
        for &case in &waiting {
            std::env::set_current_dir(&home).map_err(console::fault)?;
            record(case, Ok(Loaded::new(scan, job, &cases)?.cells(&cases.values(case))))?;
        }
    }
    drop((progress, diversion));
    results.write(output.as_deref())?;
    results.verdict(scan.shard.is_some())
}
