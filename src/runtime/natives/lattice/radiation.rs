//! The equilibrium of a radiating beam, and tapering.

use madc_lattice::optics::{Equilibrium, Tapering};
use mlua::{Lua, Table};

use super::line::Beamline;
use super::twiss::{Answer, answer};
use super::{cell, column, requests};

fn equilibrium_table(lua: &Lua, found: Equilibrium) -> mlua::Result<Table> {
    let table = lua.create_table()?;
    table.set("is_bunched", found.is_bunched)?;
    table.set("is_damped", found.damping.is_some())?;
    table.set("at_start", found.at_start)?;
    table.set("largest", found.largest)?;
    let damping = found.damping.unwrap_or_default();
    for (name, triple) in [
        ("tunes", found.tunes),
        ("damped_tunes", damping.tunes),
        ("partition", damping.partition),
        ("rates", damping.rates),
        ("emittances", damping.emittances),
    ] {
        table.set(name, column(lua, triple)?)?;
    }
    for (name, value) in
        [("u0", damping.loss), ("sigt", damping.bunch_length), ("sige", damping.energy_spread)]
    {
        table.set(name, cell(value))?;
    }
    Ok(table)
}

pub fn equilibrium(
    lua: &Lua,
    own: &mut Beamline,
    (given, tolerance): (Table, f64),
) -> mlua::Result<Answer<Table>> {
    let (found, problem, node) =
        answer(own.solver.equilibrium(&own.line, &requests::request(&given)?, tolerance));
    Ok((found.map(|found| equilibrium_table(lua, found)).transpose()?, problem, node))
}

/// Gives a list with the node and the `ktap` of each magnet.
pub fn taper(
    _: &Lua,
    own: &mut Beamline,
    (given, rounds, step): (Table, usize, f64),
) -> mlua::Result<Answer<Vec<[f64; 2]>>> {
    let values = own.solver.taper(&own.line, &requests::request(&given)?, Tapering { rounds, step });
    let pair = |(node, ktap): (usize, f64)| [(node + 1) as f64, cell(ktap)];
    Ok(answer(values.map(|values| values.into_iter().map(pair).collect())))
}
