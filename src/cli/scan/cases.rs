//! The settings of a scan: a grid from `--set`, a table from `--cases`, or each row of the table on the grid.

use std::path::Path;

use crate::source::{decode, parse_decimal, readable};
use crate::{Diagnostic, runtime};

const MAX_CASES: usize = 10_000_000;

pub struct Cases {
    /// Each with the place that names it.
    pub names: Vec<(String, String)>,
    /// The rows of each factor of the product; the last varies fastest.
    factors: Vec<Vec<Vec<f64>>>,
}

impl Cases {
    pub fn new(table: Option<&Path>, grid: &[Axis]) -> Result<Self, Diagnostic> {
        let mut cases = table.map_or(Ok(Self { names: Vec::new(), factors: Vec::new() }), read_table)?;
        for axis in grid {
            cases.names.push((axis.name.clone(), "--set".into()));
            cases.factors.push(axis.values.iter().map(|&value| vec![value]).collect());
        }
        for (index, (name, place)) in cases.names.iter().enumerate() {
            if cases.names[..index].iter().any(|(earlier, _)| earlier.eq_ignore_ascii_case(name)) {
                return Err(Diagnostic::about_file(place, format!("`{name}` is set twice")));
            }
        }
        match cases.count() {
            ..=MAX_CASES => Ok(cases),
            _ => Err(Diagnostic::about_file("--set", format!("there are more than {MAX_CASES} cases"))),
        }
    }

    pub fn count(&self) -> usize {
        self.factors.iter().fold(1, |count, rows| count.saturating_mul(rows.len()))
    }

    /// Cases count from 1.
    pub fn values(&self, case: usize) -> Vec<f64> {
        let (mut rest, mut values) = (case - 1, Vec::new());
        for rows in self.factors.iter().rev() {
            values.splice(..0, rows[rest % rows.len()].iter().copied());
            rest /= rows.len();
        }
        values
    }
}

#[derive(Clone)]
pub struct Axis {
    name: String,
    values: Vec<f64>,
}

fn number(text: &str) -> Result<f64, String> {
    let parsed = parse_decimal(&text.trim().replace('\u{2212}', "-"));
    parsed.filter(|value| value.is_finite()).ok_or_else(|| format!("`{text}` is not a number"))
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value != 0.0 && !(1e-5..1e16).contains(&value.abs()) {
        format!("{value:e}")
    } else {
        value.to_string()
    }
}

impl std::str::FromStr for Axis {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, values) = text.split_once('=').ok_or("write NAME=START:STOP:STEP or NAME=A,B,C")?;
        let values = match values.split(':').collect::<Vec<_>>()[..] {
            [list] => list.split(',').map(number).collect::<Result<_, _>>()?,
            [start, stop, step] => steps(number(start)?, number(stop)?, number(step)?)?,
            _ => return Err("a range is START:STOP:STEP".into()),
        };
        Ok(Self { name: name.trim().to_string(), values })
    }
}

fn steps(start: f64, stop: f64, step: f64) -> Result<Vec<f64>, String> {
    let count = ((stop - start) / step + 1e-7).floor();
    if !(0.0..MAX_CASES as f64).contains(&count) {
        return Err(format!("steps of {step} do not lead from {start} to {stop} within {MAX_CASES} cases"));
    }
    // Rounding gives 0.3 and 0, as the user would have written them, not 0.30000000000000004 and 5e-17.
    let decimals =
        (14.0 - start.abs().max(stop.abs()).max(step.abs()).log10().floor()).clamp(0.0, 330.0) as usize;
    (0..=count as usize)
        .map(|index| Ok(number(&format!("{:.decimals$}", start + index as f64 * step))? + 0.0))
        .collect()
}

/// As spreadsheets save it: in any encoding, with commas, or with semicolons or tabs and decimal commas.
fn read_table(path: &Path) -> Result<Cases, Diagnostic> {
    let place = |line: usize| format!("{}:{line}", path.display());
    let bytes =
        decode(runtime::read(path)?.into()).map_err(|cause| Diagnostic::about_file(path.display(), cause))?;
    let text = readable(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    let is_blank = |line: &str| line.chars().all(|each| each.is_whitespace() || ",;\"".contains(each));
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line) && !line.starts_with("sep="));
    let (first, heading) =
        lines.next().ok_or_else(|| Diagnostic::about_file(path.display(), "it is empty"))?;
    // With a single column there is no separator to see, and a comma can only be a decimal one.
    let separator = [';', '\t', ','].into_iter().find(|&each| heading.contains(each)).unwrap_or(';');
    let cells = |line: &str| {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .delimiter(separator as u8)
            .from_reader(line.as_bytes());
        let mut cells: Vec<_> = reader
            .records()
            .flatten()
            .take(1)
            .flat_map(|record| Vec::from_iter(record.iter().map(|cell| cell.trim().to_string())))
            .collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    };
    let names = cells(heading);
    let row = |(line, text)| {
        let cells = cells(text);
        if cells.len() != names.len() {
            return Err(Diagnostic::about_file(
                place(line),
                format!("this row has {} values for {} names", cells.len(), names.len()),
            ));
        }
        let value = |(cell, name): (&String, &String)| {
            number(&cell.replace(',', ".")).map_err(|_| {
                Diagnostic::about_file(place(line), format!("`{cell}`, for {name}, is not a number"))
            })
        };
        cells.iter().zip(&names).map(value).collect()
    };
    let rows = lines.map(row).collect::<Result<Vec<_>, _>>()?;
    if rows.is_empty() {
        return Err(Diagnostic::about_file(place(first), "there are no cases below these names"));
    }
    Ok(Cases { names: names.into_iter().map(|name| (name, place(first))).collect(), factors: vec![rows] })
}
