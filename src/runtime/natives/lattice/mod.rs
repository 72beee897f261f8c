//! The lattice crate, for the library. Lines and results stay in Rust, and Lua holds them as userdata.
//! Nodes and rows are counted from 1 on the Lua side.

mod correction;
mod flight;
mod line;
mod machine;
mod matching;
mod radiation;
mod requests;
mod survey;
mod tables;
mod tracking;
mod twiss;

use mlua::{Lua, Table};

use self::correction::{correct, orbit_responses, redundant_correctors};
use self::line::{attribute_names, new_line};
use self::machine::{frame_of, new_machine, optics_of, periodic_frame};
use self::matching::{minimize, minimize_constrained};
use self::tables::{csv_text, read_table, write_table};
use self::tracking::{new_bunch, normal_frame};
use crate::runtime::plain_number;

pub fn table(lua: &Lua) -> mlua::Result<Table> {
    let natives = lua.create_table()?;
    export!(natives, lua: attribute_names new_line new_bunch normal_frame minimize correct redundant_correctors);
    export!(natives, lua: read_table write_table csv_text);
    export!(natives, lua: minimize_constrained orbit_responses);
    export!(natives, lua: new_machine frame_of optics_of periodic_frame);
    natives.raw_set("aperture_shapes", madc_lattice::exact::Opening::SHAPES)?;
    natives.raw_set("summary_names", madc_lattice::optics::Twiss::SUMMARY_NAMES)?;
    Ok(natives)
}

/// A number for a table's cell. Adding zero turns a negative zero into a plain one.
fn cell(number: f64) -> f64 {
    plain_number(number + 0.0)
}

fn column(lua: &Lua, numbers: impl IntoIterator<Item = f64>) -> mlua::Result<Table> {
    let cells = Vec::from_iter(numbers.into_iter().map(cell));
    let count = i32::try_from(cells.len()).map_err(mlua::Error::external)?;
    // mlua's own way makes a protected call for each cell, which takes longer than the twiss that filled them.
    // SAFETY: the call is protected, needs two slots, owns nothing that an error would leak, and leaves one table.
    unsafe {
        lua.exec_raw((), |state| {
            mlua::ffi::lua_createtable(state, count, 0);
            for (&number, row) in cells.iter().zip(1..) {
                mlua::ffi::lua_pushnumber(state, number);
                mlua::ffi::lua_rawseti(state, -2, row);
            }
        })
    }
}
