//! Finds what is still open at a syntax error, by lexing again. A correct file never pays for this.

use super::Input;
use super::lexer::Token;
use super::tokens::Tokens;
use crate::source::{Pos, Span};

#[derive(Clone, Copy)]
struct Opener {
    token: Token,
    span: Span,
    indentation: usize,
    line_start: usize,
    after_return: bool,
}

#[derive(Default)]
pub struct Context {
    open: Vec<Opener>,
    /// The first block whose `end` is indented less than its start, and so probably another block's.
    pub misaligned: Option<Span>,
    /// The innermost block has had its `return`.
    pub after_return: bool,
}

impl Context {
    pub fn before(limit: Pos, tokens: Tokens<'_>, input: Input<'_>) -> Self {
        let mut context = Self::default();
        let (mut line_start, mut indentation, mut previous_end) = (0, 0, 0);
        let mut loop_start = None;
        for (start, token, end) in tokens.map_while(Result::ok).take_while(|token| token.0 < limit) {
            let offset = (start - input.start) as usize;
            // The marks of a form share their places with its words.
            previous_end = previous_end.min(offset);
            if let Some(line_end) = memchr::memrchr2(b'\n', b'\r', &input.text[previous_end..offset]) {
                line_start = previous_end + line_end + 1;
                indentation = offset - line_start;
            }
            previous_end = (end - input.start) as usize;
            let after_return = context.after_return;
            let here = Opener { token, span: Span::new(start, end), indentation, line_start, after_return };
            match token {
                Token::Return => context.after_return = true,
                Token::Else | Token::ElseIf | Token::PartEnd => context.after_return = false,
                Token::While | Token::For => loop_start = Some(here),
                _ if token.nesting() > 0 => {
                    context.open.push(loop_start.take_if(|_| token == Token::Do).unwrap_or(here));
                    context.after_return = false;
                }
                _ if token.nesting() < 0 => context.close(here),
                _ => {}
            }
        }
        context
    }

    fn close(&mut self, closer: Opener) {
        let Some(opener) = self.open.pop() else { return };
        self.after_return = opener.after_return;
        if closer.token == Token::End
            && closer.line_start != opener.line_start
            && closer.indentation < opener.indentation
        {
            self.misaligned.get_or_insert(opener.span);
        }
    }

    pub fn opener(&self) -> Option<Span> {
        self.open.last().map(|opener| opener.span)
    }

    pub fn closer(&self) -> Option<&'static str> {
        Some(match self.open.last()?.token {
            Token::OpenParen => ")",
            Token::OpenBrace => "}",
            Token::OpenBracket => "]",
            Token::Repeat => "until",
            Token::StatementForm | Token::ExpressionForm => return None,
            _ => "end",
        })
    }
}
