//! Goes on after a syntax error, by mending a copy of the text and parsing that. The parsers know nothing of it, so
//! a correct file pays nothing. A mended text keeps every position.

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span};

use crate::words::{self, Kind, line_around};

const MOST_ERRORS: usize = 20;
/// Each mending parses all the text again, and a large one must not take much longer than its first error does.
const MOST_BYTES_PARSED: usize = 16 << 20;

/// An error, and where it is.
pub type Attempt<T, E> = Result<T, (E, Pos)>;

pub struct Recovered<T, E> {
    /// What the mended text gives, if any did.
    pub result: Option<T>,
    pub errors: Vec<E>,
    /// The parts that have been replaced.
    pub lost: Vec<Span>,
}

pub fn recover<T, E>(
    text: &[u8],
    language: Language,
    mut parse: impl FnMut(&[u8]) -> Attempt<T, E>,
) -> Recovered<T, E> {
    let (mut errors, mut lost, mut mended) = (Vec::new(), Vec::new(), None::<Vec<u8>>);
    let (mut outcome, mut parsed) = (parse(text), text.len());
    loop {
        let (error, at) = match outcome {
            Ok(result) => return Recovered { result: Some(result), errors, lost },
            Err(failure) => failure,
        };
        // What is wrong only with an ending that we have added is no news.
        if errors.is_empty() || (at as usize) < text.len() {
            errors.push(error);
        }
        let current = mended.as_deref().unwrap_or(text);
        let reach = |attempt: &Attempt<T, E>| attempt.as_ref().map_or_else(|(_, next)| *next, |_| Pos::MAX);
        let mut best: Option<(Attempt<T, E>, Vec<u8>, Span)> = None;
        for (span, replacement) in mendings(current, (at as usize).min(current.len()), language) {
            let candidate = replaced(current, span, &replacement);
            if candidate == current || best.as_ref().is_some_and(|(attempt, ..)| attempt.is_ok()) {
                continue;
            }
            let attempt = parse(&candidate);
            parsed += candidate.len();
            // A block that never ends is reported at its start, before errors that were found inside it.
            let is_progress = language == Language::MadX || reach(&attempt) > at.max(span.end);
            if is_progress && best.as_ref().is_none_or(|(other, ..)| reach(&attempt) > reach(other)) {
                best = Some((attempt, candidate, span));
            }
        }
        let is_worth_it = lost.len() < MOST_ERRORS && parsed < MOST_BYTES_PARSED;
        let Some((attempt, candidate, span)) = best.filter(|(attempt, ..)| is_worth_it || attempt.is_ok())
        else {
            return Recovered { result: None, errors, lost };
        };
        lost.push(span);
        (outcome, mended) = (attempt, Some(candidate));
    }
}

/// An empty span at the end adds to the text. Any other is blanked, and gets the replacement if that fits.
fn replaced(text: &[u8], span: Span, replacement: &str) -> Vec<u8> {
    if span.start as usize == text.len() {
        return [text, replacement.as_bytes()].concat();
    }
    let mut copy = text.to_vec();
    let part = &mut copy[span.start as usize..span.end as usize];
    part.iter_mut().filter(|byte| !b"\n\r".contains(byte)).for_each(|byte| *byte = b' ');
    if let Some(start) = part.get_mut(..replacement.len()) {
        start.copy_from_slice(replacement.as_bytes());
    }
    copy
}

fn mendings(text: &[u8], at: usize, language: Language) -> Vec<(Span, String)> {
    if language == Language::MadX {
        return vec![(statement_around(text, at as Pos), String::new())];
    }
    // An unfinished line shows only in the next one.
    let line = line_around(text, at);
    let earlier = words::code(text, Span::new(0, line.start), language).last();
    let lines = [line].into_iter().chain(earlier.map(|word| line_around(text, word.span.start as usize)));
    let both = |line| [(line, skeleton(text, line, language)), (line, String::new())];
    let ending = Structure::of(text, words::whole(text), language).closing();
    let mut all = vec![(Span::new(text.len() as Pos, text.len() as Pos), ending)];
    all.extend(lines.filter(|line| line.start < line.end).flat_map(both));
    all.dedup();
    all
}

/// In MAD-X. The head of a block goes with its body and its later arms, which make no sense apart.
fn statement_around(text: &[u8], at: Pos) -> Span {
    let (mut start, mut depth, mut has_block) = (0, 0, false);
    let mut last_sign = b' ';
    let mut all = words::code(text, words::whole(text), Language::MadX).peekable();
    while let Some(word) = all.next() {
        let has_next_arm = all.peek().is_some_and(|next| next.is("else") || next.is("elseif"));
        let (sign, is_before) =
            (if word.kind == Kind::Sign { word.text[0] } else { b' ' }, word.span.end <= at);
        let opens_block = sign == b'{' && last_sign != b'=';
        match sign {
            b';' if is_before => (start, depth) = (word.span.end, 0),
            b'{' | b'}' if is_before && (opens_block || sign == b'}' && depth == 0) => start = word.span.end,
            b'{' => (depth, has_block) = (depth + 1, has_block || opens_block),
            b'}' if depth == 0 => {
                return Span::new(start, if word.span.start > at { word.span.start } else { word.span.end });
            }
            b'}' if depth == 1 && has_block && !has_next_arm => return Span::new(start, word.span.end),
            b'}' => depth -= 1,
            b';' if !has_block => return Span::new(start, word.span.end),
            _ => {}
        }
        last_sign = sign;
    }
    Span::new(start, text.len() as Pos)
}

/// What a part of Lua closes that it has not opened, and what it leaves open.
#[derive(Default)]
struct Structure {
    closed: Vec<&'static str>,
    /// Each with what closes it.
    open: Vec<(&'static str, &'static str)>,
}

impl Structure {
    fn of(text: &[u8], part: Span, language: Language) -> Self {
        let (mut found, mut awaits_do) = (Self::default(), false);
        for word in words::code(text, part, language) {
            let is_in_brackets = matches!(found.open.last(), Some((_, ")" | "}")));
            match word.text {
                b"function" if is_in_brackets => found.open.push(("function()", "end")),
                // The `do` of a loop may be what is missing.
                b"for" | b"while" => {
                    awaits_do = true;
                    found.open.push(("do ", "end"));
                }
                b"do" if awaits_do => awaits_do = false,
                b"function" | b"do" => found.open.push(("do ", "end")),
                b">" if text[..word.span.start as usize].ends_with(b"=") => found.open.push(("do ", "end")),
                b"if" => found.open.push(("if 1 then ", "end")),
                b"repeat" => found.open.push(("repeat ", "until 1")),
                b"(" => found.open.push(("_(", ")")),
                b"{" => found.open.push(("_{", "}")),
                b"end" => found.close("end"),
                b"until" => found.close("until 1"),
                b")" => found.close(")"),
                b"}" => found.close("}"),
                _ => {}
            }
        }
        found
    }

    fn close(&mut self, closer: &'static str) {
        match self.open.iter().rposition(|(_, wanted)| *wanted == closer) {
            Some(index) => self.open.truncate(index),
            None => self.closed.push(closer),
        }
    }

    fn closing(&self) -> String {
        self.open.iter().rev().flat_map(|(_, closer)| ["\n", closer]).collect()
    }
}

/// The shortest line that opens and closes the same blocks and brackets.
fn skeleton(text: &[u8], line: Span, language: Language) -> String {
    let Structure { closed, mut open } = Structure::of(text, line, language);
    // A parenthesis that holds no block or table is more likely the fault itself.
    while open.last().is_some_and(|(_, closer)| *closer == ")") {
        open.pop();
    }
    let closers = closed.into_iter().flat_map(|closer| [closer, " "]);
    closers.chain(open.into_iter().map(|(opener, _)| opener)).collect::<String>().trim_end().into()
}
