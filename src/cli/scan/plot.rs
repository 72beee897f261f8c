//! `--plot`: hands the collected values to `tools/scan_plot.mad`, which draws them.

use std::fmt;
use std::path::Path;

use mlua::{BString, ObjectLike};

use super::cases::Cases;
use super::results::Results;
use crate::cli::{Outcome, console};
use crate::runtime::{Runtime, Settings, output};

/// What the columns of the results are, which their names do not tell.
#[derive(Clone)]
pub struct Layout {
    settings: usize,
    /// The settings to draw against. Seeds and listed cases are samples, not axes.
    axes: Vec<usize>,
}

impl Layout {
    pub fn of(cases: &Cases) -> Self {
        let settings = cases.names.len();
        let grid = (settings - cases.grid.len()..).zip(&cases.grid);
        let axes = grid.filter(|(_, axis)| axis.count() > 1 && !axis.is_seed()).map(|(index, _)| index);
        Self { settings, axes: axes.collect() }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let numbers: Vec<usize> = text.split(' ').map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let (&settings, axes) = numbers.split_first()?;
        axes.iter().all(|&axis| axis < settings).then(|| Self { settings, axes: axes.to_vec() })
    }

    pub fn check_drawable(&self, collected: usize) -> Outcome {
        match self.axes.len() {
            _ if collected == 0 => {
                Err(console::usage("`--plot` draws the values of `--collect`, and there are none"))
            }
            0..=2 => Ok(()),
            count => Err(console::usage(format!(
                "`--plot` draws at most two axes besides seeds, and this scan has {count}"
            ))),
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.settings)?;
        self.axes.iter().try_for_each(|axis| write!(f, " {axis}"))
    }
}

/// The cells of a line after the number of its case, with their quotes.
fn cells(line: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let is_end = move |character| {
        is_quoted ^= character == '"';
        character == ',' && !is_quoted
    };
    line.split(is_end).skip(1)
}

/// Undoes `csv_text`.
fn name_in(cell: &str) -> String {
    let text = cell.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(cell);
    let unguarded = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    unguarded.unwrap_or(text).replace("\"\"", "\"")
}

pub fn draw(results: &Results, path: &Path) -> Outcome {
    let layout = results.provenance.layout.as_ref().ok_or_else(|| {
        console::fault("`--plot` needs the file NAME.scan that `-o NAME` leaves beside a shard, to tell settings from results")
    })?;
    let mut names: Vec<_> = cells(&results.heading).map(name_in).collect();
    // The last is `error`.
    names.pop();
    layout.check_drawable(names.len().saturating_sub(layout.settings))?;
    let column = |index: usize| -> Vec<f64> {
        let number = |row: &String| cells(row).nth(index).and_then(|cell| cell.parse().ok());
        results.rows.values().map(|row| number(row).unwrap_or(f64::NAN)).collect()
    };

    // Not the state of the scan, in which the user's program may have changed anything.
    let runtime = Runtime::new(Settings::default(), console::report)?;
    let series = |index: usize, values: Vec<f64>| {
        let series = runtime.lua().create_sequence_from(values)?;
        series.raw_set("name", names[index].as_str()).map(|()| series)
    };
    let axes =
        layout.axes.iter().map(|&index| series(index, column(index))).collect::<mlua::Result<Vec<_>>>()?;
    let columns = (layout.settings..names.len()).map(|index| (index, column(index)));
    let (drawn, blank): (Vec<_>, Vec<_>) =
        columns.partition(|(_, values)| values.iter().any(|value| value.is_finite()));
    if drawn.is_empty() {
        return Err(console::fault("there is nothing to plot: no collected value is a finite number"));
    }
    for (index, _) in blank {
        console::warn(format_args!("`{}` is never a finite number, so the plot leaves it out", names[index]));
    }
    let drawn =
        drawn.into_iter().map(|(index, values)| series(index, values)).collect::<mlua::Result<Vec<_>>>()?;
    let picture: BString = runtime.library("mad.tools.scan_plot")?.call_function("draw", (axes, drawn))?;
    Ok(output::write(path, &picture, false)?)
}
