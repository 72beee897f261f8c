//! Names the characters that word processors and web pages put in place of plain ones.

use crate::diagnostic::Problem;
use crate::source::{Pos, Span};

/// A look-alike's name, and what to type instead.
fn impostor(character: char) -> Option<(&'static str, &'static str)> {
    const SPACE: &str = "an ordinary space";
    Some(match character {
        '\u{201c}'..='\u{201f}' | '«' | '»' | '\u{2033}' => ("a typographic double quote", "`\"`"),
        '\u{2018}'..='\u{201b}' | '´' | '\u{2032}' => ("a typographic single quote", "`'`"),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("a no-break space", SPACE),
        '\u{2000}'..='\u{200a}' | '\u{3000}' => ("a typographic space", SPACE),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{ad}' => ("an invisible character", "nothing"),
        '\u{feff}' => ("a byte-order mark", "nothing"),
        '\u{2212}' => ("a Unicode minus sign", "`-`"),
        '\u{2010}' | '\u{2011}' => ("a typographic hyphen", "`-`"),
        '\u{2012}' | '\u{2013}' => ("an en dash", "`-`"),
        '\u{2014}' | '\u{2015}' => ("an em dash", "`-` or `--`"),
        '×' | '\u{2217}' | '\u{22c5}' => ("a multiplication sign", "`*`"),
        '÷' | '\u{2215}' => ("a division sign", "`/`"),
        '\u{2026}' => ("an ellipsis", "`...`"),
        '\u{2264}' => ("a less-than-or-equal sign", "`<=`"),
        '\u{2265}' => ("a greater-than-or-equal sign", "`>=`"),
        '\u{2192}' => ("an arrow", "`->`"),
        '\u{37e}' | '\u{ff1b}' => ("a look-alike of the semicolon", "`;`"),
        _ => return None,
    })
}

/// The characters of `text` with their offsets and lengths. Stray bytes are read as Windows-1252.
fn characters(text: &[u8]) -> impl Iterator<Item = (usize, usize, char)> {
    let legacy = |byte: u8| match byte {
        0x85 => '\u{2026}',
        0x91 | 0x92 => char::from_u32(0x2018 + u32::from(byte - 0x91)).unwrap_or_default(),
        0x93 | 0x94 => char::from_u32(0x201c + u32::from(byte - 0x93)).unwrap_or_default(),
        0x96 | 0x97 => char::from_u32(0x2013 + u32::from(byte - 0x96)).unwrap_or_default(),
        _ => char::from(byte),
    };
    let sized = text.utf8_chunks().flat_map(move |chunk| {
        let valid = chunk.valid().chars().map(|character| (character.len_utf8(), character));
        valid.chain(chunk.invalid().iter().map(move |&byte| (1, legacy(byte))))
    });
    sized.scan(0, |offset, (length, character)| {
        *offset += length;
        Some((*offset - length, length, character))
    })
}

/// The error for the first look-alike in `text`, which starts at `start`.
pub fn find_impostor(text: &[u8], start: Pos) -> Option<Problem> {
    find_among(text, start, |_| true)
}

/// Likewise in MAD-X, where `...` means nothing, so that an ellipsis is only an odd letter.
pub fn find_impostor_in_madx(text: &[u8], start: Pos) -> Option<Problem> {
    find_among(text, start, |character| character != '\u{2026}')
}

fn find_among(text: &[u8], start: Pos, counts: fn(char) -> bool) -> Option<Problem> {
    characters(text).filter(|&(_, _, character)| counts(character)).find_map(|(offset, length, character)| {
        let (name, plain) = impostor(character)?;
        let span = Span::new(start + offset as Pos, start + (offset + length) as Pos);
        let message = format!("{name} (U+{:04X}) cannot be used in code", character as u32);
        Some(Problem::error(span, message).hint(match plain {
            "nothing" => "delete it".to_string(),
            _ => format!("put {plain} in its place"),
        }))
    })
}

/// The error for the character at the start of `text`, which begins no token.
pub fn unexpected(text: &[u8], start: Pos) -> Problem {
    let (_, length, character) = characters(&text[..text.len().min(4)]).next().unwrap_or_default();
    find_impostor(&text[..length], start).unwrap_or_else(|| {
        let shown = if character.is_control() {
            format!("U+{:04X}", character as u32)
        } else {
            format!("`{character}`")
        };
        Problem::error(Span::new(start, start + length as Pos), format!("unexpected character {shown}"))
    })
}
