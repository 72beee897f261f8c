//! Carries lattices and tables between Lua and `crate::lattice`. Arrays of numbers travel as strings.

use mlua::{BString, Lua, LuaString, Table};

use super::tables::{csv_text, read_table, write_table};
use crate::lattice::optics::{self, Beam, Fault, Start};
use crate::lattice::rows::{self, Attribute, Kind};
use crate::lattice::{survey, tfs};
use crate::runtime::memory;
use madc_grammar::source::readable;

pub fn table(lua: &Lua) -> mlua::Result<Table> {
    let natives = lua.create_table()?;
    export!(natives, lua: plan survey twiss strengths read_table write_table csv_text);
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
    let mut bytes = Vec::with_capacity(rows.size_hint().0 * size_of::<[f64; N]>());
    rows.for_each(|row| bytes.extend_from_slice(row.map(f64::to_ne_bytes).as_flattened()));
    Ok((lua.create_string(bytes)?, lua.create_table_from(columns.into_iter().zip(1..))?, N))
}

/// How to encode the elements of a class for one purpose.
fn plan(lua: &Lua, (purpose, class): (String, BString)) -> mlua::Result<Table> {
    let kind = Kind::of_class(&readable(&class));
    let attributes = if purpose == "survey" { survey::attributes(kind) } else { optics::attributes(kind) };
    let (mut names, mut codes) = (Vec::new(), Vec::new());
    for &attribute in attributes {
        let own = if attribute == Attribute::Terms { matrix_terms() } else { vec![attribute.name()] };
        codes.extend((attribute as usize..).take(own.len()));
        names.extend(own);
    }
    let plan = lua.create_table_from([("code", kind as u32)])?;
    plan.raw_set("names", names)?;
    plan.raw_set("codes", codes)?;
    Ok(plan)
}

fn matrix_terms() -> Vec<String> {
    let with_index = |names: Vec<String>| {
        names.iter().flat_map(|name| (1..=6).map(move |i| format!("{name}{i}"))).collect()
    };
    let named = |(prefix, indices): (&str, usize)| {
        (0..indices).fold(vec![prefix.to_string()], |names, _| with_index(names))
    };
    [("kick", 1), ("rm", 2), ("tm", 3)].into_iter().flat_map(named).collect()
}

/// Gives the result, or else a message and perhaps the row that it is about.
fn twiss(
    lua: &Lua,
    (packed, beam, start): (LuaString, Table, Table),
) -> mlua::Result<(Option<Table>, String, Option<usize>)> {
    let beam = Beam {
        pc: beam.get("pc")?,
        mass: beam.get("mass")?,
        deltap: beam.get("deltap")?,
        direction: beam.get("direction")?,
        thin_focusing: beam.get("thin_focusing")?,
        symplectify: beam.get("symplectify")?,
        coupled_chromaticity: beam.get("coupled_chromaticity")?,
    };
    let guess: Option<Table> = start.get("guess")?;
    let guess = ["x", "px", "y", "py", "t", "pt"]
        .map(|name| guess.as_ref().and_then(|guess| guess.get(name).ok()).unwrap_or(0.0));
    let start = Start { given: optics::COLUMNS.map(|name| start.get(name).ok()), guess };
    let numbers = unpack(&packed);
    // The rows are held as numbers, as bytes and as a string.
    let row_count = rows::decode(&numbers).count();
    if let Err(message) = memory::require(
        3 * row_count * optics::COLUMNS.len() * size_of::<f64>(),
        &format!("a twiss of {row_count} rows"),
    ) {
        return Ok((None, message, None));
    }
    let optics = match optics::twiss(&Vec::from_iter(rows::decode(&numbers)), &beam, &start) {
        Ok(optics) => optics,
        Err(fault @ Fault::Lost(row)) => return Ok((None, fault.to_string(), Some(row + 1))),
        Err(fault) => return Ok((None, fault.to_string(), None)),
    };
    let (packed, positions, width) = pack(lua, optics.rows.into_iter(), optics::COLUMNS)?;
    let entry = |(name, value): (&str, f64)| [tfs::Cell::Text(name.into()), tfs::Cell::Number(value)];
    let summary = lua.create_sequence_from(optics.summary.into_iter().map(entry))?;
    let result = lua.create_table_from([("positions", positions), ("summary", summary)])?;
    result.raw_set("packed", packed)?;
    result.raw_set("width", width)?;
    Ok((Some(result), String::new(), None))
}

fn strengths(
    _: &Lua,
    (packed, name, direction): (LuaString, BString, f64),
) -> mlua::Result<Option<Vec<f64>>> {
    Ok(optics::strengths::column(
        &Vec::from_iter(rows::decode(&unpack(&packed))),
        &readable(&name),
        direction,
    ))
}

fn survey(
    lua: &Lua,
    (packed, start, direction): (LuaString, [f64; 6], f64),
) -> mlua::Result<(LuaString, Table, usize)> {
    pack(lua, survey::survey(rows::decode(&unpack(&packed)), start, direction), survey::COLUMNS)
}
