//! Shards, and how they are joined. Each row of a shard ends in a cell that says where it is from, so that the
//! CSV files alone tell what is missing, and whether they belong together.

use std::collections::HashMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::path::{Path, PathBuf};

use madc_bytecode::stamp::hash;

use super::provenance::{Fingerprint, Provenance};
use super::results::Results;
use crate::Diagnostic;
use crate::cli::{Outcome, console};

pub const COLUMN: &str = ",shard";

/// Written as `2 of 3 with 7 cases`, and then, unless it has no fingerprint, ` in scan FINGERPRINT NAME:CONTENT...`.
#[derive(Clone)]
pub struct Origin {
    pub shard: usize,
    pub shards: usize,
    pub cases: usize,
    pub fingerprint: Option<Fingerprint>,
    /// Hashes of the name and the content of each file that the row's case has loaded.
    pub files: Vec<(u32, u32)>,
}

impl Origin {
    pub fn with_files(&self, loaded: &Provenance) -> Self {
        let files =
            loaded.files.iter().map(|(path, &content)| (hash(path.as_bytes()) as u32, content as u32));
        Self { files: files.collect(), ..self.clone() }
    }

    /// Cuts a shard's row into the row of the whole scan and its origin.
    pub fn split(row: &str) -> Option<(&str, Self)> {
        let (own, cell) = row.rsplit_once(',')?;
        let words: Vec<_> = cell.split(' ').collect();
        let (&[shard, "of", shards, "with", cases, "cases"], rest) = words.split_first_chunk()? else {
            return None;
        };
        let hashes = |word: &&str| {
            let (name, content) = word.split_once(':')?;
            u32::from_str_radix(name, 16).ok().zip(u32::from_str_radix(content, 16).ok())
        };
        let (fingerprint, files) = match rest {
            [] => (None, Vec::new()),
            ["in", "scan", fingerprint, files @ ..] => {
                (Some(fingerprint.parse().ok()?), files.iter().map(hashes).collect::<Option<_>>()?)
            }
            _ => return None,
        };
        let shards = shards.parse().ok().filter(|&shards| shards > 0)?;
        Some((
            own,
            Self { shard: shard.parse().ok()?, shards, cases: cases.parse().ok()?, fingerprint, files },
        ))
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} with {} cases", self.shard, self.shards, self.cases)?;
        self.fingerprint.iter().try_for_each(|fingerprint| write!(f, " in scan {fingerprint}"))?;
        self.files.iter().try_for_each(|(name, content)| write!(f, " {name:08x}:{content:08x}"))
    }
}

#[derive(Default)]
struct Merger {
    merged: Results,
    first: Option<Origin>,
    files: HashMap<u32, u32>,
    has_unmarked_rows: bool,
}

impl Merger {
    fn add(&mut self, shard: Results) -> Result<(), String> {
        let known = &self.merged.heading;
        let heading = shard.heading.strip_suffix(COLUMN).filter(|own| known.is_empty() || own == known);
        self.merged.heading = heading.ok_or("it has other columns")?.to_string();
        self.merged.provenance.learn(shard.provenance);
        for (case, row) in shard.rows {
            let (own, origin) = Origin::split(&row).ok_or_else(|| format!("case {case} has no origin"))?;
            self.check(&origin)?;
            match self.merged.rows.entry(case) {
                Entry::Occupied(known) if known.get() != own => {
                    return Err(format!("an earlier file has another row for case {case}"));
                }
                entry => drop(entry.or_insert(own.to_string())),
            }
        }
        Ok(())
    }

    fn check(&mut self, origin: &Origin) -> Result<(), String> {
        let first = self.first.get_or_insert_with(|| origin.clone());
        if (first.shards, first.cases) != (origin.shards, origin.cases) {
            return Err(format!("it is one of {} for {} cases", origin.shards, origin.cases));
        }
        self.has_unmarked_rows |= origin.fingerprint.is_none();
        first.fingerprint = first.fingerprint.or(origin.fingerprint);
        if let Some(difference) =
            first.fingerprint.zip(origin.fingerprint).and_then(|(ours, its)| ours.difference(its))
        {
            return Err(format!("it was run with {difference}"));
        }
        if origin.files.iter().any(|&(name, content)| *self.files.entry(name).or_insert(content) != content) {
            return Err("a file that its job loads had other contents".into());
        }
        Ok(())
    }
}

/// Writes all rows that there are, and then names the shards that lack some.
pub fn merge(files: &[PathBuf], path: Option<&Path>) -> Outcome<Results> {
    let mut merger = Merger::default();
    let (present, absent): (Vec<_>, Vec<_>) = files.iter().partition(|file| file.exists());
    for file in present {
        let foreign = |cause| {
            Diagnostic::about_file(file.display(), format!("this is not a shard of the same scan: {cause}"))
        };
        merger.add(Results::read(file)?).map_err(foreign)?;
    }
    let Merger {
        mut merged, first: Some(Origin { shards, cases, fingerprint, .. }), has_unmarked_rows, ..
    } = merger
    else {
        return Err(console::fault(format!("all {} shards are missing or empty", files.len())));
    };
    if has_unmarked_rows && fingerprint.is_some() {
        console::warn(
            "some shards are from an earlier madc, so it is unknown whether their lattice was the same",
        );
    }
    merged.provenance.fingerprint = fingerprint;
    merged.write(path)?;
    absent.iter().for_each(|file| console::tell(format_args!("madc: there is no {}", file.display())));

    const MOST_NAMED: usize = 100;
    let is_short =
        |&shard: &usize| (shard..=cases).step_by(shards).any(|case| !merged.rows.contains_key(&case));
    let short = (1..=shards.min(cases)).filter(is_short).take(MOST_NAMED + 1).enumerate();
    let name =
        |(count, shard)| if count == MOST_NAMED { "and more".into() } else { format!("{shard}/{shards}") };
    match Vec::from_iter(short.map(name))[..] {
        [] => Ok(merged),
        ref short => {
            Err(console::fault(format!("these shards are missing or incomplete: {}", short.join(", "))))
        }
    }
}
