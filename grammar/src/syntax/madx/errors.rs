//! The wording of MAD-X syntax errors.

use lalrpop_util::ParseError;

use super::Text;
use super::lexer::Word;
use super::raw::{self, Piece};
use super::splitter::Item;
use super::token::Token;
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::syntax::{characters, one_of, quote};

/// `text` starts with the statement that has the error, or with one around it.
pub fn syntax(error: ParseError<Pos, Token, Problem>, text: &Text<'_>) -> Problem {
    match error {
        ParseError::User { error } => error,
        ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
            unexpected(Some(token), Span::new(start, end), &expected, text)
        }
        ParseError::UnrecognizedEof { location, expected } => {
            let location = location.max(text.start);
            unexpected(None, Span::new(location, location), &expected, text).unfinished()
        }
        ParseError::ExtraToken { token: (start, token, end) } => {
            unexpected(Some(token), Span::new(start, end), &[], text)
        }
        ParseError::InvalidToken { .. } => unreachable!("only LALRPOP's own lexer reports this"),
    }
}

impl Text<'_> {
    fn split(&self, pos: Pos) -> (&[u8], &[u8]) {
        self.bytes.split_at((pos - self.start) as usize)
    }

    /// Before `pos`: the innermost open bracket, where the code ends, and a `!=` that hides more of it.
    fn context(&self, pos: Pos) -> (Option<(Span, u8)>, Pos, Option<Span>) {
        let (mut open, mut end, mut not_equal) = (Vec::new(), self.start, None);
        for (offset, kind, piece) in raw::pieces(self.split(pos).0) {
            let at = self.start + offset as Pos;
            match (kind, piece[0]) {
                (Piece::Comment, _) if piece.starts_with(b"!=") => not_equal = Some(Span::new(at, at + 2)),
                (Piece::Comment, _) | (_, b' ' | b'\t'..=b'\r') => {}
                (_, byte) => {
                    (end, not_equal) = (at + piece.len() as Pos, None);
                    match byte {
                        b'(' | b'{' => open.push((Span::at(at), byte)),
                        b')' | b'}' => drop(open.pop()),
                        _ => {}
                    }
                }
            }
        }
        (open.pop(), end, not_equal)
    }
}

/// For a word that no statement can have.
pub fn stray(Item { word, span }: Item, text: Text<'_>) -> Problem {
    let never_closed = |what| Problem::error(span, format!("this {what} is never closed")).unfinished();
    let rest = text.from(span.start).bytes;
    match word {
        Word::Quote | Word::String => never_closed("string"),
        Word::OpenComment => never_closed("comment"),
        Word::OpenBody => never_closed("`{`"),
        _ if rest.starts_with(b"$") => {
            characters::unexpected(rest, span.start).hint("`$name` works only as an argument of `exec`")
        }
        _ => characters::unexpected(rest, span.start),
    }
}

pub fn missing_semicolon(text: Text<'_>, end: Pos, next: Span) -> Problem {
    Problem::error(Span::new(end, end), format!("expected `;` before {}", quote(text.slice(next))))
        .label(next, "the next statement starts here")
}

fn unexpected(token: Option<Token>, span: Span, expected: &[String], text: &Text<'_>) -> Problem {
    let accepts = |terminal: &str| expected.iter().any(|name| name.trim_matches('"') == terminal);
    let (opener, previous_end, not_equal) = text.context(span.start);
    // A token that is not written stands for the word after it.
    let after = raw::skip_blanks(text.split(span.start).1);
    let written = if span.start == span.end { &after[..after.len().min(1)] } else { text.slice(span) };
    let found = match token {
        Some(_) if !written.is_empty() => quote(written),
        _ => "the end of the file".to_string(),
    };
    let on_later_line = text
        .slice(Span::new(previous_end.min(span.start), span.start))
        .iter()
        .any(|byte| b"\n\r".contains(byte));
    let in_parentheses = opener.is_some_and(|(_, bracket)| bracket == b'(');
    let is_statement_start = accepts("while");

    if token == Some(Token::CloseParen) && !in_parentheses
        || token == Some(Token::CloseBrace) && opener.is_none()
    {
        return Problem::error(span, format!("{found} has nothing to close"));
    }
    if accepts(";") && !is_statement_start && !in_parentheses && (on_later_line || token.is_none()) {
        let at_end =
            || Problem::error(Span::new(previous_end, previous_end), format!("expected `;` before {found}"));
        return token.map_or_else(at_end, |_| missing_semicolon(*text, previous_end, span));
    }
    let wanted = match token {
        None if is_statement_start => "`}`".to_string(),
        _ if is_statement_start || expected.is_empty() => "a statement".to_string(),
        _ if accepts("text") => "a value".to_string(),
        _ if accepts("table lookup") => "an expression".to_string(),
        _ if accepts("macro body") => "`{`".to_string(),
        _ if accepts("line") => "a class, a command, `line` or `macro`".to_string(),
        _ if accepts("name") => "a name".to_string(),
        // After an operand the parser offers whatever may follow one anywhere.
        _ if accepts("operator") => format!("an operator or `{}`", if in_parentheses { ")" } else { ";" }),
        _ => {
            let shown = [",", ";", ")", "}", "=", ":=", ":", "{", "(", "*"]
                .into_iter()
                .filter(|token| accepts(token));
            one_of(&shown.map(|token| format!("`{token}`")).collect::<Vec<_>>())
        }
    };
    let mut problem = Problem::error(span, format!("expected {wanted}, found {found}"));
    if let Some((opener, _)) =
        opener.filter(|_| in_parentheses || token.is_none() || accepts("}") && !is_statement_start)
    {
        problem = problem.label(opener, "this bracket is still open");
    }
    if written.is_empty() {
        problem = problem.unfinished();
    }
    match (not_equal, token) {
        (Some(comment), _) => {
            problem.label(comment, "`!` starts a comment").hint("\"not equal\" is written `<>`")
        }
        (_, Some(Token::Assign)) if in_parentheses => problem.hint("to compare, write `==`"),
        _ => problem,
    }
}
