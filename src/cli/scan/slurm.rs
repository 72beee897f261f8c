//! `--slurm`: submits the shards of a scan as a job array, waits for it, and merges the results.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::cases::{Cases, exact};
use super::{arguments::Scan, results};
use crate::cli::{Outcome, bundle, console};
use crate::runtime::output;
use crate::source::io_cause;

/// One word for `sh`, whatever it holds.
fn quoted(word: &OsString) -> Vec<u8> {
    let parts: Vec<_> = word.as_encoded_bytes().split(|&byte| byte == b'\'').collect();
    [b"'", &parts.join(&br"'\''"[..])[..], b"' "].concat()
}

/// Writes all that the shards read, and gives their command line.
fn prepare(scan: &Scan, job: &Path, cases: &Cases, folder: &Path) -> Outcome<Vec<OsString>> {
    let pack = |source: &Path, name: String| -> Outcome<OsString> {
        let compilation = &scan.behaviour.compilation;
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
    let mut table =
        cases.names.iter().map(|(name, _)| output::csv_text(name)).collect::<Vec<_>>().join(",") + "\n";
    table.extend(
        (1..=cases.count())
            .map(|case| Vec::from_iter(cases.values(case).into_iter().map(exact)).join(",") + "\n"),
    );
    output::write(&folder.join("cases.csv"), table.as_bytes(), true)?;
    words.extend([
        "--each".into(),
        pack(job, "job.ljbc".into())?,
        "--cases".into(),
        folder.join("cases.csv").into(),
    ]);
    words.extend(scan.collect.iter().map(|expression| format!("--collect={expression}").into()));
    words.push(format!("--collect-lang={}", scan.collect_language(job).name()).into());
    words.push(format!("--jobs={}", scan.jobs.map_or(1, usize::from)).into());
    let flags = [
        ("--resume", true),
        ("--strict", scan.behaviour.compilation.strict),
        ("--lenient", scan.behaviour.compilation.lenient),
        ("--skip-unsupported", scan.behaviour.skip_unsupported),
    ];
    words.extend(flags.into_iter().filter(|&(_, is_set)| is_set).map(|(flag, _)| flag.into()));
    Ok(words)
}

pub fn submit(scan: &Scan, job: &Path, cases: &Cases, results: &Path) -> Outcome {
    let (folder, shards) = (results.with_added_extension("shards"), scan.shards.get().min(cases.count()));
    let files: Vec<PathBuf> = (1..=shards).map(|shard| folder.join(format!("{shard}.csv"))).collect();
    if !scan.resume {
        files.iter().for_each(|old| drop(std::fs::remove_file(old)));
    }
    let mut script = b"#!/bin/sh\nexec ".to_vec();
    script.extend(prepare(scan, job, cases, &folder)?.iter().flat_map(quoted));
    script.extend(format!("--shard \"$SLURM_ARRAY_TASK_ID\"/{shards} -o ").bytes());
    script.extend(quoted(&folder.clone().into()).trim_ascii_end());
    script.extend(b"/\"$SLURM_ARRAY_TASK_ID\".csv\n");
    output::write(&folder.join("job.sh"), &script, true)?;

    console::tell(format_args!(
        "submitting {shards} shards; their logs and results go to {}",
        folder.display()
    ));
    let mut sbatch = Command::new("sbatch");
    sbatch.args(["--wait", "--job-name=madc-scan", &format!("--array=1-{shards}")]);
    sbatch.arg(format!("--cpus-per-task={}", scan.jobs.map_or(1, usize::from)));
    sbatch.arg(format!("--output={}/%a.log", folder.to_string_lossy().replace('%', "%%")));
    sbatch.args(&scan.sbatch).arg(folder.join("job.sh")).stdin(Stdio::null()).stdout(std::io::stderr());
    // Its status also tells of failed cases, so the files decide.
    sbatch.status().map_err(|error| console::fault(format!("cannot run sbatch: {}", io_cause(&error))))?;
    results::merge(&files, Some(results))
}
