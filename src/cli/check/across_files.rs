//! The warnings about names, which need all the files.

use std::path::Path;

use madc_analysis::index::CHANGE_THE_GLOBALS;
use madc_analysis::lints::{self, Finding, Lint};
use madc_analysis::{Host, Workspace};
use madc_grammar::source::{Disk, Files, decode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checked, Globals, Text};
use crate::cli::batch;
use crate::cli::names::{Levels, Library};
use crate::{Diagnostic, Options};

/// A global that any of the files sets counts as set, and so does one that many read, since their host gives it.
fn provided_globals(results: &[Checked], library: &Library<'_>) -> FxHashSet<Vec<u8>> {
    const MANY_READERS: usize = 3;
    let (mut provided, mut readers) = (FxHashSet::default(), FxHashMap::<&[u8], usize>::default());
    for Globals { read, set } in results.iter().filter_map(|each| each.globals.as_ref()) {
        provided.extend(set.iter().cloned());
        read.iter().for_each(|name| *readers.entry(name).or_default() += 1);
    }
    let standard = (!readers.is_empty()).then(|| library.members("_G")).flatten().unwrap_or_default();
    provided.extend(standard.0.iter().map(|name| name.clone().into()));
    provided
        .extend(readers.into_iter().filter(|(_, count)| *count >= MANY_READERS).map(|(name, _)| name.into()));
    provided
}

/// So it is if a file does not use the library, and none of its globals can be shown to be unset.
fn has_nothing_to_find(Globals { read, set }: &Globals, provided: &FxHashSet<Vec<u8>>) -> bool {
    let uses_library = [&b"MAD"[..], b"MADX"].iter().any(|&name| read.contains(name));
    let hides_globals = CHANGE_THE_GLOBALS.iter().any(|&name| read.contains(name) || set.contains(name));
    !uses_library && (hides_globals || read.is_subset(provided))
}

fn decoded(text: Text, path: &Path) -> Option<Vec<u8>> {
    let bytes = match text {
        Text::Kept(bytes) => bytes,
        Text::OnDisk => Disk.read(path).ok()?,
    };
    decode(bytes.into()).ok().map(|text| text.into_owned())
}

pub(super) fn check_names(
    inputs: &[batch::Input],
    results: Vec<Checked>,
    options: &Options,
    levels: &Levels,
    said: &[Diagnostic],
) -> Vec<(Lint, Diagnostic)> {
    let library = Library::new(options);
    let (provided, mut workspace) = (provided_globals(&results, &library), Workspace::new(&library));
    let mut documents = Vec::new();
    for (input, Checked { globals, source, .. }) in inputs.iter().zip(results) {
        let needs_no_analysis = globals.is_some_and(|globals| has_nothing_to_find(&globals, &provided));
        if let Some((language, text)) = source.filter(|_| !needs_no_analysis) {
            let path = if input.path == Path::new("-") { Path::new("stdin") } else { &input.path };
            documents.extend(decoded(text, path).map(|text| workspace.open(path, language, text)));
        }
    }
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    for document in &documents {
        let mut findings = lints::findings(&mut workspace, document, &|name| provided.contains(name));
        findings.retain(|each| {
            levels.severity(each.lint).is_some()
                && seen.insert((each.document.identity.clone(), each.span.start))
        });
        for in_document in findings.chunk_by(|a, b| a.document.identity == b.document.identity) {
            let graded =
                |(lint, warning)| Some((lint, Diagnostic { severity: levels.severity(lint)?, ..warning }));
            found.extend(Finding::place_all(in_document, said).into_iter().filter_map(graded));
        }
    }
    found
}
