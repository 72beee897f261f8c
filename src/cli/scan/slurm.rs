//! `--slurm`: submits the shards of a scan as job arrays, waits for them, and merges the results.

use std::ffi::OsString;
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::plan::Plan;
use super::provenance::Provenance;
use super::results::Results;
use super::shards;
use crate::cli::{Outcome, bundle, console, interrupt};
use crate::runtime::output;
use madc_grammar::source::io_cause;

/// Slurm's default for `MaxArraySize`, which is one more than the highest index of an array.
const USUAL_ARRAY_SIZE: usize = 1001;
/// Each task leaves this file, since the status of `sbatch` does not tell a refusal from a failed case.
const STARTED: &str = "started";

/// One word for `sh`, whatever it holds.
fn quoted(word: impl Into<OsString>) -> Vec<u8> {
    let word = word.into();
    let parts: Vec<_> = word.as_encoded_bytes().split(|&byte| byte == b'\'').collect();
    [b"'", &parts.join(&br"'\''"[..])[..], b"'"].concat()
}

fn shard_file(folder: &Path, shard: usize) -> PathBuf {
    folder.join(format!("{shard}.csv"))
}

/// Those of an earlier submission, which may have had any number of shards.
fn shard_files_in(folder: &Path) -> Vec<PathBuf> {
    let numbered = |path: PathBuf| {
        Some((path.file_name()?.to_str()?.strip_suffix(".csv")?.parse::<usize>().ok()?, path))
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.filter_map(|entry| numbered(entry.path())).collect();
    files.sort();
    files.into_iter().map(|(_, path)| path).collect()
}

/// All the rows that earlier runs have finished, in their shards or in the results.
fn finished_rows(plan: &Plan<'_>, folder: &Path, results: &Path) -> Outcome<Results> {
    let mut all = plan.no_results(false);
    let mut add = |earlier: Results| {
        all.rows
            .extend(earlier.rows.iter().map(|(&case, row)| (case, earlier.without_origin(row).to_string())));
        all.provenance.learn(earlier.provenance);
    };
    let files = shard_files_in(folder);
    // A submission that was cut short has not yet replaced the results of the scan before it.
    let is_submitted = files.iter().any(|file| {
        Provenance::beside(file).fingerprint.is_some_and(|its| plan.fingerprint.difference(its).is_none())
    });
    match results.exists().then(|| plan.finished_rows(results)) {
        Some(Err(refusal)) if !is_submitted => return Err(refusal.into()),
        earlier => earlier.into_iter().flatten().for_each(&mut add),
    }
    files.iter().try_for_each(|file| plan.finished_rows(file).map(&mut add))?;
    Ok(all)
}

/// Replaces the shards' files by ones that hold the finished rows.
fn deal_out(plan: &Plan<'_>, finished: &Results, folder: &Path, shards: usize) -> Outcome {
    for old in shard_files_in(folder) {
        let _ = (fs::remove_file(Provenance::path_for(&old)), fs::remove_file(old));
    }
    let mut parts = std::collections::BTreeMap::new();
    for (&case, row) in &finished.rows {
        let shard = (case - 1) % shards + 1;
        let empty = || Results { provenance: finished.provenance.clone(), ..plan.no_results(true) };
        parts
            .entry(shard)
            .or_insert_with(empty)
            .rows
            .insert(case, format!("{row},{}", plan.origin((shard, shards))));
    }
    parts.iter().try_for_each(|(&shard, part)| part.write(Some(&shard_file(folder, shard))))
}

/// Writes all that the shards read, and gives their command line.
fn prepare(plan: &Plan<'_>, folder: &Path) -> Outcome<Vec<OsString>> {
    let (scan, compilation) = (plan.scan, &plan.scan.behaviour.compilation);
    let pack = |source: &Path, name: String| -> Outcome<OsString> {
        let packed = bundle::pack(source, &scan.with, compilation, false)?;
        output::write(&folder.join(&name), &packed.bytecode, true)?;
        Ok(folder.join(name).into())
    };
    let own = std::env::current_exe()
        .map_err(|error| console::fault(format!("cannot find madc itself: {error}")))?;
    let mut words = vec![own.into(), "scan".into()];
    for (index, file) in scan.files.iter().enumerate() {
        words.push(pack(file, format!("load-{}.ljbc", index + 1))?);
    }
    words.extend(["--each".into(), pack(plan.job, "job.ljbc".into())?]);
    if let Some(table) = plan.cases.table_text() {
        output::write(&folder.join("cases.csv"), table.as_bytes(), true)?;
        words.extend(["--cases".into(), folder.join("cases.csv").into()]);
    }
    words.extend(plan.cases.grid.iter().map(|axis| format!("--set={axis}").into()));
    words.extend(scan.collect.iter().map(|expression| format!("--collect={expression}").into()));
    words.extend(scan.case_dir.iter().map(|template| format!("--case-dir={template}").into()));
    words.push(format!("--collect-lang={}", scan.collect_language(plan.job).name()).into());
    words.push(format!("--jobs={}", scan.jobs.map_or(1, usize::from)).into());
    words.push(format!("--fingerprint={}", plan.fingerprint).into());
    let flags = [("--resume", true)].into_iter().chain(scan.behaviour.flags());
    words.extend(flags.filter(|&(_, is_set)| is_set).map(|(flag, _)| flag.into()));
    Ok(words)
}

/// The most tasks that the cluster takes in one array that counts from 1.
fn longest_array() -> usize {
    let answer = Command::new("scontrol").args(["show", "config"]).stdin(Stdio::null()).output();
    let configuration =
        answer.map(|answer| String::from_utf8_lossy(&answer.stdout).into_owned()).unwrap_or_default();
    let setting = |name: &str| {
        let value = configuration.split_once(name)?.1.trim_start_matches([' ', '=']);
        value.split(|character: char| !character.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let by_index = setting("MaxArraySize").unwrap_or(USUAL_ARRAY_SIZE).saturating_sub(1);
    by_index.min(setting("max_array_tasks").unwrap_or(usize::MAX)).max(1)
}

/// Starts `sbatch` for some of the shards. It ends when they all have.
fn start_array(
    plan: &Plan<'_>,
    folder: &Path,
    command: &[OsString],
    own: RangeInclusive<usize>,
    shards: usize,
) -> Outcome<Child> {
    let (before, count) = (own.start() - 1, own.count());
    let prefix = if before == 0 { String::new() } else { format!("{before}+") };
    let script = [
        format!("#!/bin/sh\nshard=$(({before} + SLURM_ARRAY_TASK_ID))\n: > ").into_bytes(),
        quoted(folder.join(format!("{prefix}{STARTED}"))),
        b"\nexec ".to_vec(),
        Vec::from_iter(command.iter().map(quoted)).join(&b' '),
        format!(" --shard \"$shard\"/{shards} -o ").into_bytes(),
        quoted(folder),
        b"/\"$shard\".csv\n".to_vec(),
    ];
    let script_path = folder.join(format!("{prefix}job.sh"));
    output::write(&script_path, &script.concat(), true)?;
    let mut sbatch = Command::new("sbatch");
    sbatch.args(["--wait", "--job-name=madc-scan", &format!("--array=1-{count}")]);
    sbatch.arg(format!("--cpus-per-task={}", plan.scan.jobs.map_or(1, usize::from)));
    sbatch.arg(format!("--output={}/{prefix}%a.log", folder.to_string_lossy().replace('%', "%%")));
    sbatch.args(&plan.scan.sbatch).arg(script_path).stdin(Stdio::null()).stdout(std::io::stderr());
    sbatch.spawn().map_err(|error| console::fault(format!("cannot run sbatch: {}", io_cause(&error))))
}

fn start_marks(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(|path| path.to_string_lossy().ends_with(STARTED))
}

/// Gives the merged results.
pub fn submit(plan: &Plan<'_>) -> Outcome<Results> {
    std::env::set_current_dir(&plan.home).map_err(console::fault)?;
    let results = plan.output.as_deref().expect("`--slurm` requires `-o`");
    let (folder, shards) =
        (&results.with_added_extension("shards"), plan.scan.shards.get().min(plan.cases.count()));
    let finished =
        if plan.scan.resume { finished_rows(plan, folder, results)? } else { plan.no_results(false) };
    let command = prepare(plan, folder)?;
    // The rows are safe here while the shards' files are replaced.
    if !finished.rows.is_empty() {
        finished.write(Some(results))?;
    }
    deal_out(plan, &finished, folder, shards)?;
    start_marks(folder).for_each(|mark| drop(fs::remove_file(mark)));

    console::tell(format_args!(
        "submitting {shards} shards; their logs and results go to {}",
        folder.display()
    ));
    let (length, _interrupts) = (longest_array(), interrupt::Noting::start());
    let start =
        |first: usize| start_array(plan, folder, &command, first..=shards.min(first + length - 1), shards);
    let arrays = (1..=shards).step_by(length).map(start).collect::<Outcome<Vec<_>>>()?;
    let (count, failures) =
        (arrays.len(), arrays.into_iter().map(succeeds).filter(|succeeded| !succeeded).count());
    if interrupt::has_come() {
        return Err(console::fault(
            "interrupted; the jobs go on unless `scancel --name=madc-scan` ends them. \
             Once they have ended, the same command with `--resume` runs what is left, and merges",
        ));
    }
    let refused = count.saturating_sub(start_marks(folder).count()).min(failures);
    if refused > 0 {
        let part =
            if refused == count { "the scan" } else { "a part of the scan, which `--resume` submits again" };
        return Err(console::fault(format!(
            "sbatch has refused {part}, or it was cancelled before it started"
        )));
    }
    let merged =
        shards::merge(&Vec::from_iter((1..=shards).map(|shard| shard_file(folder, shard))), Some(results))?;
    plan.warn_of_unread_settings(&merged);
    Ok(merged)
}

/// Waits for `sbatch`, but not beyond a Ctrl-C.
fn succeeds(mut sbatch: Child) -> bool {
    const PAUSE: std::time::Duration = std::time::Duration::from_millis(20);
    loop {
        match sbatch.try_wait() {
            Ok(None) if interrupt::has_come() => drop(sbatch.kill()),
            Ok(None) => {}
            ended => return ended.ok().flatten().is_some_and(|status| status.success()),
        }
        std::thread::sleep(PAUSE);
    }
}
