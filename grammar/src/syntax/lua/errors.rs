//! The wording of syntax errors and warnings.

use lalrpop_util::ParseError;

use super::lexer::{LexError, Token, Trap};
use super::tokens::Tokens;
use super::unclosed::Context;
use super::{Dialect, Input, foreign};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::syntax::{characters, line_length, one_of, quote, too_deep};

/// `faulty` is the place of a lexical error, and `tokens` are all those of the input, once more.
pub fn syntax(
    error: ParseError<Pos, Token, LexError>,
    faulty: Span,
    tokens: Tokens<'_>,
    input: Input<'_>,
) -> Problem {
    match error {
        ParseError::User { error } => lexical(error, faulty, input),
        ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
            let span = Span::new(start, end);
            if token == Token::PartEnd && start == input.end() {
                let end = input.start + input.text.trim_ascii_end().len() as Pos;
                return unexpected(None, Span::new(end, end), &expected, tokens, input).unfinished();
            }
            foreign::recognise(start, input)
                .unwrap_or_else(|| unexpected(Some(token), span, &expected, tokens, input))
        }
        ParseError::UnrecognizedEof { location, expected } => {
            unexpected(None, Span::new(location, location), &expected, tokens, input).unfinished()
        }
        ParseError::ExtraToken { token: (start, token, end) } => {
            unexpected(Some(token), Span::new(start, end), &[], tokens, input)
        }
        ParseError::InvalidToken { location } => characters::unexpected(input.split(location).1, location),
    }
}

fn lexical(error: LexError, span: Span, input: Input<'_>) -> Problem {
    let rest = input.split(span.start).1;
    let here = Span::new(span.end, span.end);
    let unclosed = |what: &str| {
        let end = input.start + input.text.trim_ascii_end().len() as Pos;
        Problem::error(span, format!("this {what} is never closed"))
            .label(Span::new(end, end), "the file ends here")
    };
    let problem = match error {
        LexError::UnexpectedCharacter => {
            foreign::recognise(span.start, input).unwrap_or_else(|| characters::unexpected(rest, span.start))
        }
        LexError::LookAlike => characters::find_impostor(input.slice(span), span.start)
            .unwrap_or_else(|| characters::unexpected(rest, span.start)),
        LexError::UnclosedString => {
            let problem = Problem::error(Span::at(span.start), "this string is not closed before the end of its line");
            match characters::find_impostor(input.slice(span), span.start) {
                Some(impostor) => problem.label(impostor.span(), "this typographic character does not close it"),
                None => problem.hint("a string of several lines is written `[[ ... ]]`"),
            }
        }
        LexError::UnclosedLongString => return unclosed("long string").unfinished(),
        LexError::UnclosedComment => return unclosed("long comment").unfinished(),
        LexError::BadLongBracket => Problem::error(span, "a long string starts with `[[`, `[=[`, `[==[` and so on"),
        LexError::BadLambdaParameters => Problem::error(here, "expected a parameter name, `...` or `)` in this lambda")
            .hint("parameters follow the backslash at once, as in `\\x,y -> x+y`; for none, leave a space: `\\ (a+b)`"),
        LexError::TooDeep => too_deep(span),
        LexError::InForm => unreachable!("its problem is kept with the tokens"),
    };
    let continues = match error {
        LexError::BadLambdaParameters => true,
        LexError::UnclosedString => line_length(rest) < rest.len() || rest.ends_with(b"\\"),
        _ => false,
    };
    if continues && span.end == input.end() { problem.unfinished() } else { problem }
}

fn quoted(span: Span, input: Input<'_>) -> String {
    quote(input.slice(span))
}

fn unexpected(
    token: Option<Token>,
    span: Span,
    expected: &[String],
    tokens: Tokens<'_>,
    input: Input<'_>,
) -> Problem {
    let accepts = |terminal: &str| expected.iter().any(|name| name.trim_matches('"') == terminal);
    let context = Context::before(if token.is_some() { span.start } else { input.end() }, tokens, input);
    let found = token.map_or("the end of the file".to_string(), |_| quoted(span, input));
    let closes = token.is_none_or(|token| token.nesting() < 0 || token == Token::PartEnd);
    let closer = context.closer().filter(|closer| accepts(closer));
    let wanted = match closer {
        Some(closer) if closes => format!("`{closer}`"),
        _ if token == Some(Token::Defer) => return defer_outside_table(span, input),
        _ if closes && (accepts("local") || expected.is_empty()) => {
            return Problem::error(span, format!("{found} has nothing to close"));
        }
        _ if accepts("local") => "a statement".to_string(),
        _ if context.after_return
            && !accepts(")")
            && !accepts("}")
            && (accepts(";") || expected.is_empty()) =>
        {
            return Problem::error(
                span,
                format!("expected the end of the block after `return`, found {found}"),
            )
            .hint("to return from the middle of a block, write `do return end`");
        }
        _ => wanted(accepts),
    };
    let mut problem = Problem::error(span, format!("expected {wanted}, found {found}"));
    if token == Some(Token::Assign) && (accepts("then") || accepts("do")) {
        problem = problem.hint("to compare, write `==`");
    }
    if let Some(opener) = context.opener().filter(|_| closer.is_some() && !accepts("local") || closes) {
        problem = problem.label(opener, format!("this {} is still open", quoted(opener, input)));
        if let Some(suspect) = context.misaligned.filter(|_| closer == Some("end")) {
            problem = problem.label(suspect, "by the indentation, this one lacks its `end`");
        }
    }
    problem
}

/// What could come next, leaving out all the ways to continue an expression that is already complete.
fn wanted(accepts: impl Fn(&str) -> bool) -> String {
    if accepts("number") {
        return if accepts("}") { "a table field or `}`" } else { "an expression" }.to_string();
    }
    if accepts("=") && accepts(".") && !accepts("+") {
        return "`=` or the arguments of a call".to_string();
    }
    if accepts("? :") {
        return "the `:` of this conditional".to_string();
    }
    let mut choices = Vec::from_iter(accepts("name").then(|| "a name".to_string()));
    let punctuation = ["=", ",", "in", "then", "do", ")", "]", "}", "::", "..."];
    choices.extend(punctuation.iter().filter(|token| accepts(token)).map(|token| format!("`{token}`")));
    // Those of a short function, which are otherwise ways to continue an expression.
    let of_short_function = ["|", "->"].iter().filter(|token| accepts(token) && !accepts("+"));
    choices.extend(of_short_function.map(|token| format!("`{token}`")));
    if choices.is_empty() {
        choices.push(
            match (accepts("("), accepts("string")) {
                (true, true) => "the arguments of a call",
                (true, false) => "`(`",
                (false, true) => "a file name in quotes",
                (false, false) => "the end of the statement",
            }
            .to_string(),
        );
    }
    one_of(&choices)
}

fn defer_outside_table(span: Span, input: Input<'_>) -> Problem {
    match input.dialect {
        Dialect::Lua => foreign::mad_in_lua(span, "`:=`, a deferred expression,"),
        Dialect::Mad => Problem::error(span, "`:=` can only define a field of a table constructor")
            .hint("for a deferred value elsewhere, write a lambda: `x = \\ expression`"),
    }
}

pub fn malformed_number(span: Span, input: Input<'_>) -> Problem {
    let text = input.slice(span);
    if text.windows(2).any(|pair| pair == b"..") {
        foreign::mad_in_lua(span, "a range")
            .hint("to concatenate, put a space before `..`; for ranges, use a .mad file")
    } else {
        Problem::error(span, format!("malformed number {}", quoted(span, input)))
    }
}

pub fn not_a_statement(span: Span, input: Input<'_>) -> Problem {
    Problem::error(span, format!("expected `=` or the arguments of a call after {}", quoted(span, input)))
}

pub fn not_assignable(span: Span) -> Problem {
    Problem::error(span, "only a variable or a field can be assigned to")
}

pub fn safe_chain_among_targets(span: Span) -> Problem {
    Problem::error(span, "a target with `?.` must be the only one of its assignment")
}

pub fn operator_after_lambda(first: Span, input: Input<'_>) -> Problem {
    let rest = &input.text[(first.start - input.start) as usize..];
    let long = ["and", "or", "..", "<=", ">=", "==", "~=", "<<", ">>", "~>>", "&&"]
        .into_iter()
        .find(|word| rest.starts_with(word.as_bytes()));
    let operator = Span::new(first.start, first.start + long.map_or(1, str::len) as Pos);
    let message =
        format!("this {} applies to the function itself, not to its result", quoted(operator, input));
    Problem::warning(operator, message)
        .hint("a lambda body that starts with `(` ends at its `)`; put the whole body in parentheses: `\\x,y -> ((x+y)/2)`")
}

pub fn trap(trap: Trap, input: Input<'_>) -> Problem {
    let two_bytes = |offset: usize| Span::new(input.start + offset as Pos, input.start + offset as Pos + 2);
    match trap {
        Trap::NotEqualComment(offset) => Problem::warning(
            two_bytes(offset),
            "`!=` starts a comment in MAD, so the rest of this line is ignored",
        )
        .hint("\"not equal\" is written `~=`"),
        Trap::NotComment(offset) => Problem::warning(
            two_bytes(offset),
            "`!` starts a comment in MAD, so the rest of this line is ignored",
        )
        .hint("write `not`"),
        Trap::HiddenBySyntax(span) => {
            let name = quote(input.slice(span));
            Problem::warning(
                span,
                format!("wherever it fits, {name} will be the syntax of a `@use` and not this variable"),
            )
            .hint("rename the variable")
        }
        Trap::SpaceAfterLambda(offset) => {
            Problem::warning(two_bytes(offset), "the space after `\\` makes this a lambda without parameters")
                .hint("parameters follow the backslash at once: `\\x x`")
        }
    }
}
