//! Orbit correction, for `madx/commands/correct.mad` and `api/correct.mad`.

use madc_lattice::correction::{Method, Place, Responses, Ring};
use madc_lattice::optics::{Role, Threader};
use mlua::{Lua, Table};

use super::line::Beamline;
use super::{column, requests};

/// Where each monitor or corrector is in the ring of this number, if it is.
fn places(devices: &[Table], ring: usize) -> mlua::Result<Vec<Option<Place>>> {
    let place = |optics: Table| Ok(Place { beta: optics.get("beta")?, phase: optics.get("phase")? });
    devices.iter().map(|device| device.get::<Option<Table>>(ring)?.map(place).transpose()).collect()
}

/// `problem` has the lists `monitors` and `correctors`, and `tunes` unless it is about a line.
fn responses(problem: &Table) -> mlua::Result<Option<Responses>> {
    let tunes = problem.get::<Option<Vec<Option<f64>>>>("tunes")?.unwrap_or(vec![None]);
    let (monitors, correctors): (Vec<_>, Vec<_>) = (problem.get("monitors")?, problem.get("correctors")?);
    let ring = |(tune, number)| {
        Ok(Ring { monitors: places(&monitors, number)?, correctors: places(&correctors, number)?, tune })
    };
    let rings = tunes.into_iter().zip(1..).map(ring).collect::<mlua::Result<Vec<_>>>()?;
    Ok(Responses::of_rings(&rings))
}

pub fn redundant_correctors(_: &Lua, (problem, weak, alike): (Table, f64, f64)) -> mlua::Result<Vec<usize>> {
    let found = responses(&problem)?.map(|responses| responses.redundant(weak, alike));
    Ok(found.into_iter().flatten().map(|index| index + 1).collect())
}

pub fn orbit_responses(_: &Lua, problem: Table) -> mlua::Result<Vec<Vec<f64>>> {
    Ok(responses(&problem)?.map(|responses| responses.rows()).unwrap_or_default())
}

/// Gives the `kicks` and `residuals`, or nothing if the response is singular.
pub fn correct(lua: &Lua, (problem, readings): (Table, Vec<f64>)) -> mlua::Result<Option<Table>> {
    let method = match &*problem.get::<String>("mode")? {
        "micado" => {
            Some(Method::Micado { most: problem.get::<f64>("most")? as usize, rms: problem.get("rms")? })
        }
        "svd" => Some(Method::Svd),
        "least norm" => None,
        _ => Some(Method::LeastSquares),
    };
    let solved = responses(&problem)?.and_then(|responses| match method {
        Some(method) => responses.correct(&readings, method).ok(),
        None => responses.correct_with_least_norm(&readings).ok(),
    });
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
