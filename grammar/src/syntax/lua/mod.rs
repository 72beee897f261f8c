//! The parser of Lua and of MAD, which share one lexer and one grammar.

mod builder;
mod chains;
mod errors;
pub mod extension;
mod foreign;
mod keywords;
mod lambda_head;
mod lexer;
mod numbers;
mod operators;
mod statements;
mod strings;
mod tokens;
mod unclosed;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/syntax/lua/tuned_grammar.rs"
);

use lalrpop_util::ParseError;

use builder::Builder;
pub use builder::Stacks;
use extension::Extended;
use lexer::{LexError, Token};
use operators::Operator;
use tokens::Tokens;

use crate::diagnostic::Problem;
use crate::language::Language;
use crate::source::{Pos, Span};
use crate::tree::{BlockId, Tree};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Lua,
    Mad,
}

impl Dialect {
    /// All that is not Lua is read as MAD.
    pub fn of(language: Language) -> Self {
        if language == Language::Lua { Self::Lua } else { Self::Mad }
    }
}

/// Text to parse, and the position of its first byte.
#[derive(Clone, Copy)]
pub struct Input<'s> {
    pub text: &'s [u8],
    pub start: Pos,
    pub dialect: Dialect,
}

impl<'s> Input<'s> {
    #[inline]
    fn slice(&self, span: Span) -> &'s [u8] {
        &self.text[(span.start - self.start) as usize..(span.end - self.start) as usize]
    }

    /// The text before and from `pos`.
    fn split(&self, pos: Pos) -> (&'s [u8], &'s [u8]) {
        self.text.split_at((pos - self.start) as usize)
    }

    fn end(&self) -> Pos {
        self.start + self.text.len() as Pos
    }
}

/// Whether `text` can stand as a name in any version of Lua.
pub fn is_plain_name(text: &[u8]) -> bool {
    let mut tokens = Tokens::new(Input { text, start: 0, dialect: Dialect::Lua });
    let is_whole_name = |(start, token, end): (Pos, Token, Pos)| {
        token.is_name() && token != Token::Goto && (start, end) == (0, text.len() as Pos)
    };
    text.is_ascii() && tokens.next().is_some_and(|first| first.is_ok_and(is_whole_name))
}

/// The value of a literal such as `1LL`.
pub fn cdata_literal(text: &str) -> Option<crate::tree::ExprKind> {
    let is_number = text.starts_with(|first: char| first.is_ascii_digit());
    is_number
        .then(|| numbers::parse(text.as_bytes()))?
        .filter(|kind| matches!(kind, crate::tree::ExprKind::Cdata(..)))
}

/// The comments of an input that parses: all that lies between its tokens and is not blank.
pub fn comments(input: Input<'_>) -> Vec<Span> {
    let (mut comments, mut at) = (Vec::new(), super::after_shebang(input.text) as Pos);
    for (start, _, end) in Tokens::new(input).flatten().chain([(input.end(), Token::Comment, input.end())]) {
        while at < start {
            let length = match input.split(at).1 {
                [b'-', b'-', rest @ ..] => 2 + lexer::comment_length(rest).unwrap_or(rest.len()),
                [b'!', rest @ ..] if input.dialect == Dialect::Mad => 1 + super::line_length(rest),
                _ => 0,
            } as Pos;
            comments.extend((length > 0).then(|| Span::new(at, at + length)));
            at += length.max(1);
        }
        at = end;
    }
    comments
}

/// Knows no users' syntax: what follows a `@use` has to be plain MAD.
pub fn parse(
    input: Input<'_>,
    tree: &mut Tree,
    stacks: &mut Stacks,
    warnings: &mut Vec<Problem>,
) -> Result<BlockId, Problem> {
    parse_extended(input, None, tree, stacks, warnings)
}

pub fn parse_extended(
    input: Input<'_>,
    extended: Option<&Extended>,
    tree: &mut Tree,
    stacks: &mut Stacks,
    warnings: &mut Vec<Problem>,
) -> Result<BlockId, Problem> {
    let all_tokens =
        || extended.map_or_else(|| Tokens::new(input), |read| Tokens::prepared(input, &read.tokens));
    if extended.is_some() {
        // Only their extents tell which forms lie within which.
        tree.keep_spans();
    }
    let mut tokens = all_tokens();
    let spare = stacks.spare_tree.take().unwrap_or_default();
    let mut builder = Builder::new(input, std::mem::replace(tree, spare), std::mem::take(stacks));
    builder.uses = extended.map(|read| &read.uses);
    // A lexical error travels as a token that no rule takes, which costs the others less than a `Result` would.
    let mut fault = None;
    let or_stop =
        |lexed: Result<_, _>| lexed.map_err(|error| fault = Some(error)).unwrap_or((0, Token::Comment, 0));
    let parsed = grammar::ChunkParser::new().parse(&mut builder, tokens.by_ref().map(or_stop));
    let parsed = fault.map_or(parsed, |error| Err(ParseError::User { error }));
    let traps = extended.map_or(tokens.traps(), |read| &read.traps);
    warnings.extend(traps.iter().map(|&trap| errors::trap(trap, input)));
    warnings.append(&mut builder.warnings);
    *stacks = builder.stacks;
    stacks.spare_tree = Some(std::mem::replace(tree, builder.tree));
    let problem = match (builder.first_error, parsed) {
        (None, Ok(chunk)) => {
            (tree[chunk].entry, tree[chunk].exit) = (input.start, input.end());
            return Ok(chunk);
        }
        (Some(problem), _) => problem,
        (None, Err(ParseError::User { error: LexError::InForm })) => {
            return Err(extended.and_then(|read| read.problem.clone()).expect("kept with its token"));
        }
        (None, Err(error)) => errors::syntax(error, tokens.faulty(), all_tokens(), input),
    };
    Err(match extended {
        Some(read) => read.explain(problem, input),
        None => foreign::with_madx_hint(problem, input),
    })
}
