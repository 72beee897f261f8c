//! Reads TFS, the text format of MAD-X's tables.

use crate::source::{line_end_length, parse_decimal, readable};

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
}

#[derive(Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Text(Vec<u8>),
}

/// A line, from 1, and what is wrong there.
pub type Error = (usize, String);

/// `bytes` are as the file was stored, in any encoding that sources may have.
pub fn read(bytes: &[u8]) -> Result<Table, Error> {
    let text = crate::source::decode(bytes.into()).map_err(|cause| (1, cause.to_string()))?;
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
            for name in words(names)? {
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
            let cells = words(line)?;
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
    let text = values.join(&b' ');
    Some((key.join(&b' '), cell(&text, kind).unwrap_or(Cell::Text(text))))
}

/// Split at spaces, with quotes removed.
fn words(line: &[u8]) -> Result<Vec<&[u8]>, String> {
    let (mut words, mut rest) = (Vec::new(), line.trim_ascii_start());
    while let Some(&first) = rest.first() {
        let (word, length) = match first {
            b'"' | b'\'' => memchr::memchr(first, &rest[1..])
                .map(|end| (&rest[1..=end], end + 2))
                .ok_or("a string is never closed")?,
            _ => {
                rest.split(u8::is_ascii_whitespace).next().map(|word| (word, word.len())).unwrap_or_default()
            }
        };
        words.push(word);
        rest = rest[length..].trim_ascii_start();
    }
    Ok(words)
}

fn kind_of(format: &[u8]) -> Result<Kind, String> {
    match format.to_ascii_lowercase()[..] {
        [b'%', .., b'e' | b'f' | b'g'] => Ok(Kind::Number),
        [b'%', .., b'd' | b'i'] => Ok(Kind::Integer),
        // MAD-NG also writes booleans, nil, complex numbers and matrices.
        [b'%', .., b's' | b'b' | b'n' | b'z' | b'm'] => Ok(Kind::Text),
        _ => Err(format!("`{}` is not a format such as `%le` or `%s`", readable(format))),
    }
}

/// As `set, format = "A"` writes numbers.
fn hexadecimal(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let (digits, exponent) = text.trim_start_matches(['+', '-']).strip_prefix("0x")?.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u64::from_str_radix(&[whole, fraction].concat(), 16).ok()? as f64;
    let scale = f64::from(exponent.parse::<i32>().ok()?).exp2();
    Some(sign * mantissa * (-4.0 * fraction.len() as f64).exp2() * scale)
}

fn cell(word: &[u8], kind: Kind) -> Result<Cell, String> {
    if kind == Kind::Text {
        return Ok(Cell::Text(word.to_vec()));
    }
    let text = readable(word);
    parse_decimal(&text).or_else(|| hexadecimal(&text)).map(Cell::Number).ok_or_else(|| {
        let advice = if text.contains(',') { " (the decimal mark is a point)" } else { "" };
        format!("`{}` is not a number{advice}", text.chars().take(40).collect::<String>())
    })
}
