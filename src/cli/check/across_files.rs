//! The warnings about names, which need all the files.

use std::path::Path;

use madc_analysis::lints::{self, Finding, Lint};
use madc_analysis::{Host, Workspace};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checked, Globals};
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

pub(super) fn check_names(
    inputs: &[batch::Input],
    results: Vec<Checked>,
    options: &Options,
    levels: &Levels,
    said: &[Diagnostic],
) -> Vec<(Lint, Diagnostic)> {
    let library = Library::new(options);
    let (provided, mut workspace) = (provided_globals(&results, &library), Workspace::new(&library));
    let is_plain = |name: &Vec<u8>| provided.contains(name) && name != b"MAD" && name != b"MADX";
    let mut documents = Vec::new();
    for (input, Checked { globals, source, .. }) in inputs.iter().zip(results) {
        let needs_no_analysis = globals.is_some_and(|globals| globals.read.iter().all(is_plain));
        if let Some((language, text)) = source.filter(|_| !needs_no_analysis) {
            let path = if input.path == Path::new("-") { Path::new("stdin") } else { &input.path };
            documents.push(workspace.open(path, language, text));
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
