//! The warnings about names, which need all the files.

use std::path::Path;

use madc_analysis::Workspace;
use madc_analysis::lints::{self, Finding, Lint};
use madc_grammar::source::{Disk, Files, decode};
use rustc_hash::FxHashSet;

use super::{Checked, Text, globals};
use crate::Diagnostic;
use crate::cli::batch;
use crate::cli::names::{Levels, Library};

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
    library: &Library<'_>,
    levels: &Levels,
    said: &[Diagnostic],
) -> Vec<(Lint, Diagnostic)> {
    let provided = globals::provided(results.iter().filter_map(|each| each.globals.as_ref()));
    let mut workspace = Workspace::new(library);
    let mut documents = Vec::new();
    for (input, Checked { globals, source, .. }) in inputs.iter().zip(results) {
        let needs_no_analysis = globals.is_some_and(|globals| globals.has_nothing_to_find(&provided));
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
