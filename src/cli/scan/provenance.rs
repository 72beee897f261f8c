//! What tells one scan from another, so that the rows of two are never mixed.
//!
//! The results stay plain CSV, so this is kept in a file beside them, `NAME.scan`. Its lines are
//! `fingerprint HEX`, `file HEX PATH` for what a case has loaded, `read NAME` for a setting that one has read,
//! `wrote CASE PATH` for a file outside a case's own folder, `shared PATH` for one that several have written, and
//! `layout SETTINGS AXIS...` for `--plot`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fmt, fs};

use madc_bytecode::stamp::hash;

use super::cases::Cases;
use super::plot::Layout;
use crate::cli::console;
use crate::cli::settings::Behaviour;
use crate::runtime::output;
use crate::{Diagnostic, Disk, Files};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint {
    settings: u32,
    collected: u32,
    /// Of the contents, not the names, of all that is loaded before the first case.
    files: u64,
    /// A bit for each flag that gives the same files another meaning. Stored results may lack it.
    flags: Option<u8>,
}

impl Fingerprint {
    pub fn new(
        cases: &Cases,
        folders: Option<&str>,
        collected: &[String],
        files: impl IntoIterator<Item = u64>,
        behaviour: &Behaviour,
    ) -> Self {
        let flags = behaviour.flags().into_iter().rev().map(|(_, is_set)| u8::from(is_set));
        let settings = cases.table_text().into_iter().chain(cases.grid.iter().map(ToString::to_string));
        let settings = settings.chain(folders.map(String::from));
        Self {
            settings: hash(Vec::from_iter(settings).join("\0").as_bytes()) as u32,
            collected: hash(collected.join("\0").as_bytes()) as u32,
            files: hash(&Vec::from_iter(files.into_iter().flat_map(u64::to_le_bytes))),
            flags: flags.reduce(|bits, bit| bits << 1 | bit),
        }
    }

    /// In what the scan of `other` is not this one.
    pub fn difference(self, other: Self) -> Option<&'static str> {
        let parts = [
            (self.settings == other.settings, "other settings"),
            (self.collected == other.collected, "other columns"),
            (
                self.flags.zip(other.flags).is_none_or(|(own, its)| own == its),
                "other options, such as `--strict`",
            ),
            (self.files == other.files, "another lattice or job"),
        ];
        parts.into_iter().find_map(|(is_same, difference)| (!is_same).then_some(difference))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}-{:08x}-{:016x}", self.settings, self.collected, self.files)?;
        self.flags.iter().try_for_each(|flags| write!(f, "-{flags:x}"))
    }
}

impl std::str::FromStr for Fingerprint {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts: Option<Vec<_>> = text.split('-').map(|part| u64::from_str_radix(part, 16).ok()).collect();
        match parts.as_deref() {
            Some(&[settings, collected, files, ref flags @ ..]) if flags.len() <= 1 => {
                let flags = flags.first().map(|&bits| bits as u8);
                Ok(Self { settings: settings as u32, collected: collected as u32, files, flags })
            }
            _ => Err("this is not the fingerprint of a scan"),
        }
    }
}

/// In place of the hash of a file that a case has looked for in vain.
pub const ABSENT: u64 = 0;

/// The hash of a file that was there before `start`. What a scan writes itself is no input of it.
pub fn content_hash(path: &Path, start: SystemTime) -> Option<u64> {
    let about = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    let is_new = about.modified().is_ok_and(|modified| modified >= start && modified <= SystemTime::now());
    Disk.read(path).ok().filter(|_| !is_new).map(|bytes| hash(&bytes))
}

#[derive(Clone, Default)]
pub struct Provenance {
    /// Stored results may lack it.
    pub fingerprint: Option<Fingerprint>,
    /// What the cases have loaded, as seen from the folder in which the scan was started.
    pub files: BTreeMap<String, u64>,
    pub read_settings: BTreeSet<String>,
    /// With the first case that has written each.
    pub written: BTreeMap<String, usize>,
    pub shared: BTreeSet<String>,
    pub layout: Option<Layout>,
}

impl Provenance {
    pub fn path_for(results: &Path) -> PathBuf {
        results.with_added_extension("scan")
    }

    pub fn beside(results: &Path) -> Self {
        let text = fs::read_to_string(Self::path_for(results)).unwrap_or_default();
        let mut known = Self::default();
        // A last line without its end was cut short by a kill.
        for (key, rest) in
            text.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n')?.split_once(' '))
        {
            match (key, rest.split_once(' ')) {
                ("fingerprint", _) => known.fingerprint = rest.parse().ok(),
                ("file", Some((hash, path))) => {
                    known.files.extend(u64::from_str_radix(hash, 16).map(|hash| (path.to_string(), hash)))
                }
                ("read", _) => drop(known.read_settings.insert(rest.to_string())),
                ("wrote", Some((case, path))) => {
                    known.written.extend(case.parse().map(|case| (path.to_string(), case)))
                }
                ("shared", _) => drop(known.shared.insert(rest.to_string())),
                ("layout", _) => known.layout = Layout::parse(rest),
                _ => {}
            }
        }
        known
    }

    pub fn text(&self) -> String {
        let fingerprint = self.fingerprint.iter().map(|fingerprint| format!("fingerprint {fingerprint}\n"));
        let files = self.files.iter().map(|(path, hash)| format!("file {hash:016x} {path}\n"));
        fingerprint
            .chain(self.layout.iter().map(|layout| format!("layout {layout}\n")))
            .chain(files)
            .chain(self.written.iter().map(|(path, case)| format!("wrote {case} {path}\n")))
            .chain(self.shared.iter().map(|path| format!("shared {path}\n")))
            .chain(self.read_settings.iter().map(|name| format!("read {name}\n")))
            .collect()
    }

    pub fn write_beside(&self, results: &Path) -> Result<(), Diagnostic> {
        if self.fingerprint.is_none() {
            let _ = fs::remove_file(Self::path_for(results));
            return Ok(());
        }
        output::write(&Self::path_for(results), self.text().as_bytes(), true)
    }

    /// Takes in what `other` knows, and gives the part that is new.
    pub fn learn(&mut self, mut other: Self) -> Self {
        other.files.retain(|path, _| !self.files.contains_key(path));
        other.read_settings.retain(|name| !self.read_settings.contains(name));
        self.files.extend(other.files.clone());
        self.read_settings.extend(other.read_settings.clone());
        let is_anothers = |path: &String, case| self.written.get(path).is_some_and(|first| first != case);
        let clashes = other.written.iter().filter(|&(path, case)| is_anothers(path, case));
        other.shared.extend(clashes.map(|(path, _)| path.clone()));
        other.written.retain(|path, _| !self.written.contains_key(path));
        other.shared.retain(|path| !self.shared.contains(path));
        self.written.extend(other.written.clone());
        self.shared.extend(other.shared.clone());
        self.layout = self.layout.take().or(other.layout.take());
        Self { fingerprint: None, ..other }
    }

    pub fn warn_of_shared_files(&self) {
        let Some(first) = self.shared.first() else { return };
        let others = match self.shared.len() - 1 {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        console::warn(format_args!(
            "several cases have written the file {first}{others}, each over the last; \
             with `--case-dir 'runs/{{case}}'`, a relative name is in a folder of the case's own"
        ));
    }

    pub fn changed_file(&self, home: &Path) -> Option<&str> {
        let has_changed = |path: &str, known| {
            let is_ours = known == ABSENT && self.written.contains_key(path);
            !is_ours && Disk.read(&home.join(path)).map_or(ABSENT, |bytes| hash(&bytes)) != known
        };
        self.files.iter().find(|&(path, &known)| has_changed(path, known)).map(|(path, _)| path.as_str())
    }
}
