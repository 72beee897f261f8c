//! Recognises the syntax of neighbouring languages at a syntax error, so that the message can name it.

use super::lexer::is_name_byte;
use super::{Dialect, Input};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span, readable};
use crate::syntax::line_length;

/// Longer spellings come before those that they contain.
const OPERATORS: &[(&str, &str, &str)] = &[
    ("<const>", "Lua 5.4", "write `const` in the place of `local`"),
    ("<close>", "Lua 5.4", "close the value yourself"),
    ("//", "Lua 5.3", "write `math.floor(a / b)`; a comment starts with `--`"),
    ("^=", "C", "write `a = a ^ b` for a power, and `a ~= b` for an exclusive or"),
];

pub fn mad_in_lua(span: Span, feature: &str) -> Problem {
    Problem::error(span, format!("{feature} is MAD syntax, but this is compiled as Lua"))
        .hint("give the file the extension .mad, or pass `--lang mad`")
}

fn wrong_directive(token: Span, input: Input<'_>) -> Option<Problem> {
    const DIRECTIVES: [&str; 5] = ["@include", "@meta", "@quote", "@splice", "@use"];
    let (name, rest) = (readable(input.slice(token)), input.split(token.end).1.trim_ascii_start());
    if DIRECTIVES.contains(&&*name) {
        return None;
    }
    if rest.starts_with(b"{") {
        let message = format!(
            "`{name}` needs its `{{` on the same line and a `}}` to match, where a statement or a value may stand"
        );
        return Some(Problem::error(token, message).unfinished());
    }
    let problem = Problem::error(token, format!("unknown directive `{name}`"));
    Some(match crate::suggest::closest(&name, DIRECTIVES) {
        Some(guess) => problem.hint(format!("did you mean `{guess}`?")),
        None => problem,
    })
}

/// Explains the error at `pos`, if the text there belongs to another language.
pub fn recognise(pos: Pos, input: Input<'_>) -> Option<Problem> {
    let (before, rest) = input.split(pos);
    // The parser may have taken the first part of an operator as one of ours.
    let operator = OPERATORS.iter().find_map(|&(spelling, language, hint)| {
        let mut overlaps = (0..spelling.len().min(3)).filter_map(|taken| before.len().checked_sub(taken));
        let start = overlaps.find(|&start| input.text[start..].starts_with(spelling.as_bytes()))?;
        let start = input.start + start as Pos;
        let message = format!("`{spelling}` is {language} syntax, which madc does not accept here");
        Some(Problem::error(Span::new(start, start + spelling.len() as Pos), message).hint(hint))
    });
    let word = |text: &[u8]| 1 + text.iter().skip(1).take_while(|&&byte| is_name_byte(byte)).count();
    let token = Span::new(pos, pos + word(rest) as Pos);
    operator.or_else(|| match (input.dialect, rest.first()?) {
        (Dialect::Lua, b'\\') => Some(mad_in_lua(Span::at(pos), "a lambda")),
        (Dialect::Lua, b'!') if !rest.starts_with(b"!=") => Some(mad_in_lua(Span::at(pos), "a `!` comment").hint(
            "in Lua a comment starts with `--`, and `!x` is `not x`; for MAD, use a .mad file or `--lang mad`",
        )),
        (Dialect::Lua, b'@') => Some(mad_in_lua(token, &format!("`{}`", readable(input.slice(token))))),
        (Dialect::Mad, b'@') => wrong_directive(token, input),
        (_, b'#') if is_line_directive(before, rest) => Some(
            Problem::error(Span::at(pos), "this is a line directive of a preprocessor, which madc does not follow")
                .hint("leave it out, as `cpp -P` does; `@include` keeps the lines of other files"),
        ),
        _ => after_continue(before.trim_ascii_end(), input),
    })
}

/// `# 12 "file"`, at the start of a line.
fn is_line_directive(before: &[u8], rest: &[u8]) -> bool {
    before.ends_with(b"\n") && rest[1..].trim_ascii_start().first().is_some_and(u8::is_ascii_digit)
}

fn after_continue(before: &[u8], input: Input<'_>) -> Option<Problem> {
    let before = before.strip_suffix(b";").unwrap_or(before).trim_ascii_end();
    let start = before.iter().rposition(|&byte| !is_name_byte(byte)).map_or(0, |other| other + 1);
    let previous = before[..start].trim_ascii_end();
    let is_statement =
        !previous.ends_with(b"goto") && !previous.last().is_some_and(|sign| b".:=(,".contains(sign));
    if &before[start..] != b"continue" || !is_statement {
        return None;
    }
    let span = Span::new(input.start + start as Pos, input.start + before.len() as Pos);
    let problem = Problem::error(span, "`continue` must be the last statement of its block");
    Some(problem.hint("in the middle of a block, write `do continue end`"))
}

/// Adds a hint if the lines from the error on read like MAD-X statements.
pub fn with_madx_hint(problem: Problem, input: Input<'_>) -> Problem {
    let (before, _) = input.split(problem.span().start);
    let mut rest = &input.text[memchr::memrchr2(b'\n', b'\r', before).map_or(0, |line_end| line_end + 1)..];
    for _ in 0..30 {
        let line = &rest[..line_length(rest)];
        if reads_like_madx(&line[..line.len().min(400)]) {
            return problem
                .hint("this looks like MAD-X; pass `--lang madx`, or give the file the extension .madx");
        }
        rest = rest[line.len()..].trim_ascii_start();
    }
    problem
}

/// `label: class, ...;`, `command, attribute ...;` or `name := ...;`.
fn reads_like_madx(line: &[u8]) -> bool {
    fn after_name(text: &[u8]) -> Option<(&[u8], &[u8])> {
        let text = text.trim_ascii_start();
        let length = text.iter().take_while(|&&byte| is_name_byte(byte) || b".$".contains(&byte)).count();
        (length > 0).then(|| (&text[..length], text[length..].trim_ascii_start()))
    }
    const COMMANDS: &[&str] = &[
        "beam",
        "call",
        "use",
        "option",
        "title",
        "value",
        "twiss",
        "survey",
        "select",
        "set",
        "exec",
        "print",
        "show",
        "save",
        "seqedit",
        "endsequence",
        "stop",
    ];
    let Some((first, rest)) = after_name(line).filter(|_| line.contains(&b';')) else { return false };
    match rest {
        [b':', b'=', ..] => true,
        [b':', class @ ..] => {
            after_name(class).is_some_and(|(_, rest)| matches!(rest, [b',' | b';' | b'=', ..]))
        }
        [b',' | b';', ..] => COMMANDS.iter().any(|command| first.eq_ignore_ascii_case(command.as_bytes())),
        _ => false,
    }
}
