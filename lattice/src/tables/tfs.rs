//! Reads TFS, the text format of MAD-X's tables.

use madc_text::{line_end_length, parse_decimal, parse_hexadecimal, readable};

#[derive(Debug, Default, PartialEq)]
pub struct Table {
    pub header: Vec<(Vec<u8>, Cell)>,
    pub columns: Vec<Column>,
}

#[derive(Debug, PartialEq)]
pub struct Column {
    pub name: Vec<u8>,
    pub kind: Kind,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Integer,
    Text,
    Boolean,
    Complex,
    Range,
}

#[derive(Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Text(Vec<u8>),
    Boolean(bool),
    /// The real and the imaginary part.
    Complex([f64; 2]),
    /// Start, stop and step.
    Range(Box<[f64; 3]>),
    Nil,
}

/// A line, from 1, and what is wrong there.
pub type Error = (usize, String);

/// `bytes` are as the file was stored, in any encoding that sources may have.
pub fn read(bytes: &[u8]) -> Result<Table, Error> {
    let text = madc_text::decode(bytes.into()).map_err(|cause| (1, cause.to_string()))?;
    let (mut table, mut has_types, mut rest, mut number) = (Table::default(), false, &text[..], 0);
    while !rest.is_empty() {
        let (line, after) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
        (rest, number) = (&after[line_end_length(after)..], number + 1);
        read_line(line.trim_ascii(), &mut table, &mut has_types).map_err(|cause| (number, cause))?;
    }
    if has_types {
        Ok(table)
    } else {
        Err((number.max(1), "this is not a TFS table: it lacks its `*` and `$` lines".into()))
    }
}

fn read_line(line: &[u8], table: &mut Table, has_types: &mut bool) -> Result<(), String> {
    let count = |found: usize, what: &str, wanted: usize| {
        if found == wanted {
            Ok(())
        } else {
            Err(format!("this line has {found} {what} for {wanted} columns"))
        }
    };
    match line {
        [] | [b'#' | b'!', ..] => {}
        [b'@', rest @ ..] => table.header.extend(header_entry(rest)),
        [b'*', names @ ..] if table.columns.is_empty() => {
            let mut seen = std::collections::HashSet::new();
            for name in words(names)?.into_iter().map(unquoted) {
                if !seen.insert(name.to_ascii_lowercase()) {
                    return Err(format!("there are two columns `{}`", readable(name)));
                }
                table.columns.push(Column { name: name.to_vec(), kind: Kind::Number, cells: Vec::new() });
            }
        }
        [b'$', formats @ ..] if !*has_types => {
            let formats = words(formats)?;
            count(formats.len(), "formats", table.columns.len())?;
            for (column, format) in table.columns.iter_mut().zip(formats) {
                column.kind = kind_of(format)?;
            }
            *has_types = true;
        }
        _ if !*has_types => {
            return Err("a row comes before the `*` line of names and the `$` line of formats".into());
        }
        _ => {
            let cells = row_words(line, &table.columns)?;
            count(cells.len(), "values", table.columns.len())?;
            for (column, word) in table.columns.iter_mut().zip(cells) {
                column.cells.push(
                    cell(word, column.kind)
                        .map_err(|cause| format!("{cause}, in the column `{}`", readable(&column.name)))?,
                );
            }
        }
    }
    Ok(())
}

/// MAD-X never reads a header's values, so files hold all sorts there. What is no number is kept as text.
fn header_entry(line: &[u8]) -> Option<(Vec<u8>, Cell)> {
    let plain_words = || line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
    let words = words(line).unwrap_or_else(|_| plain_words());
    let format = words.iter().skip(1).position(|word| word.starts_with(b"%"));
    let (key, kind, values) = match format {
        Some(at) => (&words[..=at], kind_of(words[at + 1]).unwrap_or(Kind::Text), &words[at + 2..]),
        None => (words.get(..1)?, Kind::Text, &words[1..]),
    };
    let joined = |words: &[&[u8]]| Vec::from_iter(words.iter().copied().map(unquoted)).join(&b' ');
    let typed = if let [value] = values { cell(value, kind).ok() } else { None };
    Some((joined(key), typed.unwrap_or_else(|| Cell::Text(joined(values)))))
}

/// Split at spaces. Quotes and braces hold their contents together, and stay on it.
fn words(line: &[u8]) -> Result<Vec<&[u8]>, String> {
    let (mut words, mut rest) = (Vec::new(), line.trim_ascii_start());
    while let Some(&first) = rest.first() {
        let plain = || rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        let length = match first {
            b'"' | b'\'' => memchr::memchr(first, &rest[1..]).ok_or("a string is never closed")? + 2,
            b'{' => memchr::memchr(b'}', rest).map_or_else(plain, |end| end + 1),
            _ => plain(),
        };
        words.push(&rest[..length]);
        rest = rest[length..].trim_ascii_start();
    }
    Ok(words)
}

/// MAD-NG prints an object that TFS has no type for as its kind and its address, which is no value.
fn row_words<'a>(line: &'a [u8], columns: &[Column]) -> Result<Vec<&'a [u8]>, String> {
    let mut words = words(line)?;
    if words.len() > columns.len() {
        words.dedup_by(|address, kind| kind.ends_with(b":") && address.starts_with(b"0x"));
        words.retain(|word| *word != b"cdata<struct");
        words.iter_mut().filter(|word| word.ends_with(b":")).for_each(|word| *word = b"nil");
    }
    Ok(words)
}

fn unquoted(word: &[u8]) -> &[u8] {
    match word {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        _ => word,
    }
}

fn kind_of(format: &[u8]) -> Result<Kind, String> {
    match unquoted(format).to_ascii_lowercase()[..] {
        [b'%', .., b'e' | b'f' | b'g'] => Ok(Kind::Number),
        [b'%', .., b'd' | b'i'] => Ok(Kind::Integer),
        [b'%', .., b'b'] => Ok(Kind::Boolean),
        [b'%', .., b'z'] => Ok(Kind::Complex),
        [b'%', .., b'r'] => Ok(Kind::Range),
        // Besides strings, MAD-NG's nil, monomials, lists, and objects of any other type.
        [b'%', .., b's' | b'n' | b'm' | b't' | b'?'] => Ok(Kind::Text),
        _ => Err(format!("`{}` is not a format such as `%le` or `%s`", readable(format))),
    }
}

fn number(text: &str) -> Option<f64> {
    parse_decimal(text).or_else(|| parse_hexadecimal(text))
}

/// As `1.5-2i`, or Python's `(1.5-2j)`.
fn complex(text: &str) -> Option<[f64; 2]> {
    let text = text.trim_matches(['(', ')']);
    let Some(parts) = text.strip_suffix(['i', 'j', 'I']) else { return Some([number(text)?, 0.0]) };
    let split_at = |(sign, _)| Some([number(&parts[..sign])?, number(&parts[sign..])?]);
    parts.match_indices(['+', '-']).find_map(split_at).or_else(|| Some([0.0, number(parts)?]))
}

fn range(text: &str) -> Option<[f64; 3]> {
    match text.split("..").map(number).collect::<Option<Vec<_>>>()?[..] {
        [start, stop] => Some([start, stop, 1.0]),
        [start, stop, step] => Some([start, stop, step]),
        _ => None,
    }
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    [false, true].into_iter().find(|value| text.eq_ignore_ascii_case(&value.to_string()))
}

fn cell(word: &[u8], kind: Kind) -> Result<Cell, String> {
    // The second is how tfs-pandas writes a missing text.
    if word == b"nil" || word == b"<NA>" {
        return Ok(Cell::Nil);
    }
    let text = || readable(unquoted(word));
    let (cell, wanted) = match kind {
        Kind::Text => return Ok(Cell::Text(unquoted(word).to_vec())),
        Kind::Number | Kind::Integer => (number(&text()).map(Cell::Number), "a number"),
        Kind::Complex => (complex(&text()).map(Cell::Complex), "a complex number"),
        Kind::Range => (range(&text()).map(|parts| Cell::Range(parts.into())), "a range"),
        Kind::Boolean => {
            let digit = || ["0", "1"].iter().position(|digit| *digit == text()).map(|value| value == 1);
            (boolean(&text()).or_else(digit).map(Cell::Boolean), "true or false")
        }
    };
    cell.ok_or_else(|| {
        let advice = if word.contains(&b',') { " (the decimal mark is a point)" } else { "" };
        format!("`{}` is not {wanted}{advice}", text().chars().take(40).collect::<String>())
    })
}
