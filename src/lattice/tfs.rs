//! TFS tables of numbers and text alone.

use madc_lattice::tables::tfs;
pub use madc_lattice::tables::tfs::Error;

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

fn plain(cell: tfs::Cell, kind: Kind) -> Cell {
    let text = match cell {
        tfs::Cell::Number(number) => return Cell::Number(number),
        tfs::Cell::Text(text) => return Cell::Text(text),
        tfs::Cell::Nil if kind != Kind::Text => return Cell::Number(f64::NAN),
        tfs::Cell::Nil => "nil".into(),
        tfs::Cell::Boolean(value) => value.to_string(),
        tfs::Cell::Complex([real, imaginary]) => format!("{real}{imaginary:+}i"),
        tfs::Cell::Range(parts) => parts.map(|part| part.to_string()).join(".."),
    };
    Cell::Text(text.into())
}

/// `bytes` are as the file was stored, in any encoding that sources may have.
pub fn read(bytes: &[u8]) -> Result<Table, Error> {
    let tfs::Table { header, columns } = tfs::read(bytes)?;
    let column = |tfs::Column { name, kind, cells }| {
        let kind = match kind {
            tfs::Kind::Number => Kind::Number,
            tfs::Kind::Integer => Kind::Integer,
            _ => Kind::Text,
        };
        Column { name, kind, cells: cells.into_iter().map(|cell| plain(cell, kind)).collect() }
    };
    Ok(Table {
        header: header.into_iter().map(|(key, value)| (key, plain(value, Kind::Text))).collect(),
        columns: columns.into_iter().map(column).collect(),
    })
}

#[cfg(feature = "runtime")]
impl mlua::IntoLua for Cell {
    fn into_lua(self, lua: &mlua::Lua) -> mlua::Result<mlua::Value> {
        match self {
            Self::Number(number) => Ok(mlua::Value::Number(crate::runtime::plain_number(number))),
            Self::Text(text) => lua.create_string(text).map(mlua::Value::String),
        }
    }
}
