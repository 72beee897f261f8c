//! The result of a survey.

use madc_lattice::survey::{self, Place, Row};
use mlua::{BString, Lua, UserData, UserDataMethods};

use super::column;
use super::line::Beamline;

pub struct Survey(Vec<Row>);

/// With `misaligned`, each node has two rows, for where its entry and its exit really are.
pub fn survey(
    _: &Lua,
    own: &Beamline,
    (start, direction, misaligned): ([f64; 6], f64, bool),
) -> mlua::Result<Survey> {
    let [x, y, z, theta, phi, psi] = start;
    let start = Place { position: [x, y, z], angles: [theta, phi, psi] };
    let rows = survey::survey(&own.line, start, direction);
    Ok(Survey(if misaligned { survey::misaligned(&own.line, start, &rows, direction) } else { rows }))
}

impl UserData for Survey {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("column", |lua, Self(rows), name: BString| {
            Row::reader(&name.to_string()).map(|read| column(lua, rows.iter().map(read))).transpose()
        });
    }
}
