//! Turns words into the parser's tokens, by their position in a statement.
//!
//! `if` may name a variable, and `file=a/b.tfs` is text where `l=a/b.tfs` is a division. So this follows each
//! statement just far enough to know its command and the attribute being read.

use std::ops::Range;

use logos::{Lexer, Logos};

use super::Text;
use super::dictionary::{self, Attributes, Keyword, Type};
use super::lexer::{LexError, Word};
use super::names::{Name, Names};
use super::nodes::{Operator, Qualifiers};
use super::raw::{self, Piece};
use crate::source::{Pos, Span, line_end_length};
use crate::syntax::MAX_NESTING;
use crate::tree::{Symbol, Symbols};

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name(Symbol), Number, Text(Symbol), Command(Symbol), Qualifier(Qualifiers), Operator(Operator),
    Parameter(u8),
    /// `, name =`, and whether it is `:=`.
    Attribute(Symbol, bool),
    /// Spans the whole statement up to its `;`.
    Unsupported(Symbol),
    /// Spans the function and its arguments.
    Lookup(Symbol),
    If, ElseIf, Else, While, Line, Macro, MacroBody, Exec, ExecArguments,
    Plus, Minus, Star, Arrow, Assign, Defer, Colon, Comma, Semicolon, OpenParen, CloseParen, OpenBrace, CloseBrace,
}

#[derive(Clone, Copy)]
enum Context {
    Start,
    /// After a name that a `:` follows, perhaps with formal arguments between.
    Label,
    AfterLabel,
    Element,
    Command(Attributes),
    /// Between `if` or `while` and its `{`.
    Control,
    /// Between `macro` and its body.
    Macro,
    /// After `line`.
    Line,
    Other,
}

/// What is read next, in place of an ordinary word.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Word,
    /// The comma that may be left out after a command or a class.
    Comma,
    /// The comma that may be left out between the members of a line.
    MemberComma,
    BareText,
    MacroBody,
    MacroName,
    ExecArguments,
}

pub struct Stream<'s> {
    lexer: Lexer<'s, Word>,
    start: Pos,
    symbols: &'s mut Symbols,
    names: &'s mut Names,
    last_name: Name,
    context: Context,
    next: Next,
    /// The brackets open in this statement, and the blocks open around it.
    brackets: u32,
    blocks: u32,
    /// Where the current token starts, if not where the lexer's last word does.
    token_start: Option<usize>,
    /// A `}` waiting behind the `;` that was supplied for it.
    closes_block: bool,
    part_end: usize,
    has_ended: bool,
}

type Lexed<T = Token> = Result<T, LexError>;

impl<'s> Stream<'s> {
    /// The stream covers `part` of `text`, and the rest of the statement in which that ends.
    pub fn new(
        Text { bytes, start }: Text<'s>,
        part: Range<usize>,
        symbols: &'s mut Symbols,
        names: &'s mut Names,
    ) -> Self {
        let mut lexer = Word::lexer(bytes);
        lexer.bump(part.start);
        let (context, next) = (Context::Start, Next::Word);
        Self {
            lexer,
            start,
            symbols,
            names,
            last_name: Name::default(),
            context,
            next,
            brackets: 0,
            blocks: 0,
            token_start: None,
            closes_block: false,
            part_end: part.end,
            has_ended: false,
        }
    }

    /// Of the last token or error.
    #[inline]
    pub fn span(&self) -> Span {
        let span = self.lexer.span();
        Span::new(self.start + self.token_start.unwrap_or(span.start) as Pos, self.start + span.end as Pos)
    }

    #[inline]
    fn ahead(&self) -> &'s [u8] {
        raw::skip_blanks(self.lexer.remainder())
    }

    /// Moves to `ahead`, where a token starts that the lexer does not read.
    fn start_token(&mut self, ahead: &[u8]) {
        self.lexer.bump(self.lexer.remainder().len() - ahead.len());
        self.token_start = Some(self.lexer.span().end);
    }

    #[inline(always)]
    fn intern_lowercase(&mut self, written: Range<usize>) -> Name {
        self.names.get(&self.lexer.source()[written.start..], written.len(), self.symbols)
    }

    fn take_bracketed(&mut self, brackets: [u8; 2]) -> Lexed<()> {
        let length = raw::bracketed_length(self.lexer.remainder(), brackets);
        self.lexer.bump(length.unwrap_or(1));
        length.map(drop).ok_or(LexError::UnclosedBracket)
    }

    /// Reads what the last token announced, if it is there.
    fn announced(&mut self) -> Option<Lexed> {
        let ahead = self.ahead();
        let token = match (std::mem::replace(&mut self.next, Next::Word), ahead.first()?) {
            (Next::Comma, first) if !b",;}".contains(first) => Ok(Token::Comma),
            (Next::MemberComma, &first) if self.brackets > 0 && raw::is_name_byte(first) => Ok(Token::Comma),
            (Next::BareText, first) if !b"\"'".contains(first) && !starts_with_call(ahead, b"tabstring") => {
                let text = &ahead[..Some(raw::bare_length(ahead)).filter(|&length| length > 0)?];
                self.start_token(ahead);
                self.lexer.bump(text.len());
                if !text.is_ascii() && crate::syntax::characters::find_impostor(text, 0).is_some() {
                    return Some(Err(LexError::UnexpectedCharacter));
                }
                let end = self.lexer.span().end;
                return Some(Ok(Token::Text(self.intern_lowercase(end - text.len()..end).symbol)));
            }
            (Next::MacroBody, b'{') => {
                self.start_token(ahead);
                self.context = Context::Start;
                return Some(self.take_bracketed(*b"{}").map(|()| Token::MacroBody));
            }
            (Next::MacroName, _) => {
                self.start_token(ahead.strip_prefix(b",").unwrap_or(ahead));
                (self.token_start, self.next) = (None, Next::ExecArguments);
                return self.word();
            }
            (Next::ExecArguments, b'(') => {
                self.start_token(ahead);
                return Some(self.take_bracketed(*b"()").map(|()| Token::ExecArguments));
            }
            (Next::ExecArguments, _) => Ok(Token::ExecArguments),
            _ => return None,
        };
        self.token_start = Some(self.lexer.span().end);
        Some(token)
    }

    #[inline]
    fn word(&mut self) -> Option<Lexed> {
        Some(self.lexer.next()?.and_then(|word| {
            Ok(match word {
                Word::Name => return self.name(),
                Word::Attribute => self.attribute(),
                Word::Number => self.number()?,
                Word::Parameter => Token::Parameter(self.lexer.slice()[1] - b'0'),
                Word::String => self.string(),
                Word::Comma => self.comma(),
                Word::Assign => self.assignment(Token::Assign),
                Word::Defer => self.assignment(Token::Defer),
                Word::Semicolon => {
                    (self.context, self.brackets) = (Context::Start, 0);
                    self.has_ended = self.blocks == 0 && self.lexer.span().end >= self.part_end;
                    Token::Semicolon
                }
                Word::Colon => {
                    self.context =
                        if let Context::Label = self.context { Context::AfterLabel } else { Context::Other };
                    Token::Colon
                }
                Word::OpenParen => self.open(Token::OpenParen)?,
                Word::OpenBrace => self.open(Token::OpenBrace)?,
                Word::CloseParen => {
                    self.brackets = self.brackets.saturating_sub(1);
                    if let Context::Line = self.context {
                        self.next = Next::MemberComma;
                    }
                    Token::CloseParen
                }
                Word::CloseBrace => self.close_brace(),
                Word::Plus => Token::Plus,
                Word::Minus => Token::Minus,
                Word::Star => Token::Star,
                Word::Arrow => Token::Arrow,
                Word::Slash => Token::Operator(Operator::Divide),
                Word::Caret => Token::Operator(Operator::Power),
                Word::Equal => Token::Operator(Operator::Equal),
                Word::NotEqual => Token::Operator(Operator::NotEqual),
                Word::Less => Token::Operator(Operator::Less),
                Word::LessEqual => Token::Operator(Operator::LessEqual),
                Word::Greater => Token::Operator(Operator::Greater),
                Word::GreaterEqual => Token::Operator(Operator::GreaterEqual),
                Word::And => Token::Operator(Operator::And),
                Word::Or => Token::Operator(Operator::Or),
                Word::Comment => unreachable!("comments are skipped"),
            })
        }))
    }

    #[inline]
    fn number(&mut self) -> Lexed {
        let trailing = self.lexer.remainder().iter().take_while(|&&byte| raw::is_name_byte(byte)).count();
        if trailing == 0 {
            return Ok(Token::Number);
        }
        self.lexer.bump(trailing);
        Err(LexError::MalformedNumber)
    }

    /// A string holds no escapes. Its line ends become `\n`, however the file was saved.
    #[inline(never)]
    fn string(&mut self) -> Token {
        let quoted = self.lexer.slice();
        let mut rest = &quoted[1..quoted.len() - 1];
        let mut text = Vec::with_capacity(rest.len());
        while let Some(&byte) = rest.first() {
            let line_end = line_end_length(rest);
            text.push(if line_end > 0 { b'\n' } else { byte });
            rest = &rest[line_end.max(1)..];
        }
        Token::Text(self.symbols.intern(&text))
    }

    /// MAD-X passes over a comma that is doubled or ends a statement.
    #[inline]
    fn comma(&mut self) -> Token {
        while self.brackets == 0
            && let ahead @ [first @ (b',' | b';'), ..] = self.ahead()
        {
            self.start_token(ahead);
            self.lexer.bump(1);
            if *first == b';' {
                self.context = Context::Start;
                return Token::Semicolon;
            }
        }
        Token::Comma
    }

    #[inline]
    fn attribute(&mut self) -> Token {
        let written = self.lexer.slice();
        let deferred = written.ends_with(b":=");
        // Columns are aligned with long runs of blanks before the name, so this looks from the end.
        let up_to_name = written[..written.len() - 1 - usize::from(deferred)].trim_ascii_end();
        // A comma and the blanks come before all the bytes of a name in ASCII.
        let before_name = up_to_name.iter().rposition(|&byte| byte <= b',').unwrap_or(0);
        let start = self.lexer.span().start;
        self.token_start = Some(start + before_name + 1);
        self.last_name = self.intern_lowercase(start + before_name + 1..start + up_to_name.len());
        self.assignment(Token::Attribute(self.last_name.symbol, deferred))
    }

    #[inline(always)]
    fn assignment(&mut self, token: Token) -> Token {
        let takes_text = match self.context {
            Context::Element => self.last_name.is_text_attribute,
            Context::Command(known) => {
                matches!(known.type_of(&self.symbols[self.last_name.symbol]), Some(Type::Name | Type::Text))
            }
            _ => false,
        };
        if takes_text {
            self.next = Next::BareText;
        } else if let Context::Macro = self.context {
            self.next = Next::MacroBody;
        }
        token
    }

    fn open(&mut self, token: Token) -> Lexed {
        if token == Token::OpenBrace && self.brackets == 0 && matches!(self.context, Context::Control) {
            (self.context, self.blocks) = (Context::Start, self.blocks + 1);
        } else {
            self.brackets += 1;
        }
        if self.blocks + self.brackets > MAX_NESTING { Err(LexError::TooDeep) } else { Ok(token) }
    }

    fn close_brace(&mut self) -> Token {
        if self.brackets > 0 || self.blocks == 0 {
            self.brackets = self.brackets.saturating_sub(1);
            return Token::CloseBrace;
        }
        if !matches!(self.context, Context::Start) {
            // The last statement of a block needs no `;`.
            (self.context, self.closes_block) = (Context::Start, true);
            return Token::Semicolon;
        }
        self.blocks -= 1;
        // People end every block with `};`, also before `else`.
        if let [b';', rest @ ..] = self.ahead()
            && let next = raw::skip_blanks(rest)
            && (starts_with_call(next, b"elseif")
                || after_word(next, b"else")
                    .is_some_and(|rest| rest.starts_with(b"{") || starts_with_call(rest, b"if")))
        {
            self.lexer.bump(self.lexer.remainder().len() - rest.len());
        }
        Token::CloseBrace
    }

    #[inline]
    fn name(&mut self) -> Lexed {
        if let Context::Start = self.context {
            let symbol = self.names.intern(self.lexer.slice(), self.symbols);
            self.last_name = Name { symbol, ..Name::default() };
            return self.first_name(symbol);
        }
        self.last_name = self.intern_lowercase(self.lexer.span());
        let Name { symbol: name, is_lookup, .. } = self.last_name;
        match self.context {
            Context::AfterLabel => self.head(name),
            Context::Line => {
                self.next = Next::MemberComma;
                Ok(Token::Name(name))
            }
            _ if is_lookup => self.lookup(name),
            _ => Ok(Token::Name(name)),
        }
    }

    fn lookup(&mut self, name: Symbol) -> Lexed {
        let ahead = self.ahead();
        if !ahead.starts_with(b"(") {
            return Ok(Token::Name(name));
        }
        self.lexer.bump(self.lexer.remainder().len() - ahead.len());
        self.take_bracketed(*b"()").map(|()| Token::Lookup(name))
    }

    #[inline(never)]
    fn first_name(&mut self, name: Symbol) -> Lexed {
        let qualifier =
            |integer, constant| (Context::Start, Token::Qualifier(Qualifiers { integer, constant }));
        let ahead = self.ahead();
        let before_name = ahead.first().is_some_and(|byte| byte.is_ascii_alphabetic() || *byte == b'_');
        let (context, token) = match (&self.symbols[name], ahead) {
            (_, [b'=', ..] | [b':', b'=', ..]) => (Context::Other, Token::Name(name)),
            (_, [b':', ..]) => (Context::Label, Token::Name(name)),
            (word, [b'-', b'>', ..]) => match dictionary::keyword(b"beam") {
                Some(Keyword::Command(known)) if dictionary::is_beam(word) => {
                    (Context::Command(known), Token::Name(name))
                }
                _ => (Context::Element, Token::Name(name)),
            },
            (b"if", [b'(', ..]) => (Context::Control, Token::If),
            (b"elseif", [b'(', ..]) => (Context::Control, Token::ElseIf),
            (b"while", [b'(', ..]) => (Context::Control, Token::While),
            (b"else", _) if starts_with_call(ahead, b"if") => {
                self.lexer.bump(self.lexer.remainder().len() - ahead.len() + b"if".len());
                (Context::Control, Token::ElseIf)
            }
            // Before a label, `shared` means nothing.
            (b"shared", _) if before_name && starts_with_label(ahead) => {
                return self.word().unwrap_or(Ok(Token::Name(name)));
            }
            (b"else", _) => (Context::Control, Token::Else),
            (b"real" | b"shared", _) if before_name => qualifier(false, false),
            (b"int", _) if before_name => qualifier(true, false),
            (b"const", _) if before_name => qualifier(false, true),
            (word, [b'(', ..]) if word != b"value" => (Context::Label, Token::Name(name)),
            _ => return self.head(name),
        };
        self.context = context;
        Ok(token)
    }

    /// The class or the command.
    fn head(&mut self, name: Symbol) -> Lexed {
        let is_labelled = matches!(self.context, Context::AfterLabel);
        self.context = Context::Other;
        let word = &self.symbols[name];
        if is_labelled && matches!(word, b"line" | b"macro") {
            let (context, token) =
                if word == b"line" { (Context::Line, Token::Line) } else { (Context::Macro, Token::Macro) };
            self.context = context;
            return Ok(token);
        }
        match dictionary::keyword(word) {
            Some(Keyword::Command(_)) if word == b"exec" => {
                self.next = Next::MacroName;
                Ok(Token::Exec)
            }
            Some(Keyword::Command(attributes)) => {
                (self.context, self.next) = (Context::Command(attributes), Next::Comma);
                Ok(Token::Command(name))
            }
            Some(Keyword::Unsupported) if !self.is_placement() => {
                self.skip_statement().map(|()| Token::Unsupported(name))
            }
            _ => {
                self.context = Context::Element;
                if self.attribute_follows() {
                    self.next = Next::Comma;
                }
                Ok(Token::Name(name))
            }
        }
    }

    /// `quadrupole l = 3`. On a later line, `l = 3` is more likely a statement after a missing `;`.
    #[inline]
    fn attribute_follows(&self) -> bool {
        let rest = self.lexer.remainder();
        let rest = &rest[rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..];
        rest.first().is_some_and(u8::is_ascii_alphabetic)
            && matches!(after_name(rest), [b'=', ..] | [b':', b'=', ..])
    }

    /// `start, at = 0` places a marker, although `start` is also a command.
    fn is_placement(&self) -> bool {
        self.ahead().strip_prefix(b",").and_then(|rest| after_word(raw::skip_blanks(rest), b"at")).is_some()
    }

    /// Passes over a command that we cannot run, but not over the next one if its `;` is missing.
    fn skip_statement(&mut self) -> Lexed<()> {
        let rest = self.lexer.remainder();
        let (mut previous, mut on_new_line, mut depth) = (b'a', false, 0);
        for (at, kind, piece) in raw::pieces(rest) {
            match (kind, piece[0]) {
                (Piece::Comment, _) | (_, b' ' | b'\t' | b'&') => {}
                (_, b'\n' | b'\r') => on_new_line = true,
                (_, byte) if byte == b';' || byte == b'}' && depth == 0 => {
                    self.lexer.bump(at);
                    return Ok(());
                }
                (_, byte)
                    if on_new_line
                        && byte.is_ascii_alphabetic()
                        && (raw::is_name_byte(previous) || b")}\"'".contains(&previous)) =>
                {
                    break;
                }
                (_, byte) => {
                    (previous, on_new_line, depth) =
                        (byte, false, depth + i32::from(byte == b'{') - i32::from(byte == b'}'))
                }
            }
        }
        Err(LexError::MissingSemicolon)
    }
}

/// What follows `word`, if `text` starts with it as a whole word in any case.
fn after_word<'t>(text: &'t [u8], word: &[u8]) -> Option<&'t [u8]> {
    let (start, rest) = text.split_at_checked(word.len())?;
    (start.eq_ignore_ascii_case(word) && !rest.first().is_some_and(|&byte| raw::is_name_byte(byte)))
        .then(|| raw::skip_blanks(rest))
}

fn after_name(text: &[u8]) -> &[u8] {
    raw::skip_blanks(&text[text.iter().take_while(|&&byte| raw::is_name_byte(byte)).count()..])
}

fn starts_with_label(text: &[u8]) -> bool {
    let rest = after_name(text);
    matches!(rest, [b':' | b'(', ..]) && !rest.starts_with(b":=")
}

#[inline]
fn starts_with_call(text: &[u8], function: &[u8]) -> bool {
    after_word(text, function).is_some_and(|rest| rest.starts_with(b"("))
}

impl Iterator for Stream<'_> {
    type Item = Lexed<(Pos, Token, Pos)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.token_start = None;
        let token = if self.has_ended {
            return None;
        } else if std::mem::take(&mut self.closes_block) {
            Ok(self.close_brace())
        } else if self.next != Next::Word
            && let Some(token) = self.announced()
        {
            token
        } else {
            self.word()?
        };
        let span = self.span();
        Some(token.map(|token| (span.start, token, span.end)))
    }
}
