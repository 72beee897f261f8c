//! The settings of a scan: a grid from `--set`, a table from `--cases`, or each row of the table on the grid.
//! A case's values are worked out when it is run, so a grid of any size takes no memory.

use std::fmt;
use std::path::Path;

use crate::runtime::output::csv_text;
use crate::{Diagnostic, runtime};
use madc_grammar::source::parse_decimal;
use madc_lattice::tables::csv;

/// Case numbers stay exact in a spreadsheet.
const MAX_CASES: usize = 1_000_000_000_000_000;

pub struct Cases {
    /// Each with the place that names it: those of the table, then those of the grid.
    pub names: Vec<(String, String)>,
    /// Without a table, one empty row.
    table: Vec<Vec<f64>>,
    /// The last axis varies fastest.
    pub grid: Vec<Axis>,
}

impl Cases {
    pub fn new(table: Option<&Path>, grid: &[Axis]) -> Result<Self, Diagnostic> {
        let no_table = Self { names: Vec::new(), table: vec![Vec::new()], grid: Vec::new() };
        let mut cases = Self { grid: grid.to_vec(), ..table.map_or(Ok(no_table), read_table)? };
        cases.names.extend(grid.iter().map(|axis| (axis.name.clone(), "--set".into())));
        for (index, (name, place)) in cases.names.iter().enumerate() {
            if cases.names[..index].iter().any(|(earlier, _)| earlier.eq_ignore_ascii_case(name)) {
                return Err(Diagnostic::about_file(place, format!("`{name}` is set twice")));
            }
        }
        match cases.count() {
            ..=MAX_CASES => Ok(cases),
            _ => Err(Diagnostic::about_file("--set", format!("there are more than {MAX_CASES:e} cases"))),
        }
    }

    pub fn count(&self) -> usize {
        self.grid.iter().fold(self.table.len(), |count, axis| count.saturating_mul(axis.count()))
    }

    /// Cases count from 1.
    pub fn values(&self, case: usize) -> Vec<f64> {
        let (mut rest, mut values) = (case - 1, Vec::new());
        for axis in self.grid.iter().rev() {
            values.push(axis.value(rest % axis.count()));
            rest /= axis.count();
        }
        self.table[rest].iter().copied().chain(values.into_iter().rev()).collect()
    }

    /// The first cells of a case's row in the results.
    pub fn cells(&self, case: usize) -> String {
        self.values(case).into_iter().fold(case.to_string(), |cells, value| cells + "," + &exact(value))
    }

    /// The table as plain CSV, if there is one.
    pub fn table_text(&self) -> Option<String> {
        let names = &self.names[..self.names.len() - self.grid.len()];
        let heading: Vec<_> = names.iter().map(|(name, _)| csv_text(name)).collect();
        let rows = self.table.iter().map(|row| row.iter().copied().map(exact).collect());
        let lines = [heading].into_iter().chain(rows).map(|cells: Vec<_>| cells.join(",") + "\n");
        (!names.is_empty()).then(|| lines.collect())
    }
}

#[derive(Clone)]
pub struct Axis {
    name: String,
    values: Values,
}

#[derive(Clone)]
enum Values {
    Listed(Vec<f64>),
    Stepped { start: f64, stop: f64, step: f64 },
}

impl Axis {
    pub fn is_seed(&self) -> bool {
        self.name.to_ascii_lowercase().contains("seed")
    }

    pub fn count(&self) -> usize {
        match self.values {
            Values::Listed(ref values) => values.len(),
            Values::Stepped { start, stop, step } => whole_steps(start, stop, step) as usize + 1,
        }
    }

    fn value(&self, index: usize) -> f64 {
        let (start, stop, step) = match self.values {
            Values::Listed(ref values) => return values[index],
            Values::Stepped { start, stop, step } => (start, stop, step),
        };
        // Rounding gives 0.3 and 0, as the user would have written them, not 0.30000000000000004 and 5e-17.
        let magnitude = start.abs().max(stop.abs()).max(step.abs()).log10().floor();
        let (decimals, value) = ((14.0 - magnitude).clamp(0.0, 330.0) as usize, start + index as f64 * step);
        parse_decimal(&format!("{value:.decimals$}")).unwrap_or(value) + 0.0
    }
}

fn whole_steps(start: f64, stop: f64, step: f64) -> f64 {
    ((stop - start) / step + 1e-7).floor()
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
            [list] => Values::Listed(list.split(',').map(number).collect::<Result<_, _>>()?),
            [start, stop, step] => {
                let (start, stop, step) = (number(start)?, number(stop)?, number(step)?);
                if !(0.0..MAX_CASES as f64).contains(&whole_steps(start, stop, step)) {
                    return Err(format!(
                        "steps of {step} do not lead from {start} to {stop} in {MAX_CASES:e} cases"
                    ));
                }
                Values::Stepped { start, stop, step }
            }
            _ => return Err("a range is START:STOP:STEP".into()),
        };
        Ok(Self { name: name.trim().to_string(), values })
    }
}

/// As `--set` takes it.
impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (values, separator) = match self.values {
            Values::Listed(ref values) => (values.clone(), ","),
            Values::Stepped { start, stop, step } => (vec![start, stop, step], ":"),
        };
        write!(f, "{}={}", self.name, Vec::from_iter(values.into_iter().map(exact)).join(separator))
    }
}

fn read_table(path: &Path) -> Result<Cases, Diagnostic> {
    let place = |line: usize| format!("{}:{line}", path.display());
    let fault = |(line, cause): csv::Error| Diagnostic::about_file(place(line), cause);
    let sheet = csv::read(&runtime::read(path)?).map_err(fault)?;
    let value = |row: &csv::Row, column: usize| {
        let cause =
            || format!("`{}`, for {}, is not a number", row.cells[column].trim(), sheet.names[column]);
        sheet.number(row, column)?.filter(|value| value.is_finite()).ok_or_else(|| (row.line, cause()))
    };
    let values = |row| (0..sheet.names.len()).map(|column| value(row, column)).collect();
    let table = sheet.rows.iter().map(values).collect::<Result<Vec<_>, _>>().map_err(fault)?;
    if table.is_empty() {
        return Err(fault((sheet.heading_line, "there are no cases below these names".into())));
    }
    let names = sheet.names.into_iter().map(|name| (name, place(sheet.heading_line))).collect();
    Ok(Cases { names, table, grid: Vec::new() })
}
