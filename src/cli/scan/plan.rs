//! What a scan is: its cases, its columns and its fingerprint. Earlier rows are kept only if they fit that.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use super::arguments::Scan;
use super::cases::Cases;
use super::folders::Folders;
use super::loaded::{Answer, Loaded};
use super::plot::Layout;
use super::provenance::{ABSENT, Fingerprint, Provenance, content_hash};
use super::results::Results;
use super::shards::{self, Origin};
use crate::cli::{Outcome, console, depfile};
use crate::runtime::output::csv_text;
use crate::{Diagnostic, Disk, Files};

pub struct Plan<'a> {
    pub scan: &'a Scan,
    pub job: &'a Path,
    pub cases: Rc<Cases>,
    pub folders: Option<Rc<Folders>>,
    pub fingerprint: Fingerprint,
    /// The working directory at the start, which the lattice may change.
    pub home: PathBuf,
    pub output: Option<PathBuf>,
    start: SystemTime,
    /// Of the files that cases have loaded. Those that do not count, or are in the fingerprint, have none.
    hashes: HashMap<PathBuf, Option<u64>>,
}

impl<'a> Plan<'a> {
    pub fn load(scan: &'a Scan, job: &'a Path, cases: Cases) -> Outcome<(Self, Loaded)> {
        let (home, start) = (std::env::current_dir().unwrap_or_default(), SystemTime::now());
        let template = scan.case_dir.as_deref();
        let folders = template.map(|template| Folders::new(template, &cases).map(Rc::new)).transpose()?;
        folders.iter().try_for_each(|folders| folders.check_writable(&cases))?;
        let loaded = Loaded::new(scan, job, &cases)?;
        let mut hashes = HashMap::new();
        let first_reads = loaded.files.iter().filter(|&path| hashes.insert(path.clone(), None).is_none());
        let mut contents: Vec<_> = first_reads.filter_map(|path| content_hash(path, start)).collect();
        // The flags have this too, but results on disk were hashed with it here, and must still resume.
        contents.extend(scan.behaviour.compilation.lenient.then_some(1));
        let fingerprint = scan
            .fingerprint
            .unwrap_or_else(|| Fingerprint::new(&cases, template, &scan.collect, contents, &scan.behaviour));
        let output = scan.output.as_ref().map(|path| home.join(path));
        Ok((
            Self { scan, job, cases: Rc::new(cases), folders, fingerprint, home, output, start, hashes },
            loaded,
        ))
    }

    pub fn no_results(&self, is_shard: bool) -> Results {
        let names = self.cases.names.iter().map(|(name, _)| name).chain(&self.scan.collect);
        let names: String = names.map(|name| csv_text(&name.replace(['\r', '\n'], " ")) + ",").collect();
        Results {
            heading: format!("case,{names}error{}", if is_shard { shards::COLUMN } else { "" }),
            provenance: Provenance {
                fingerprint: Some(self.fingerprint),
                layout: Some(Layout::of(&self.cases)),
                ..Provenance::default()
            },
            ..Results::default()
        }
    }

    pub fn origin(&self, (shard, shards): (usize, usize)) -> Origin {
        Origin {
            shard,
            shards,
            cases: self.cases.count(),
            fingerprint: Some(self.fingerprint),
            files: Vec::new(),
        }
    }

    /// A case's row, and what it rests on.
    pub fn row(&mut self, case: usize, answer: Answer) -> (String, Provenance) {
        let mut provenance =
            Provenance { read_settings: answer.read_settings.into_iter().collect(), ..Provenance::default() };
        for path in answer.files {
            let name = depfile::relative(&path, &self.home).to_string_lossy().into_owned();
            let is_absent = !path.exists() && !answer.written.contains(&path);
            let hash = |path: &PathBuf| if is_absent { Some(ABSENT) } else { content_hash(path, self.start) };
            let hash = *self.hashes.entry(path).or_insert_with_key(hash);
            provenance.files.extend(hash.filter(|_| !name.contains('\n')).map(|hash| (name, hash)));
        }
        let own = self
            .folders
            .as_ref()
            .map(|folders| Disk.identity(&self.home.join(folders.of(&self.cases, case))));
        for path in answer.written.iter().filter(|path| own.as_ref().is_none_or(|own| !path.starts_with(own)))
        {
            let name = depfile::relative(path, &self.home).to_string_lossy().replace('\n', " ");
            provenance.written.insert(name, case);
        }
        let origin = self.scan.shard.map(|shard| format!(",{}", self.origin(shard).with_files(&provenance)));
        (self.cases.cells(case) + &answer.cells + &origin.unwrap_or_default(), provenance)
    }

    /// Adds the finished rows of a file to `results`, if it holds that shard of this scan, or all of it.
    pub fn resume(&self, results: &mut Results, path: &Path, shard: Option<(usize, usize)>) -> Outcome {
        let earlier = self.finished_rows(path)?;
        let is_ours =
            |row: &String| Origin::split(row).map(|(_, origin)| (origin.shard, origin.shards)) == shard;
        let has_our_rows =
            earlier.heading == results.heading && (shard.is_none() || earlier.rows.values().all(is_ours));
        if !earlier.rows.is_empty() && !has_our_rows {
            return Err(cannot_resume(path, "it holds another part of the scan").into());
        }
        results.rows.extend(earlier.rows);
        results.provenance.learn(earlier.provenance);
        Ok(())
    }

    /// The rows of a file, whole or a shard, unless they are another scan's.
    pub fn finished_rows(&self, path: &Path) -> Result<Results, Diagnostic> {
        let mut earlier = Results::read(path)?;
        let is_shard = earlier.heading.ends_with(shards::COLUMN);
        if !earlier.heading.is_empty() && earlier.heading != self.no_results(is_shard).heading {
            return Err(cannot_resume(path, "it holds a scan with other settings or columns"));
        }
        if earlier.rows.is_empty() {
            return Ok(Results::default());
        }
        let mut is_marked = true;
        for (&case, row) in &earlier.rows {
            let origin = Origin::split(row).map(|(_, origin)| origin).filter(|_| is_shard);
            let fits = (1..=self.cases.count()).contains(&case)
                && row.starts_with(&(self.cases.cells(case) + ","))
                && (!is_shard || origin.as_ref().is_some_and(|origin| origin.cases == self.cases.count()));
            let fingerprint = origin.and_then(|origin| origin.fingerprint).or(earlier.provenance.fingerprint);
            let difference = fingerprint.and_then(|fingerprint| self.fingerprint.difference(fingerprint));
            if let Some(difference) = difference.or((!fits).then_some("other settings")) {
                return Err(cannot_resume(path, &format!("it holds a scan with {difference}")));
            }
            is_marked &= fingerprint.is_some();
        }
        if let Some(file) = earlier.provenance.changed_file(&self.home) {
            return Err(cannot_resume(path, &format!("{file}, which its job loads, has changed")));
        }
        if !is_marked {
            console::warn(format_args!(
                "{} has no fingerprint, so a changed lattice or job goes unnoticed",
                path.display()
            ));
            // Its rows do not say what they have read, so there is nothing to hold against a setting.
            earlier.provenance.read_settings.extend(self.cases.names.iter().map(|(name, _)| name.clone()));
        }
        earlier.forget_killed_cases();
        Ok(earlier)
    }

    pub fn warn_of_unread_settings(&self, results: &Results) {
        if results.failed_cases().len() == results.rows.len() {
            return;
        }
        for (name, _) in
            self.cases.names.iter().filter(|(name, _)| !results.provenance.read_settings.contains(name))
        {
            let advice = "`=` takes a value once, while `:=` follows it";
            console::warn(format_args!("no case has read `{name}`, so setting it had no effect; {advice}"));
        }
    }
}

fn cannot_resume(path: &Path, cause: &str) -> Diagnostic {
    Diagnostic::about_file(path.display(), format!("cannot resume: {cause}"))
        .with_hint("without `--resume` the scan starts afresh; another `-o` keeps these results")
}
