//! The command line of `madc scan`. The comments here are the help text.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};

use super::cases::Axis;
use super::provenance::Fingerprint;
use crate::Language;
use crate::cli::settings::{Behaviour, language};

#[derive(Args)]
#[command(group = ArgGroup::new("settings").args(["set", "cases", "merge"]).multiple(true).required(true))]
pub struct Scan {
    /// What to load, once; with `--merge`, the shards' results
    #[arg(value_name = "LOAD", required = true)]
    pub files: Vec<PathBuf>,
    /// What to run in each case
    #[arg(long, value_name = "JOB", required_unless_present = "merge")]
    pub each: Option<PathBuf>,
    /// An axis of the grid: NAME=START:STOP:STEP or NAME=A,B,C
    #[arg(long, value_name = "NAME=VALUES")]
    pub set: Vec<Axis>,
    /// A table with a row of names, and a row for each case
    #[arg(long, value_name = "CSV")]
    pub cases: Option<PathBuf>,
    /// What to record after the job
    #[arg(long, value_name = "EXPR", num_args = 1..)]
    pub collect: Vec<String>,
    /// The language of those expressions [default: the job's]
    #[arg(long, value_name = "LANGUAGE", value_parser = language())]
    pub collect_lang: Option<Language>,
    /// How many cases to run at once [default: the number of cores; 1 in each Slurm task]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The results, as CSV [default: standard output]
    #[arg(short, long, value_name = "CSV")]
    pub output: Option<PathBuf>,
    /// A folder for what each case writes, named with {case} or a setting's {NAME}, as in 'runs/{case}'
    #[arg(long, value_name = "TEMPLATE", conflicts_with = "merge")]
    pub case_dir: Option<String>,
    /// Draw the collected values: a curve for one axis, a map for two, a histogram for seeds or listed cases
    #[arg(long, value_name = "SVG", conflicts_with = "shard")]
    pub plot: Option<PathBuf>,
    /// Keep the rows that the output has, and run the other cases
    #[arg(long, requires = "output")]
    pub resume: bool,
    /// Run only every Nth case, from case I on
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
    /// Join the results of shards, and name those that are missing
    #[arg(long, conflicts_with_all = ["each", "set", "cases", "shard", "slurm", "resume"])]
    pub merge: bool,
    /// Run as a Slurm job array, wait for it, and merge
    #[arg(long, requires = "output", conflicts_with = "shard")]
    pub slurm: bool,
    /// The size of the job array
    #[arg(long, value_name = "N", default_value = "10", requires = "slurm")]
    pub shards: NonZeroUsize,
    /// An option for sbatch, as in --sbatch=--time=10
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, requires = "slurm")]
    pub sbatch: Vec<OsString>,
    /// As for `madc bundle`
    #[arg(long, value_name = "NAME", requires = "slurm")]
    pub with: Vec<String>,
    /// That of the scan whose bundles a Slurm task is given
    #[arg(long, hide = true, requires = "shard")]
    pub fingerprint: Option<Fingerprint>,
    #[command(flatten)]
    pub behaviour: Behaviour,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(own, all)| Some((own.parse().ok()?, all.parse().ok()?)));
    numbers.filter(|&(own, all)| (1..=all).contains(&own)).ok_or("write I/N, with I from 1 to N")
}

impl Scan {
    pub fn language_of(&self, job: &Path) -> Language {
        crate::bundle::stored_language(job).unwrap_or(self.behaviour.compilation.language_of(job))
    }

    pub fn collect_language(&self, job: &Path) -> Language {
        self.collect_lang.unwrap_or_else(|| self.language_of(job))
    }
}
