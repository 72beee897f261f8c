//! Runs a minimizer on residuals that a function in Lua gives.

use madc_lattice::matching::{self, Effort, Ending, Method, Tolerances, Trial, Variable};
use mlua::{Function, Lua, Table, Value};

use super::column;

fn variable(given: &Table) -> mlua::Result<Variable> {
    Ok(Variable {
        start: given.get("start")?,
        lower: given.get("lower")?,
        upper: given.get("upper")?,
        step: given.get("step")?,
    })
}

/// `residuals` takes a list of values, and gives a list, `nil` for a point without residuals, or `false` to stop.
/// The result has `values`, `residuals`, `penalty` and `idle`.
pub fn minimize(
    lua: &Lua,
    (settings, variables, residuals): (Table, Vec<Table>, Function),
) -> mlua::Result<Option<Table>> {
    let method = match &*settings.get::<String>("method")? {
        "simplex" => Method::Simplex,
        "least norm" => Method::LeastNorm { cutoff: settings.get("cutoff")? },
        _ => Method::LevenbergMarquardt,
    };
    let effort =
        Effort { calls: settings.get::<f64>("calls")? as usize, tolerance: settings.get("tolerance")? };
    let variables = variables.iter().map(variable).collect::<mlua::Result<Vec<_>>>()?;
    let trial = |values: &[f64]| -> mlua::Result<Trial> {
        Ok(match residuals.call(lua.create_sequence_from(values.iter().copied())?)? {
            Value::Table(list) => Trial::Residuals(list.sequence_values().collect::<mlua::Result<_>>()?),
            Value::Nil => Trial::Failed,
            _ => Trial::Stop,
        })
    };
    let mut failure = None;
    let best = matching::minimize(method, &variables, effort, |values| {
        trial(values).map_err(|error| failure = Some(error)).unwrap_or(Trial::Stop)
    });
    failure.map_or(Ok(()), Err)?;
    let Some(best) = best else { return Ok(None) };
    let result = lua.create_table_from([("penalty", best.penalty)])?;
    result.raw_set("values", column(lua, best.values)?)?;
    result.raw_set("residuals", column(lua, best.residuals)?)?;
    result.raw_set("idle", Vec::from_iter(best.idle.iter().map(|index| index + 1)))?;
    Ok(Some(result))
}

/// `function` takes a list of values, and gives the objective and the constraints in one list, or `nil` to stop.
/// The result is a status of `MAD.match`.
pub fn minimize_constrained(
    lua: &Lua,
    (settings, variables, function): (Table, Vec<Table>, Function),
) -> mlua::Result<&'static str> {
    let tolerances = Tolerances {
        objective: settings.get("ftol")?,
        relative_objective: settings.get("frtol")?,
        variables: variables.iter().map(|variable| variable.get("tol")).collect::<mlua::Result<_>>()?,
        relative_variables: settings.get("xrtol")?,
    };
    let (constraints, calls) = (settings.get("constraints")?, settings.get::<f64>("calls")? as usize);
    let variables = variables.iter().map(variable).collect::<mlua::Result<Vec<_>>>()?;
    let mut failure = None;
    let ending = matching::minimize_constrained(&variables, constraints, tolerances, calls, |values| {
        let numbers = column(lua, values.iter().copied()).and_then(|values| function.call(values));
        numbers.map_err(|error| failure = Some(error)).unwrap_or(None)
    });
    failure.map_or(Ok(()), Err)?;
    Ok(match ending {
        Ending::ObjectiveSettled => "FTOL",
        Ending::VariablesSettled => "XTOL",
        Ending::Rounding => "ROUNDOFF",
        Ending::Stopped => "MAXCALL",
        Ending::Failed => "FAILURE",
    })
}
