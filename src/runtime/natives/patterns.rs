//! The patterns of MAD-X's `select`. They know `^` at the start, `$` at the end, `.`, `*`, `[...]` and `\`, take
//! all else literally, and ignore case.

use regex::bytes::{Regex, RegexBuilder};

/// The error ends a sentence that starts with the pattern.
pub fn compile(pattern: &[u8]) -> Result<Regex, String> {
    let literal = |byte: u8| format!("\\x{byte:02x}");
    let pattern = pattern.to_ascii_lowercase();
    let (mut translated, mut rest, mut may_repeat) = (String::new(), &pattern[..], false);
    while let [first, after @ ..] = rest {
        let is_start = rest.len() == pattern.len();
        let part;
        (part, rest) = match (first, after) {
            (b'^', _) if is_start => ("^".into(), after),
            (b'$', []) => ("$".into(), after),
            (b'.', _) => (".".into(), after),
            (b'*', _) if may_repeat => ("*".into(), after),
            (b'*', _) => return Err("has a `*` with nothing before it to repeat; any text is `.*`".into()),
            (b'\\', [escaped, after @ ..]) => (literal(*escaped), after),
            (b'[', _) => {
                let end = memchr::memchr(b']', after).ok_or("has a `[` that is never closed")?;
                let (sign, members) =
                    after[..end].strip_prefix(b"^").map_or(("", &after[..end]), |set| ("^\\n", set));
                let is_dash = |index: usize| members[index] == b'-' && index > 0 && index + 1 < members.len();
                let member = |index| if is_dash(index) { "-".into() } else { literal(members[index]) };
                (format!("[{sign}{}]", String::from_iter((0..members.len()).map(member))), &after[end + 1..])
            }
            _ => (literal(*first), after),
        };
        may_repeat = part != "^" && part != "*";
        translated += &part;
    }
    let built = RegexBuilder::new(&translated).unicode(false).multi_line(true).build();
    built.map_err(|_| "has an empty set, or a range that runs backwards".into())
}

/// Their numbers, from 1. One search through all names costs far less than one search in each.
pub fn matching_lines(pattern: &Regex, lines: &[u8]) -> Vec<usize> {
    let (mut found, mut start, mut line) = (Vec::new(), 0, 1);
    while let Some(end) = pattern.shortest_match_at(lines, start) {
        line += memchr::memchr_iter(b'\n', &lines[start..end]).count();
        found.push(line);
        let Some(rest_of_line) = memchr::memchr(b'\n', &lines[end..]) else { break };
        (start, line) = (end + rest_of_line + 1, line + 1);
    }
    found
}
