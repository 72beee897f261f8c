//! The results file. Each row is one line, added as soon as its case ends; they are put in order at the end.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::Diagnostic;
use crate::cli::{Outcome, console};
use crate::runtime::{self, output};
use crate::source::io_cause;

pub struct Results {
    pub heading: String,
    /// By case, without their line ends.
    pub rows: BTreeMap<usize, String>,
}

impl Results {
    /// A last line without its end was cut short by a kill, and is left out.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let text = String::from_utf8_lossy(&runtime::read(path)?).into_owned();
        let mut lines = text[..text.rfind('\n').unwrap_or(0)].lines();
        let heading = lines.next().unwrap_or_default().to_string();
        let numbered = |(line, row): (usize, &str)| {
            let case = row.split(',').next().and_then(|case| case.parse().ok());
            let fault = || {
                Diagnostic::about_file(format!("{}:{line}", path.display()), "this is not a row of a scan")
            };
            case.map(|case| (case, row.to_string())).ok_or_else(fault)
        };
        Ok(Self { heading, rows: (2..).zip(lines).map(numbered).collect::<Result<_, _>>()? })
    }

    pub fn write(&self, path: Option<&Path>) -> Outcome {
        let text: String =
            [&self.heading].into_iter().chain(self.rows.values()).flat_map(|line| [line, "\n"]).collect();
        match path {
            Some(path) => Ok(output::write(path, text.as_bytes(), true)?),
            None => console::print(text),
        }
    }

    /// Fails if any case did.
    pub fn verdict(&self, is_shard: bool) -> Outcome {
        let has_failed = |row: &str| !if is_shard { without_shard(row).0 } else { row }.ends_with(',');
        let failed: Vec<_> =
            self.rows.iter().filter(|(_, row)| has_failed(row)).map(|(case, _)| case).collect();
        match failed.first() {
            Some(first) => Err(console::fault(format!(
                "{} of {} cases failed, the first being case {first}; see the column `error`",
                failed.len(),
                self.rows.len()
            ))),
            None => Ok(()),
        }
    }
}

pub struct Journal(PathBuf, File);

impl Journal {
    pub fn open(path: &Path, results: &Results) -> Outcome<Self> {
        results.write(Some(path))?;
        let file = File::options().append(true).open(path).map_err(|error| Self::fault(path, &error))?;
        Ok(Self(path.to_path_buf(), file))
    }

    pub fn add(&mut self, row: &str) -> Outcome {
        Ok(self.1.write_all(format!("{row}\n").as_bytes()).map_err(|error| Self::fault(&self.0, &error))?)
    }

    fn fault(path: &Path, error: &std::io::Error) -> Diagnostic {
        Diagnostic::about_file(path.display(), format!("cannot write it: {}", io_cause(error)))
    }
}

/// A shard's rows end in a cell that says which it is, so that a merge knows what is missing.
pub fn shard_cell(shard: usize, shards: usize, cases: usize) -> String {
    format!("{shard} of {shards} with {cases} cases")
}

fn without_shard(row: &str) -> (&str, Vec<usize>) {
    let (rest, cell) = row.rsplit_once(',').unwrap_or_default();
    (rest, cell.split(' ').filter_map(|word| word.parse().ok()).collect())
}

/// Writes all rows that there are, and then names the shards that lack some.
pub fn merge(files: &[PathBuf], path: Option<&Path>) -> Outcome {
    let (mut merged, mut size) = (Results { heading: String::new(), rows: BTreeMap::new() }, None);
    let (present, absent): (Vec<_>, Vec<_>) = files.iter().partition(|file| file.exists());
    for file in present {
        let shard = Results::read(file)?;
        let heading = shard
            .heading
            .strip_suffix(",shard")
            .filter(|&own| merged.heading.is_empty() || merged.heading == own);
        let foreign = || Diagnostic::about_file(file.display(), "this is not a shard of the same scan");
        merged.heading = heading.ok_or_else(foreign)?.to_string();
        for (case, row) in shard.rows {
            match without_shard(&row) {
                (own, numbers)
                    if let [_, shards @ (1..), cases] = numbers[..]
                        && *size.get_or_insert((shards, cases)) == (shards, cases) =>
                {
                    merged.rows.insert(case, own.to_string());
                }
                _ => return Err(foreign().into()),
            }
        }
    }
    let Some((shards, cases)) = size else {
        return Err(console::fault(format!("all {} shards are missing or empty", files.len())));
    };
    merged.write(path)?;
    let is_short =
        |&shard: &usize| (shard..=cases).step_by(shards).any(|case| !merged.rows.contains_key(&case));
    let short: Vec<_> =
        (1..=shards.min(cases)).filter(is_short).map(|shard| format!("{shard}/{shards}")).collect();
    absent.iter().for_each(|file| console::tell(format_args!("madc: there is no {}", file.display())));
    if !short.is_empty() {
        return Err(console::fault(format!("these shards are missing or incomplete: {}", short.join(", "))));
    }
    merged.verdict(false)
}
