//! The result of a twiss.

use madc_lattice::optics::{Fault, Point, SectorMap, SectorStyle, Twiss};
use mlua::{BString, Lua, Table, UserData, UserDataMethods};

use super::line::Beamline;
use super::{cell, column, requests};
use crate::runtime::memory;

pub struct Solution(pub Twiss);

/// The result, or else a message and perhaps the node that it is about.
pub type Answer<T> = (Option<T>, Option<String>, Option<usize>);

pub fn answer<T>(result: Result<T, Fault>) -> Answer<T> {
    match result {
        Ok(value) => (Some(value), None, None),
        Err(fault @ Fault::Lost(node)) => (None, Some(fault.to_string()), Some(node + 1)),
        Err(fault) => (None, Some(fault.to_string()), None),
    }
}

pub fn twiss(_: &Lua, own: &mut Beamline, given: Table) -> mlua::Result<Answer<Solution>> {
    let request = requests::request(&given)?;
    let count = own.line.nodes.len() + request.rows.inside.values().map(Vec::len).sum::<usize>();
    // Besides its rows, a result holds a copy of the line and its steps.
    if let Err(message) = memory::require(2 * count * size_of::<Point>(), &format!("a twiss of {count} rows"))
    {
        return Ok((None, Some(message), None));
    }
    Ok(answer(own.solver.twiss(&own.line, &request).map(Solution)))
}

/// Its node, then the cells of MAD-X's table from `pos` on, in which the first index runs fastest.
fn sector_row(lua: &Lua, map: &SectorMap) -> mlua::Result<Table> {
    let linear = (0..36).map(|index| map.matrix[index % 6][index / 6]);
    let quadratic = (0..216).map(|index| map.second[index % 6][index / 6 % 6][index / 36]);
    column(lua, [(map.node + 1) as f64, map.s].into_iter().chain(map.kick).chain(linear).chain(quadratic))
}

impl UserData for Solution {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("row_count", |_, Self(twiss), ()| Ok(twiss.rows.len()));
        methods.add_method("nodes", |lua, Self(twiss), ()| {
            column(lua, twiss.nodes.iter().map(|node| (node + 1) as f64))
        });
        methods.add_method("summary", |_, Self(twiss), name: String| Ok(twiss.summary(&name).map(cell)));
        methods.add_method("start_orbit", |lua, Self(twiss), ()| column(lua, twiss.start.orbit));
        // Of all rows, or of those in a list.
        methods.add_method("column", |lua, Self(twiss), (name, rows): (BString, Option<Vec<usize>>)| {
            let name = name.to_string();
            let Some(read) = twiss.column(&name) else { return Ok(None) };
            match rows {
                Some(rows) => column(lua, rows.into_iter().map(|row| read(row - 1))).map(Some),
                None => column(lua, (0..twiss.rows.len()).map(read)).map(Some),
            }
        });
        methods.add_method("packed", |lua, Self(twiss), name: String| {
            let Some(read) = twiss.column(&name) else { return Ok(None) };
            let cells = Vec::from_iter((0..twiss.rows.len()).map(|row| cell(read(row)).to_ne_bytes()));
            lua.create_string(cells.as_flattened()).map(Some)
        });
        methods.add_method("with_rows", |_, Self(twiss), inside: Table| {
            Ok(answer(twiss.with_rows(requests::rows(false, Some(inside))?).map(Self)))
        });
        methods.add_method(
            "sector_maps",
            |lua, Self(twiss), (ends, accumulated, about_axis): (Table, bool, bool)| {
                let is_end = |node: usize| ends.get(node + 1).unwrap_or(false);
                let maps = twiss.sector_maps(is_end, SectorStyle { accumulated, about_axis });
                maps.iter().map(|map| sector_row(lua, map)).collect::<mlua::Result<Vec<_>>>()
            },
        );
        methods.add_function("release", |_, own: mlua::AnyUserData| own.destroy());
    }
}
