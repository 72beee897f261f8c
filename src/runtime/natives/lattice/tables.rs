//! Carries tables between their files and Lua.

use std::path::Path;

use madc_grammar::source::{path_from_bytes, readable};
use madc_lattice::tables::tfs::{self, Cell};
use madc_lattice::tables::{compression, csv};
use mlua::{BString, IntoLua, Lua, LuaString, Table, Value};

use crate::Language;
use crate::runtime::natives::Outcome;
use crate::runtime::{memory, output, plain_number, read};

struct LuaCell(Cell);

impl IntoLua for LuaCell {
    fn into_lua(self, lua: &Lua) -> mlua::Result<Value> {
        match self.0 {
            Cell::Number(number) => Ok(Value::Number(plain_number(number))),
            Cell::Text(text) => lua.create_string(text).map(Value::String),
            Cell::Boolean(value) => Ok(Value::Boolean(value)),
            Cell::Complex(parts) => parts.map(plain_number).into_lua(lua),
            Cell::Range(parts) => parts.map(plain_number).into_lua(lua),
            Cell::Nil => Ok(Value::Nil),
        }
    }
}

fn parse(path: &BString, format: &str) -> Result<tfs::Table, String> {
    let path = path_from_bytes(path);
    let about_file = |cause| format!("{}: {cause}", path.display());
    let stored = read(&path).map_err(|error| about_file(error.message))?;
    let bytes = compression::expand(stored).map_err(about_file)?;
    // A list that grows may have room for twice its cells, and Lua then gets its own copy.
    let is_gap = |byte: &u8| byte.is_ascii_whitespace() || b",;".contains(byte);
    let cells = bytes.split(is_gap).filter(|word| !word.is_empty()).count();
    let room_for_cell = if format == "csv" { 4 } else { 2 } * size_of::<Cell>();
    memory::require(cells * room_for_cell, &format!("a table of {cells} cells")).map_err(about_file)?;
    let table =
        if format == "csv" { csv::read(&bytes).and_then(|sheet| sheet.typed()) } else { tfs::read(&bytes) };
    table.map_err(|(line, cause)| format!("{}:{line}: {cause}", path.display()))
}

/// Gives `names`, `kinds`, `columns`, the count of `rows`, and a `header` of keys, kinds and values.
pub fn read_table(lua: &Lua, (path, format): (BString, String)) -> Outcome<Table> {
    let file = match parse(&path, &format) {
        Ok(file) => file,
        Err(message) => return Ok(Err(message)),
    };
    let entry = |(key, value): (Vec<u8>, Cell)| {
        let kind = if matches!(value, Cell::Complex(_)) { "complex" } else { "other" };
        [Cell::Text(key), Cell::Text(kind.into()), value].map(LuaCell)
    };
    let columns = || file.columns.iter();
    let result =
        lua.create_table_from([("rows", columns().next().map_or(0, |column| column.cells.len()))])?;
    result.raw_set("names", Vec::from_iter(columns().map(|column| BString::from(column.name.clone()))))?;
    result.raw_set(
        "kinds",
        Vec::from_iter(columns().map(|column| format!("{:?}", column.kind).to_lowercase())),
    )?;
    let cells = |column: tfs::Column| lua.create_sequence_from(column.cells.into_iter().map(LuaCell));
    result.raw_set("columns", file.columns.into_iter().map(cells).collect::<mlua::Result<Vec<_>>>()?)?;
    result.raw_set("header", lua.create_sequence_from(file.header.into_iter().map(entry))?)?;
    Ok(Ok(result))
}

/// Programs do save lattices over their sources, but never tables.
fn holds_source(path: &Path) -> bool {
    let is_code = |bytes: Vec<u8>| !matches!(bytes.trim_ascii_start(), [] | [b'@', b' ', ..] | [b'*', ..]);
    Language::of_path(path).is_some() && path.is_file() && read(path).is_ok_and(is_code)
}

/// Compresses the text if the name asks for that.
pub fn write_table(_: &Lua, (path, text): (BString, LuaString)) -> Outcome<bool> {
    let (path, text) = (path_from_bytes(&path), text.as_bytes());
    if holds_source(&path) {
        return Ok(Err(format!("{}: this is a source, which the table would overwrite", path.display())));
    }
    let is_compressed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let compressed = is_compressed.then(|| compression::gzip(&text));
    let written = output::write(&path, compressed.as_deref().unwrap_or(&text), false);
    Ok(written.map(|()| true).map_err(|error| format!("{}: {}", error.file, error.message)))
}

pub fn csv_text(_: &Lua, text: BString) -> mlua::Result<String> {
    Ok(output::csv_text(&readable(&text)))
}
