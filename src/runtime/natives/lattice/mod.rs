//! The lattice crate, for the library. Lines and results stay in Rust, and Lua holds them as userdata.
//! Nodes and rows are counted from 1 on the Lua side.

mod correction;
mod line;
mod matching;
mod radiation;
mod requests;
mod survey;
mod tables;
mod tracking;
mod twiss;

use mlua::{Lua, Table};

use self::correction::{correct, redundant_correctors};
use self::line::{attribute_names, new_line};
use self::matching::minimize;
use self::tables::{csv_text, read_table, write_table};
use self::tracking::{new_bunch, normal_frame};
use crate::runtime::plain_number;

pub fn table(lua: &Lua) -> mlua::Result<Table> {
    let natives = lua.create_table()?;
    export!(natives, lua: attribute_names new_line new_bunch normal_frame minimize correct redundant_correctors read_table write_table csv_text);
    natives.raw_set("summary_names", madc_lattice::optics::Twiss::SUMMARY_NAMES)?;
    Ok(natives)
}

/// A number for a table's cell. Adding zero turns a negative zero into a plain one.
fn cell(number: f64) -> f64 {
    plain_number(number + 0.0)
}

fn column(lua: &Lua, numbers: impl IntoIterator<Item = f64>) -> mlua::Result<Table> {
    lua.create_sequence_from(numbers.into_iter().map(cell))
}
