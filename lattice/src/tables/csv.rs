//! Reads CSV as spreadsheets and pandas save it: in any encoding, with any of the usual separators and either
//! decimal mark, and perhaps with a title above the names or an index before them.

use std::borrow::Cow;

use super::tfs::{self, Cell, Column, Kind, Table};
use madc_text::{decode, parse_decimal, readable};

const SEPARATORS: [u8; 4] = [b';', b'\t', b'|', b','];
const NO_SEPARATOR: u8 = 0;
const MISSING: [&str; 8] = ["", "NA", "N/A", "#N/A", "#NA", "<NA>", "null", "None"];
const MOST_TITLE_LINES: usize = 10;

/// A line, from 1, and what is wrong there.
pub type Error = (usize, String);

pub struct Sheet {
    /// The line of the names.
    pub heading_line: usize,
    pub names: Vec<String>,
    /// Each has one cell for each name.
    pub rows: Vec<Row>,
    /// One for each name, if a line such as `[m], [rad]` follows those.
    units: Vec<String>,
    /// Some number in the file can only be read with a decimal comma.
    has_decimal_commas: bool,
}

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }

    fn holds_units(&self) -> bool {
        let is_unit = |unit: &str| !unit.contains(',') && (unit == "1" || parse_decimal(unit).is_none());
        let fits = |cell: &String| ["", "-"].contains(&cell.trim()) || unit_in(cell).is_some_and(is_unit);
        self.cells.len() > 1 && self.cells.iter().all(fits)
    }
}

fn unit_in(cell: &str) -> Option<&str> {
    let between = |open, close| cell.trim().strip_prefix(open)?.strip_suffix(close);
    between('[', ']').or_else(|| between('(', ')'))
}

pub fn read(bytes: &[u8]) -> Result<Sheet, Error> {
    let bytes = decode(bytes.into()).map_err(|cause| (1, cause.to_string()))?;
    if bytes.contains(&0) {
        return Err((1, "this is not text; save it as CSV".into()));
    }
    let text = readable(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    let mut rows = from_the_names_on(&text)?.into_iter();
    let heading = rows.next().ok_or((1, "the names of the columns are missing".to_string()))?;
    let names: Vec<_> = heading.cells.iter().map(|name| unguarded(name.trim()).to_string()).collect();
    let named = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let mut sheet = Sheet {
        heading_line: heading.line,
        names,
        rows: rows.collect(),
        units: Vec::new(),
        has_decimal_commas: false,
    };
    sheet.names.truncate(named);
    for row in &mut sheet.rows {
        let count = row.cells.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1);
        if count > named || row.cells.len() < named {
            return Err((row.line, format!("this line has {count} values for {named} columns")));
        }
        row.cells.truncate(named);
    }
    sheet.settle_unnamed_columns()?;
    if sheet.rows.first().is_some_and(Row::holds_units) {
        sheet.units = sheet.rows.remove(0).cells;
    }
    let mut cells = sheet.rows.iter().flat_map(|row| &row.cells);
    sheet.has_decimal_commas = cells.any(|cell| matches!(readings(cell), [None, Some(_)]));
    Ok(sheet)
}

/// The rows that are not blank, cut by the separator that fits the file, without any title.
fn from_the_names_on(text: &str) -> Result<Vec<Row>, Error> {
    let first_line = text.lines().next().unwrap_or_default().trim_matches('"');
    if let Some(&[separator, ..]) = first_line.strip_prefix("sep=").map(str::as_bytes) {
        let mut rows = records(text, separator)?.split_off(1);
        return Ok(rows.split_off(heading_below_title(&rows).unwrap_or(0)));
    }
    for separator in SEPARATORS.into_iter().filter(|separator| text.as_bytes().contains(separator)) {
        if let Ok(mut rows) = records(text, separator)
            && let Some(heading) = heading_below_title(&rows)
        {
            return Ok(rows.split_off(heading));
        }
    }
    // With a single column there is no separator to see, and a comma can only be part of a cell.
    let heading = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    records(
        text,
        SEPARATORS
            .into_iter()
            .find(|separator| heading.as_bytes().contains(separator))
            .unwrap_or(NO_SEPARATOR),
    )
}

/// The index of a row of names that is as wide as the last row, with nothing but shorter remarks above it.
fn heading_below_title(rows: &[Row]) -> Option<usize> {
    let width = rows.last()?.cells.len();
    let is_remark = |row: &Row| row.cells[0].starts_with('#') || row.cells.len() < width || row.filled() == 1;
    let is_title = |row: &&Row| is_remark(row) && !row.cells[0].trim().is_empty();
    let index = rows.iter().take(MOST_TITLE_LINES).take_while(is_title).count();
    let heading = rows.get(index)?;
    let has_only_names = heading.cells.iter().all(|cell| readings(cell) == [None, None]);
    // Above two columns of text, `name,` may as well be their heading, with the second name missing.
    let is_doubtful = index == 1
        && rows[0].cells.len() == 2
        && !rows[0].cells[0].starts_with('#')
        && heading.line == rows[0].line + 1
        && rows.iter().flat_map(|row| &row.cells).all(|cell| readings(cell) == [None, None]);
    (width > 1 && heading.cells.len() == width && has_only_names && !is_doubtful).then_some(index)
}

/// Without the spaces that people type after separators.
fn unpadded(text: &str, separator: u8) -> String {
    let (mut starts_cell, mut is_quoted, mut may_quote) = (false, false, true);
    let is_kept = |&character: &char| {
        if starts_cell && character == ' ' {
            return false;
        }
        is_quoted ^= character == '"' && may_quote;
        starts_cell = !is_quoted && character == char::from(separator);
        may_quote = starts_cell || is_quoted || character == '\n' || may_quote && character == '"';
        true
    };
    text.chars().filter(is_kept).collect()
}

fn records(text: &str, separator: u8) -> Result<Vec<Row>, Error> {
    // Where the names are not padded, a space at the start of a cell is part of it.
    let padding = [char::from(separator), ' '].iter().collect::<String>();
    let is_padded = text
        .lines()
        .find(|line| line.contains(char::from(separator)))
        .is_some_and(|line| line.contains(&padding));
    let text = if is_padded { Cow::Owned(unpadded(text, separator)) } else { Cow::Borrowed(text) };
    let mut builder = ::csv::ReaderBuilder::new();
    let mut reader =
        builder.has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let (mut rows, mut record) = (Vec::new(), ::csv::StringRecord::new());
    let (mut line, mut start) = (1, 0);
    while reader.read_record(&mut record).map_err(|error| (line, error.to_string()))? {
        let end = reader.position().byte() as usize;
        let written = &text.as_bytes()[start..end];
        let blank_lines = written.iter().take_while(|&&byte| byte == b'\n').count();
        let row = Row { line: line + blank_lines, cells: record.iter().map(str::to_string).collect() };
        // The crate takes the rest of the file for the cell.
        let has_odd_quotes = written.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        if has_odd_quotes && record.iter().any(|cell| cell.contains('\n')) {
            return Err((row.line, "these quotes are never closed".into()));
        }
        if has_text_after_quotes(written, separator) {
            return Err((row.line, "a comma must follow the closing quote".into()));
        }
        (line, start) = (line + written.iter().filter(|&&byte| byte == b'\n').count(), end);
        // So pandas marks a missing value in a table of one column.
        let is_missing_value = separator == NO_SEPARATOR && written.trim_ascii() == b"\"\"";
        rows.extend((row.filled() > 0 || is_missing_value).then_some(row));
    }
    Ok(rows)
}

/// The crate would join that text to the cell.
fn has_text_after_quotes(record: &[u8], separator: u8) -> bool {
    let (mut starts_cell, mut is_quoted, mut was_quoted) = (true, false, false);
    for &byte in record {
        let ends_cell = !is_quoted && (byte == separator || byte == b'\n');
        if byte == b'"' && (starts_cell || was_quoted) {
            (is_quoted, was_quoted) = (!is_quoted, true);
        } else if was_quoted && !is_quoted && !ends_cell && byte != b' ' {
            return true;
        }
        (starts_cell, was_quoted) = (ends_cell, was_quoted && !ends_cell);
    }
    false
}

/// Without the apostrophe that our writer puts before text that a spreadsheet would run as a formula.
pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@', '\t', '\r'])).unwrap_or(cell)
}

/// The cell as a number with a decimal point, and as one with a decimal comma.
fn readings(cell: &str) -> [Option<f64>; 2] {
    let cell = cell.trim().replace('\u{2212}', "-");
    let with_point = parse_decimal(&cell).or_else(|| ungrouped(&cell, '.'));
    let with_comma = || parse_decimal(&cell.replace(',', ".")).filter(|_| !cell.contains('.'));
    [with_point, with_comma().or_else(|| ungrouped(&cell, ','))]
}

/// A number whose whole part is written in groups of three digits.
fn ungrouped(cell: &str, decimal_mark: char) -> Option<f64> {
    const GROUP_MARKS: [char; 7] = [',', '.', ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];
    let (whole, fraction) = cell.split_once(decimal_mark).unwrap_or((cell, "0"));
    let mark = whole.chars().find(|character| GROUP_MARKS.contains(character))?;
    let (first, rest) = whole.split_once(mark)?;
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leading = first.strip_prefix(['-', '+']).unwrap_or(first);
    let is_grouped = (1..=3).contains(&leading.len())
        && is_digits(leading)
        && !leading.starts_with('0')
        && rest.split(mark).all(|group| group.len() == 3 && is_digits(group));
    parse_decimal(&format!("{}.{fraction}", whole.replace(mark, ""))).filter(|_| is_grouped)
}

impl Sheet {
    /// Drops the index that pandas writes first, and columns that are empty altogether.
    fn settle_unnamed_columns(&mut self) -> Result<(), Error> {
        for column in (0..self.names.len()).rev() {
            if !(self.names[column].is_empty() || self.names[column].starts_with("Unnamed: ")) {
                continue;
            }
            let all = |holds: fn(&str) -> bool| self.rows.iter().all(|row| holds(row.cells[column].trim()));
            let is_first = self.names[..column].iter().all(String::is_empty);
            if all(str::is_empty) || is_first && all(|cell| cell.parse::<u64>().is_ok()) {
                self.names.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.cells.remove(column)));
            } else if column == 0 {
                self.names[0] = "index".into();
            } else {
                return Err((self.heading_line, format!("column {} has no name", column + 1)));
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        match self.names.iter().find(|&name| !seen.insert(name)) {
            Some(name) => Err((self.heading_line, format!("two columns are named `{name}`"))),
            None => Ok(()),
        }
    }

    /// A column holds numbers, or booleans, if all its cells do that are not missing. Otherwise it is text.
    pub fn typed(&self) -> Result<Table, Error> {
        let columns = (0..self.names.len()).map(|column| self.typed_column(column));
        let entry = |(name, cell): (&String, &String)| {
            Some((format!("{name}_unit").into(), Cell::Text(unit_in(cell)?.into())))
        };
        let header = self.names.iter().zip(&self.units).filter_map(entry).collect();
        Ok(Table { header, columns: columns.collect::<Result<_, _>>()? })
    }

    fn typed_column(&self, column: usize) -> Result<Column, Error> {
        let is_missing = |cell: &str| MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell));
        let cells = || self.rows.iter().map(|row| row.cells[column].trim());
        let present = || cells().filter(|cell| !is_missing(cell));
        let all = |holds: fn(&str) -> bool| present().next().is_some() && present().all(holds);
        let (kind, cells) = if all(|cell| readings(cell) != [None, None]) {
            let number = |row| Ok(Cell::Number(self.number(row, column)?.unwrap_or(f64::NAN)));
            (Kind::Number, self.rows.iter().map(number).collect::<Result<_, _>>()?)
        } else if all(|cell| tfs::boolean(cell).is_some()) {
            (Kind::Boolean, cells().map(|cell| tfs::boolean(cell).map_or(Cell::Nil, Cell::Boolean)).collect())
        } else {
            (
                Kind::Text,
                self.rows.iter().map(|row| Cell::Text(unguarded(&row.cells[column]).into())).collect(),
            )
        };
        Ok(Column { name: self.names[column].clone().into(), kind, cells })
    }

    /// The number in a cell, if it holds one. It is an error if that could be either of two.
    pub fn number(&self, row: &Row, column: usize) -> Result<Option<f64>, Error> {
        let cell = row.cells[column].trim();
        match readings(cell) {
            [Some(first), Some(second)] if first.to_bits() != second.to_bits() => {
                // A comma counts as a decimal mark only where others do, and a point only where none do.
                match (cell.contains(','), self.has_decimal_commas) {
                    (true, true) => Ok(Some(second)),
                    (false, false) => Ok(Some(first)),
                    _ => {
                        let name = &self.names[column];
                        let cause =
                            format!("`{cell}`, for {name}, is ambiguous: it may be {first} or {second}");
                        Err((
                            row.line,
                            cause + "; save it without thousands separators, or with a decimal point",
                        ))
                    }
                }
            }
            [with_point, with_comma] => Ok(with_point.or(with_comma)),
        }
    }
}
