//! Compiles past syntax errors.

use madc_analysis::recovery;
use madc_grammar::source::decode;

use crate::{Diagnostic, Failure, Label, Language};

/// From the errors that mending itself may cause, by taking out a loop, a label or a function's head.
const OF_MENDING: [&str; 4] =
    ["is outside any loop", "is visible from here", "jumps into the scope", "cannot use `...` outside"];

/// The errors and warnings that `compile` has for a text, going on after each syntax error in it.
pub fn diagnostics_of(
    bytes: &[u8],
    language: Language,
    file: &str,
    mut compile: impl FnMut(&[u8]) -> Result<Vec<Diagnostic>, Failure>,
) -> Vec<Diagnostic> {
    let first = match compile(bytes) {
        Ok(warnings) => return warnings,
        Err(failure) => failure,
    };
    let is_here = |failure: &Failure| failure.error.labels.first().is_some_and(|label| label.file == file);
    let (Ok(text), true) = (decode(bytes.into()), is_here(&first)) else { return first.into_diagnostics() };
    let mut first = Some(first);
    let recovered = recovery::recover(&text, language, |mended| {
        match first.take().map_or_else(|| compile(mended), Err) {
            Ok(warnings) => Ok(warnings),
            Err(failure) if is_here(&failure) => {
                let at = failure.error.labels[0].bytes.start;
                Err((failure, at))
            }
            Err(failure) => Ok(failure.into_diagnostics()),
        }
    });
    let mut failures = recovered.errors.into_iter();
    let mut found = failures.next().map(Failure::into_diagnostics).unwrap_or_default();
    let is_new = |later: &Diagnostic| !OF_MENDING.iter().any(|words| later.message.contains(words));
    let later = failures.map(|failure| *failure.error).chain(recovered.result.into_iter().flatten());
    for diagnostic in later.filter(is_new) {
        // One that points at the same place, if only at a bracket that is still open, has the same cause.
        let is_told = |label: &Label| {
            found
                .iter()
                .flat_map(|known| &known.labels)
                .any(|known| (&known.file, &known.bytes) == (&label.file, &label.bytes))
        };
        if !diagnostic.labels.iter().any(is_told) {
            found.push(diagnostic);
        }
    }
    found
}
