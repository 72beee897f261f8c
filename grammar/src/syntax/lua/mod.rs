//! The parser of Lua and of MAD, which share one lexer and one grammar.

mod builder;
mod errors;
mod foreign;
mod keywords;
mod lambda_head;
mod lexer;
mod numbers;
mod operators;
mod statements;
mod strings;
mod unclosed;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/syntax/lua/grammar.rs"
);

use builder::Builder;
pub use builder::Stacks;
use lexer::{LexError, Token, Tokens};
use operators::Operator;

use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::tree::{BlockId, Tree};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Lua,
    Mad,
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
    text.is_ascii() && tokens.next() == Some(Ok((0, Token::Name, text.len() as Pos)))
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
                [b'!', rest @ ..] => 1 + super::line_length(rest),
                _ => 0,
            } as Pos;
            comments.extend((length > 0).then(|| Span::new(at, at + length)));
            at += length.max(1);
        }
        at = end;
    }
    comments
}

pub fn parse(
    input: Input<'_>,
    tree: &mut Tree,
    stacks: &mut Stacks,
    warnings: &mut Vec<Problem>,
) -> Result<BlockId, Problem> {
    let mut tokens = Tokens::new(input);
    let spare = stacks.spare_tree.take().unwrap_or_default();
    let mut builder = Builder::new(input, std::mem::replace(tree, spare), std::mem::take(stacks));
    let parsed = grammar::ChunkParser::new().parse(&mut builder, &mut tokens);
    warnings.extend(tokens.traps().iter().map(|&trap| errors::trap(trap, input)));
    warnings.append(&mut builder.warnings);
    *stacks = builder.stacks;
    stacks.spare_tree = Some(std::mem::replace(tree, builder.tree));
    let problem = match (builder.first_error, parsed) {
        (None, Ok(chunk)) => {
            (tree[chunk].entry, tree[chunk].exit) = (input.start, input.end());
            return Ok(chunk);
        }
        (Some(problem), _) => problem,
        (None, Err(error)) => errors::syntax(error, &tokens, input),
    };
    Err(foreign::with_madx_hint(problem, input))
}
