//! `madc scan`: one lattice, many settings.

pub mod arguments;
mod cases;
mod folders;
mod loaded;
mod plan;
mod plot;
mod provenance;
mod results;
mod shards;
mod slurm;
#[cfg(unix)]
mod workers;

use std::path::{Path, PathBuf};

use self::arguments::Scan;
use self::cases::Cases;
use self::loaded::{Answer, Loaded};
use self::plan::Plan;
use self::results::{Journal, Results, is_plain_file};
use super::outputs::{self, Kind};
use super::progress::Progress;
use super::{Outcome, console, interrupt, streams};

/// The rows of one process are kept in memory.
const MAX_CASES_OF_ONE_PROCESS: usize = 10_000_000;

pub fn scan(scan: &Scan) -> Outcome {
    let inputs = scan.files.iter().chain(&scan.each).chain(&scan.cases);
    vet(scan.output.as_deref(), scan.plot.as_deref(), inputs)?;
    // The lattice may change the working directory.
    let picture = scan.plot.as_deref().map(std::path::absolute).transpose().map_err(console::fault)?;
    let picture = picture.as_deref();
    let Some(job) = &scan.each else {
        return conclude(&shards::merge(&scan.files, scan.output.as_deref())?, picture);
    };

    let cases = Cases::new(scan.cases.as_deref(), &scan.set)?;
    if picture.is_some() {
        plot::Layout::of(&cases).check_drawable(scan.collect.len())?;
    }
    let processes = if scan.slurm { scan.shards.get() } else { scan.shard.map_or(1, |(_, all)| all) };
    if cases.count().div_ceil(processes) > MAX_CASES_OF_ONE_PROCESS {
        let (count, most) = (cases.count(), MAX_CASES_OF_ONE_PROCESS);
        return Err(console::usage(format!(
            "there are {count} cases, and one run or shard takes at most {most}"
        )));
    }
    let diversion = scan.output.is_none().then(streams::OutputDiversion::start);
    let (mut plan, loaded) = Plan::load(scan, job, cases)?;
    vet(plan.output.as_deref(), picture, &loaded.files)?;
    if scan.slurm {
        return conclude(&slurm::submit(&plan)?, picture);
    }

    let output = plan.output.clone();
    let mut results = plan.no_results(scan.shard.is_some());
    if let Some(path) = output.as_deref().filter(|path| scan.resume && path.exists()) {
        plan.resume(&mut results, path, scan.shard)?;
    }
    let is_complete = run_cases(&mut plan, &loaded, &mut results, output.as_deref())?;
    drop(diversion);
    results.write(output.as_deref())?;
    if !is_complete {
        let advice = match &scan.output {
            Some(path) => format!(
                "they are in {}, and the same command with `--resume` runs the others",
                path.display()
            ),
            None => "with `-o FILE`, a scan can go on from there by `--resume`".into(),
        };
        return Err(console::fault(format!("interrupted after {} cases; {advice}", results.rows.len())));
    }
    plan.warn_of_unread_settings(&results);
    conclude(&results, picture)
}

fn vet<'a>(
    results: Option<&'a Path>,
    picture: Option<&'a Path>,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Outcome {
    let named = results
        .map(|path| (path, Kind::Results))
        .into_iter()
        .chain(picture.map(|path| (path, Kind::Picture)));
    outputs::vet(named, inputs.into_iter().map(PathBuf::as_path))
}

/// What follows once all rows are written. The cases that have worked are drawn even if others have failed.
fn conclude(results: &Results, picture: Option<&Path>) -> Outcome {
    results.provenance.warn_of_shared_files();
    let has_values = results.failed_cases().len() < results.rows.len();
    picture.filter(|_| has_values).map_or(Ok(()), |path| plot::draw(results, path))?;
    results.verdict()
}

/// Runs the cases that `results` lacks, and says whether Ctrl-C has let it finish.
fn run_cases(
    plan: &mut Plan<'_>,
    loaded: &Loaded,
    results: &mut Results,
    output: Option<&Path>,
) -> Outcome<bool> {
    let scan = plan.scan;
    let journal = output.filter(|path| is_plain_file(path)).map(|path| Journal::open(path, results));
    let mut journal = journal.transpose()?;
    let (first, stride) = scan.shard.unwrap_or((1, 1));
    let own = (first..plan.cases.count() + 1).step_by(stride);
    let (count, done) = (own.len() - results.rows.len(), Vec::from_iter(results.rows.keys().copied()));
    let waiting = own.filter(|case| done.binary_search(case).is_err());

    let (progress, cases, _interrupts) =
        (Progress::new(count), plan.cases.clone(), interrupt::Noting::start());
    let (home, folders) = (plan.home.clone(), plan.folders.clone());
    let run = |loaded: &Loaded, case| {
        let folder = folders.as_ref().map(|folders| home.join(folders.of(&cases, case)));
        loaded.run(&cases.values(case), folder.as_deref())
    };
    let record = |case, answer: Result<Answer, String>| {
        let answer = answer.unwrap_or_else(|cause| Answer::failure(scan.collect.len(), &cause));
        let (row, provenance) = plan.row(case, answer);
        let learnt = results.provenance.learn(provenance);
        journal.iter_mut().try_for_each(|journal| journal.add(&row, &learnt))?;
        results.rows.insert(case, row);
        progress.advance();
        Ok(())
    };
    #[cfg(unix)]
    workers::run(waiting, super::batch::job_count(scan.jobs, count), |case| run(loaded, case), record)?;
    // Platform-specific: without `fork`, only loading again gives each case the same start.
    #[cfg(not(unix))]
    {
        let (mut record, _) = (record, loaded);
        for case in waiting.take_while(|_| !interrupt::has_come()) {
            std::env::set_current_dir(&home).map_err(console::fault)?;
            let job = scan.each.as_deref().expect("a scan that runs has a job");
            record(case, Ok(run(&Loaded::new(scan, job, &cases)?, case)))?;
        }
    }
    Ok(results.rows.len() == done.len() + count)
}
