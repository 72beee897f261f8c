//! A survey, a track or a twiss of MAD, under way or done. Its rows stay here until a column is read.

use madc_lattice::Matrix;
use madc_lattice::exact::{Flight, Row};
use mlua::{Lua, Table, UserData, UserDataMethods, UserDataRef};

use super::{cell, column};

pub struct Underway(pub Flight);

/// Those of a table.
struct Rows(Vec<Row>);

impl UserData for Rows {}

/// Its orbit, with the `matrix` and the `phases`.
fn map(lua: &Lua, orbit: [f64; 6], matrix: Matrix<6>, phases: [f64; 3]) -> mlua::Result<Table> {
    let map = column(lua, orbit)?;
    map.raw_set("matrix", matrix.map(|row| row.map(cell)))?;
    map.raw_set("phases", phases.map(cell))?;
    Ok(map)
}

/// Its coordinates and any map. If it is lost, also the `node`, the `turn` and the `position` of that node's far end.
fn traveller(lua: &Lua, Underway(flight): &Underway, number: usize) -> mlua::Result<Table> {
    let (own, course) = (&flight.travellers[number - 1], &flight.course);
    let state = match own.linear() {
        Some(linear) => map(lua, own.coordinates, linear.matrix, linear.phases)?,
        None => column(lua, own.coordinates)?,
    };
    if let Some(halt) = own.lost_at {
        state.raw_set("node", course.node(halt.visit) + 1)?;
        state.raw_set("turn", course.turn(halt.visit))?;
        state.raw_set("position", course.position(halt.visit + 1))?;
    }
    Ok(state)
}

impl UserData for Underway {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("advance", |_, Self(flight), visits| {
            flight.advance(visits);
            Ok(())
        });
        // Gives the stop's slice, the share travelled, and whether a row is due; or nothing after the node.
        methods.add_method_mut("step", |_, Self(flight), ()| {
            Ok(match flight.step() {
                Some((stop, is_due)) => (Some(stop.slice), stop.part, is_due),
                None => (None, 0.0, false),
            })
        });
        methods.add_method_mut("save", |_, Self(flight), ()| {
            flight.save();
            Ok(())
        });
        // The node, the turn and the position of a visit, counted from 0.
        methods.add_method("visit", |_, Self(Flight { course, .. }), visit| {
            Ok((course.node(visit) + 1, course.turn(visit), cell(course.position(visit))))
        });
        // The shares of the element at which its slices end.
        methods.add_method("slice_ends", |_, Self(Flight { course, .. }), visit| {
            let bounds = course.stops(visit).filter(|stop| stop.slice >= 0);
            Ok(Vec::from_iter(bounds.skip(1).map(|stop| cell(stop.part))))
        });
        methods.add_method("traveller", traveller);
        methods.add_method_mut(
            "move",
            |_, Self(flight), (number, coordinates, is_lost): (usize, _, bool)| {
                let own = &mut flight.travellers[number - 1];
                (own.coordinates, own.lost_at) =
                    (coordinates, own.lost_at.or(is_lost.then_some(flight.halt)));
                Ok(())
            },
        );

        methods.add_method("row_count", |_, Self(flight), numbers: Vec<usize>| {
            Ok(numbers.iter().map(|number| flight.row_count(number - 1)).sum::<usize>())
        });
        methods.add_method("rows", |_, Self(flight), numbers: Vec<usize>| {
            Ok(Rows(flight.rows(&Vec::from_iter(numbers.iter().map(|number| number - 1)))))
        });
        methods.add_method("column", |lua, Self(flight), (rows, name): (UserDataRef<Rows>, String)| {
            flight.column(&name, &rows.0).map(|cells| column(lua, cells)).transpose()
        });
        methods.add_method("map_at", |lua, Self(flight), (rows, row): (UserDataRef<Rows>, usize)| {
            let saved = rows.0.get(row.wrapping_sub(1)).and_then(|&row| flight.map_at(row));
            saved.map(|(orbit, matrix, phases)| map(lua, orbit, matrix, phases)).transpose()
        });

        methods.add_method("correction", |_, Self(flight), (number, offset): (usize, _)| {
            Ok(flight.correction(number - 1, offset).map(|(steps, rank)| (steps.map(cell), rank)).unzip())
        });
        methods.add_method("delay", |_, Self(flight), number: usize| Ok(flight.delay(number - 1).map(cell)));
        methods.add_method("chromaticities", |_, Self(flight), number: usize| {
            Ok(flight.chromaticities(number - 1).map(|pair| pair.map(cell)))
        });
        methods.add_method("radiation_integrals", |_, Self(flight), number: usize| {
            Ok(flight.radiation_integrals(number - 1).map(|sums| sums.map(cell)))
        });
    }
}
