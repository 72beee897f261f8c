//! "Did you mean".

use crate::diagnostic::Problem;
use crate::source::Span;

/// The known name nearest to a misspelt one, if any is near.
pub fn closest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = (name.len() / 3).clamp(1, 3);
    let plausible = known.into_iter().filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance);
    let scored = plausible.map(|candidate| (strsim::osa_distance(name, candidate), candidate));
    scored.filter(|&(distance, _)| distance <= tolerance).min().map(|(_, candidate)| candidate)
}

/// The error for an unknown `name`, with a guess if there is one.
pub fn unknown<'a>(
    span: Span,
    mut message: String,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Problem {
    message.extend(closest(name, known).map(|guess| format!("; did you mean `{guess}`?")));
    Problem::error(span, message)
}
