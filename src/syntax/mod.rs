//! From text to a surface tree. Each language has a Logos lexer and a LALRPOP grammar (in `grammar/`).

mod characters;
pub mod lua;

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

/// Joins alternatives as a sentence does.
fn one_of(choices: &[String]) -> String {
    match choices {
        [leading @ .., last] if !leading.is_empty() => format!("{} or {last}", leading.join(", ")),
        _ => choices.concat(),
    }
}
