//! The tokens of an input, as the parser takes them.

use logos::{Lexer, Logos};

use super::Input;
use super::lexer::{Extras, LexError, Lexed, Token, Trap};
use crate::source::{Pos, Span};
use crate::syntax::{MAX_NESTING, after_shebang};

pub type Placed = (Pos, Token, Pos);

pub struct Tokens<'s> {
    lexer: Lexer<'s, Token>,
    start: Pos,
    /// Counting it here stops runaway nesting at once.
    depth: i32,
    /// The depths at which a `?` waits for its `:`.
    questions: Vec<i32>,
    /// What comes after the lexer's tokens.
    prepared: std::slice::Iter<'s, (Lexed<Token>, Span)>,
    /// Of the token that the last error is about.
    faulty: Span,
}

impl<'s> Tokens<'s> {
    pub fn new(input: Input<'s>) -> Self {
        let extras = Extras { dialect: input.dialect, traps: Vec::new() };
        let mut lexer = Token::lexer_with_extras(input.text, extras);
        lexer.bump(after_shebang(input.text));
        let (start, questions) = (input.start, Vec::new());
        Self { lexer, start, depth: 0, questions, prepared: [].iter(), faulty: Span::at(start) }
    }

    /// Those of a file with `@use`, which have all been read beforehand.
    pub fn prepared(input: Input<'s>, tokens: &'s [(Lexed<Token>, Span)]) -> Self {
        Self { prepared: tokens.iter(), ..Self::new(Input { text: b"", ..input }) }
    }

    pub fn faulty(&self) -> Span {
        self.faulty
    }

    pub fn traps(&self) -> &[Trap] {
        &self.lexer.extras.traps
    }

    fn in_conditional(&mut self, token: Token) -> Token {
        if token == Token::Colon {
            let question = self.questions.pop_if(|depth| *depth == self.depth);
            return if question.is_some() { Token::Otherwise } else { token };
        }
        // As in LuaJIT, the first `:` ends the ban on methods for all the conditionals around it too.
        if self.questions.last() != Some(&self.depth) {
            self.questions.push(self.depth);
        }
        token
    }

    #[cold]
    fn fail(&mut self, error: LexError, span: Span) -> Option<Lexed<Placed>> {
        self.faulty = span;
        Some(Err(error))
    }
}

impl Iterator for Tokens<'_> {
    type Item = Lexed<Placed>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        // The automaton would take two more jumps for these.
        let blanks = self.lexer.remainder().iter().take_while(|byte| matches!(byte, b' ' | b'\n')).count();
        self.lexer.bump(blanks);
        let (lexed, span) = match self.lexer.next() {
            Some(lexed) => {
                let span = self.lexer.span();
                (lexed, Span::new(self.start + span.start as Pos, self.start + span.end as Pos))
            }
            None => *self.prepared.next()?,
        };
        let token = match lexed {
            Ok(token @ (Token::Question | Token::Colon)) => self.in_conditional(token),
            Ok(token) => token,
            Err(error) => return self.fail(error, span),
        };
        self.depth += token.nesting();
        if self.depth > MAX_NESTING as i32 {
            return self.fail(LexError::TooDeep, span);
        }
        Some(Ok((span.start, token, span.end)))
    }
}
