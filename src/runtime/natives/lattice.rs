//! Carries lattices and tables between Lua and `crate::lattice`. Arrays of numbers travel as strings.

use mlua::{BString, IntoLua, Lua, LuaString, Table, Value};

use super::Outcome;
use crate::lattice::rows::{self, Kind};
use crate::lattice::{survey, tfs};
use crate::runtime::{output, read};
use crate::source::{path_from_bytes, readable};

pub fn table(lua: &Lua) -> mlua::Result<Table> {
    let natives = lua.create_table()?;
    export!(natives, lua: plan survey read_tfs csv_text);
    Ok(natives)
}

fn unpack(packed: &LuaString) -> Vec<f64> {
    packed.as_bytes().as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

/// The packed rows, each column's position in a row, and the width of a row.
fn pack<const N: usize>(
    lua: &Lua,
    rows: impl Iterator<Item = [f64; N]>,
    columns: [&str; N],
) -> mlua::Result<(LuaString, Table, usize)> {
    let mut bytes = Vec::new();
    rows.for_each(|row| bytes.extend_from_slice(row.map(f64::to_ne_bytes).as_flattened()));
    Ok((lua.create_string(bytes)?, lua.create_table_from(columns.into_iter().zip(1..))?, N))
}

/// How to encode the elements of a class for one purpose.
fn plan(lua: &Lua, (_purpose, class): (String, BString)) -> mlua::Result<Table> {
    let kind = Kind::of_class(&readable(&class));
    let (plan, attributes) = (lua.create_table()?, survey::attributes(kind));
    plan.raw_set("code", kind as u32)?;
    plan.raw_set("names", lua.create_sequence_from(attributes.iter().map(|attribute| attribute.name()))?)?;
    plan.raw_set("codes", lua.create_sequence_from(attributes.iter().map(|&attribute| attribute as u32))?)?;
    Ok(plan)
}

fn survey(
    lua: &Lua,
    (packed, start, direction): (LuaString, [f64; 6], f64),
) -> mlua::Result<(LuaString, Table, usize)> {
    pack(lua, survey::survey(rows::decode(&unpack(&packed)), start, direction), survey::COLUMNS)
}

impl IntoLua for tfs::Cell {
    fn into_lua(self, lua: &Lua) -> mlua::Result<Value> {
        match self {
            // LuaJIT tells its types apart by the bits of a NaN, so only the plain one may enter.
            Self::Number(number) => Ok(Value::Number(if number.is_nan() { f64::NAN } else { number })),
            Self::Text(text) => lua.create_string(text).map(Value::String),
        }
    }
}

fn read_tfs(lua: &Lua, path: BString) -> Outcome<Table> {
    let path = path_from_bytes(&path);
    let parsed = read(&path).map_err(|error| format!("{}: {}", error.file, error.message));
    let file = match parsed.and_then(|bytes| {
        tfs::read(&bytes).map_err(|(line, cause)| format!("{}:{line}: {cause}", path.display()))
    }) {
        Ok(file) => file,
        Err(message) => return Ok(Err(message)),
    };
    let name = |column: &tfs::Column| BString::from(column.name.clone());
    let of_kind = |kind| {
        lua.create_table_from(
            file.columns.iter().filter(|column| column.kind == kind).map(|column| (name(column), true)),
        )
    };
    let result = lua.create_table_from([
        ("texts", of_kind(tfs::Kind::Text)?),
        ("integers", of_kind(tfs::Kind::Integer)?),
    ])?;
    result.raw_set("names", lua.create_sequence_from(file.columns.iter().map(name))?)?;
    result
        .raw_set("columns", lua.create_sequence_from(file.columns.into_iter().map(|column| column.cells))?)?;
    result.raw_set(
        "header",
        lua.create_sequence_from(file.header.into_iter().map(|(key, value)| [tfs::Cell::Text(key), value]))?,
    )?;
    Ok(Ok(result))
}

fn csv_text(_: &Lua, text: BString) -> mlua::Result<String> {
    Ok(output::csv_text(&readable(&text)))
}
