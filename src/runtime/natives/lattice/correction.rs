//! Orbit correction, for `madx/commands/correct.mad`.

use madc_lattice::correction::{Method, Place, Responses, response};
use madc_lattice::optics::{Role, Threader};
use mlua::{Lua, Table};

use super::line::Beamline;
use super::{column, requests};

/// For each ring, where a monitor or corrector is in it, if it is.
fn places(devices: &[Table], rings: usize) -> mlua::Result<Vec<Vec<Option<Place>>>> {
    let place = |optics: Table| Ok(Place { beta: optics.get("beta")?, phase: optics.get("phase")? });
    let in_ring = |device: &Table, ring| device.get::<Option<Table>>(ring)?.map(place).transpose();
    devices.iter().map(|device| (1..=rings).map(|ring| in_ring(device, ring)).collect()).collect()
}

/// `problem` has the lists `monitors` and `correctors`, and `tunes` unless it is about a line.
fn responses(problem: &Table) -> mlua::Result<Option<Responses>> {
    let tunes: Option<Vec<f64>> = problem.get("tunes")?;
    let rings = tunes.as_ref().map_or(1, Vec::len);
    let monitors = places(&problem.get::<Vec<_>>("monitors")?, rings)?;
    let correctors = places(&problem.get::<Vec<_>>("correctors")?, rings)?;
    Ok(Responses::new(monitors.len(), correctors.len(), |monitor, corrector| {
        let in_ring = |ring: usize| {
            let tune = tunes.as_ref().map(|tunes| tunes[ring]);
            Some(response(correctors[corrector][ring]?, monitors[monitor][ring]?, tune))
        };
        (0..rings).rev().find_map(in_ring).unwrap_or_default()
    }))
}

pub fn redundant_correctors(_: &Lua, (problem, weak, alike): (Table, f64, f64)) -> mlua::Result<Vec<usize>> {
    let found = responses(&problem)?.map(|responses| responses.redundant(weak, alike));
    Ok(found.into_iter().flatten().map(|index| index + 1).collect())
}

/// Gives the `kicks` and `residuals`, or nothing if the response is singular.
pub fn correct(lua: &Lua, (problem, readings): (Table, Vec<f64>)) -> mlua::Result<Option<Table>> {
    let method = match &*problem.get::<String>("mode")? {
        "micado" => Method::Micado { most: problem.get::<f64>("most")? as usize, rms: problem.get("rms")? },
        "svd" => Method::Svd,
        _ => Method::LeastSquares,
    };
    let solved = responses(&problem)?.and_then(|responses| responses.correct(&readings, method).ok());
    let Some(solved) = solved else { return Ok(None) };
    lua.create_table_from([
        ("kicks", column(lua, solved.kicks)?),
        ("residuals", column(lua, solved.residuals)?),
    ])
    .map(Some)
}

/// `roles` has, by node, `{ corrects_x, corrects_y, x, y }`. Gives the two kicks of each corrector, by node.
pub fn thread(
    lua: &Lua,
    own: &mut Beamline,
    (request, start, roles, [x, y, gain]): (Table, [f64; 6], Table, [f64; 3]),
) -> mlua::Result<Table> {
    let mut all = vec![Role::default(); own.line.nodes.len()];
    for pair in roles.pairs::<usize, Table>() {
        let (node, role) = pair?;
        let corrects = [role.get("corrects_x")?, role.get("corrects_y")?];
        all[node - 1] = Role { corrects, watches: [role.get("x")?, role.get("y")?] };
    }
    let request = requests::request(&request)?;
    Threader { limits: [x, y], gain }.thread(&mut own.solver, &mut own.line, &request, start, &all);
    let kicks = own.line.nodes.iter().zip(1..).filter(|(node, _)| node.correction != [0.0; 2]);
    lua.create_table_from(kicks.map(|(node, number)| (number, node.correction)))
}
