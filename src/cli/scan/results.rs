//! The results file. Each row is one line, added as soon as its case ends; they are put in order at the end.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::provenance::Provenance;
use super::shards::{self, Origin};
use crate::Diagnostic;
use crate::cli::{Outcome, console};
use crate::runtime::{self, output};

/// How the error of a killed case starts. That is no result of the case, so `--resume` runs it again.
pub const KILLED: &str = "the case was ended by signal ";

#[derive(Default)]
pub struct Results {
    pub heading: String,
    /// By case, without their line ends.
    pub rows: BTreeMap<usize, String>,
    pub provenance: Provenance,
}

/// These may lead to a file, but only for the one process.
const DESCRIPTORS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"];

/// A device or a pipe is only written once, and has nothing beside it.
pub fn is_plain_file(path: &Path) -> bool {
    let is_descriptor = DESCRIPTORS.iter().any(|place| path.starts_with(place));
    !is_descriptor && (path.is_file() || !path.exists())
}

impl Results {
    /// A last line without its end was cut short by a kill, and is left out.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let text = String::from_utf8_lossy(&runtime::read(path)?).into_owned();
        let mut lines = text[..text.rfind('\n').map_or(0, |last| last + 1)].lines();
        let heading = lines.next().unwrap_or_default().to_string();
        let numbered = |(line, row): (usize, &str)| {
            let case = row.split(',').next().and_then(|case| case.parse().ok());
            let fault = || {
                Diagnostic::about_file(format!("{}:{line}", path.display()), "this is not a row of a scan")
            };
            case.map(|case| (case, row.to_string())).ok_or_else(fault)
        };
        let rows = (2..).zip(lines).map(numbered).collect::<Result<_, _>>()?;
        Ok(Self { heading, rows, provenance: Provenance::beside(path) })
    }

    pub fn write(&self, path: Option<&Path>) -> Outcome {
        let text: String =
            [&self.heading].into_iter().chain(self.rows.values()).flat_map(|line| [line, "\n"]).collect();
        let Some(path) = path else { return console::print(text) };
        output::write(path, text.as_bytes(), true)?;
        if is_plain_file(path) {
            self.provenance.write_beside(path)?;
        }
        Ok(())
    }

    /// A row up to the end of its `error`.
    pub fn without_origin<'r>(&self, row: &'r str) -> &'r str {
        let split = Origin::split(row).filter(|_| self.heading.ends_with(shards::COLUMN));
        split.map_or(row, |(own, _)| own)
    }

    pub fn forget_killed_cases(&mut self) {
        let mut rows = std::mem::take(&mut self.rows);
        rows.retain(|_, row| {
            !self.without_origin(row).rsplit(',').next().is_some_and(|error| error.starts_with(KILLED))
        });
        self.rows = rows;
    }

    pub fn failed_cases(&self) -> Vec<usize> {
        let has_failed = |row: &str| !self.without_origin(row).ends_with(',');
        self.rows.iter().filter(|(_, row)| has_failed(row)).map(|(&case, _)| case).collect()
    }

    /// Fails if any case did.
    pub fn verdict(&self) -> Outcome {
        match self.failed_cases()[..] {
            [] => Ok(()),
            ref failed => Err(console::fault(format!(
                "{} of {} cases failed, the first being case {}; see the column `error`",
                failed.len(),
                self.rows.len(),
                failed[0]
            ))),
        }
    }
}

/// Adds to the results and to their provenance while the scan runs.
pub struct Journal([(PathBuf, File); 2]);

impl Journal {
    pub fn open(path: &Path, results: &Results) -> Outcome<Self> {
        results.write(Some(path))?;
        let open = |path: PathBuf| match File::options().append(true).open(&path) {
            Ok(file) => Ok((path, file)),
            Err(error) => Err(output::cannot_write(&path, &error)),
        };
        Ok(Self([open(Provenance::path_for(path))?, open(path.to_path_buf())?]))
    }

    /// What the row rests on is written first, so that no row is ever there without it.
    pub fn add(&mut self, row: &str, learnt: &Provenance) -> Outcome {
        for ((path, file), text) in self.0.iter_mut().zip([learnt.text(), format!("{row}\n")]) {
            file.write_all(text.as_bytes()).map_err(|error| output::cannot_write(path, &error))?;
        }
        Ok(())
    }
}
