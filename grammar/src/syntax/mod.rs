//! From text to a surface tree. Each language has a Logos lexer and a LALRPOP grammar.

mod automaton;
mod characters;
pub mod lua;
pub mod madx;

use crate::diagnostic::Problem;
use crate::source::{Span, readable};

/// The parsers' working memory, kept between files for its capacity.
#[derive(Default)]
pub struct Buffers {
    pub lua: lua::Stacks,
    pub madx: madx::Builder,
}

/// How deeply brackets and blocks may nest.
pub const MAX_NESTING: u32 = 200;

/// Where the code of a file starts: after a first line such as `#!/usr/bin/env madc`.
fn after_shebang(text: &[u8]) -> usize {
    if text.first() == Some(&b'#') { line_length(text) } else { 0 }
}

/// The length of the first line of `text`, without its end.
#[inline]
fn line_length(text: &[u8]) -> usize {
    memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len())
}

/// A token for a message, cut short if it is long.
fn quote(text: &[u8]) -> String {
    let shown = line_length(text).min(40);
    format!("`{}{}`", readable(&text[..shown]), if shown < text.len() { "..." } else { "" })
}

fn too_deep(span: Span) -> Problem {
    Problem::error(span, format!("brackets and blocks nest more than {MAX_NESTING} deep"))
        .hint("move inner parts into variables, functions or macros")
}

/// Joins alternatives as a sentence does.
fn one_of(choices: &[String]) -> String {
    match choices {
        [leading @ .., last] if !leading.is_empty() => format!("{} or {last}", leading.join(", ")),
        _ => choices.concat(),
    }
}
