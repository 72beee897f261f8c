//! The rows that travellers have saved, as columns under MAD's names.

use super::course::Program;
use super::traveller::Saved;
use super::{Flight, Halt, Stop, optical_function};
use crate::Matrix;
use crate::elements::Class;

const COORDINATES: [&str; 6] = ["x", "px", "y", "py", "t", "pt"];
const PLACES: [&str; 6] = ["x", "y", "z", "theta", "phi", "psi"];

/// A traveller, and one of its rows.
pub type Row = (usize, usize);

/// That of a rotation does not bend the orbit, but is in the table.
fn shown_angle(program: &Program) -> f64 {
    match program.design.class {
        Class::Rotation(_) => program.design.values.angle,
        _ => program.angle,
    }
}

/// The order of `k2l` or `k2sl`, and 1 if it is skew.
fn strength_named(name: &str) -> Option<(usize, usize)> {
    let rest = name.strip_prefix('k')?.strip_suffix('l')?;
    let skew = rest.strip_suffix('s');
    Some((skew.unwrap_or(rest).parse().ok()?, usize::from(skew.is_some())))
}

impl Flight {
    /// The rows of some travellers, in the order in which their stops were reached.
    pub fn rows(&self, travellers: &[usize]) -> Vec<Row> {
        let own = |&index: &usize| (0..self.travellers[index].rows.len()).map(move |row| (index, row));
        let mut rows = Vec::from_iter(travellers.iter().flat_map(own));
        if travellers.len() > 1 {
            rows.sort_by_key(|&(index, row)| self.travellers[index].rows[row].halt);
        }
        rows
    }

    pub fn row_count(&self, traveller: usize) -> usize {
        self.travellers[traveller].rows.len()
    }

    /// The orbit, the matrix and the phases of a row that has a map.
    pub fn map_at(&self, (traveller, row): Row) -> Option<([f64; 6], Matrix<6>, [f64; 3])> {
        let own = &self.travellers[traveller];
        own.maps.get(row).map(|linear| (own.rows[row].coordinates, linear.matrix, linear.phases))
    }

    fn stop_reader(&self, name: &str) -> Option<fn(&Self, Halt, Stop) -> f64> {
        fn passed(flight: &Flight, halt: Halt, stop: Stop) -> f64 {
            flight.course.sense() * stop.part * flight.course.program(halt.visit).length
        }
        Some(match name {
            "s" => |flight, halt, stop| flight.course.position(halt.visit) + passed(flight, halt, stop),
            "l" => passed,
            "slc" => |_, _, stop| f64::from(stop.slice),
            "turn" => |flight, halt, _| flight.course.turn(halt.visit) as f64,
            "node" => |flight, halt, _| (flight.course.node(halt.visit) + 1) as f64,
            "angle" => |flight, halt, stop| stop.part * shown_angle(flight.course.program(halt.visit)),
            "tilt" => |flight, halt, _| flight.course.program(halt.visit).design.values.tilt,
            "ktap" => |flight, halt, _| flight.course.program(halt.visit).design.values.ktap,
            _ => return None,
        })
    }

    /// `node` and `id` count from 1.
    pub fn column(&self, name: &str, rows: &[Row]) -> Option<Vec<f64>> {
        let saved = |&(traveller, row): &Row| &self.travellers[traveller].rows[row];
        let is_survey = self.course.settings.is_survey;
        let names = if is_survey { PLACES } else { COORDINATES };
        if let Some(coordinate) = names.iter().position(|own| *own == name) {
            return Some(rows.iter().map(|row| saved(row).coordinates[coordinate]).collect());
        }
        if let Some(read) = self.stop_reader(name) {
            return Some(rows.iter().map(saved).map(|row| read(self, row.halt, row.stop)).collect());
        }
        if let Some((order, part)) = strength_named(name) {
            let cell = |row: &Saved| {
                let Program { design, length, .. } = self.course.program(row.halt.visit);
                design.strengths(*length).get(order).map_or(0.0, |strength| strength[part])
            };
            return Some(rows.iter().map(saved).map(cell).collect());
        }
        if name == "id" {
            return Some(rows.iter().map(|(traveller, _)| (traveller + 1) as f64).collect());
        }
        let read = optical_function(name)?;
        let cell = |&(traveller, row): &Row| {
            let own = &self.travellers[traveller];
            own.maps.get(row).map(|linear| read(&linear.matrix, &linear.phases, own.modes()))
        };
        rows.iter().map(cell).collect()
    }
}
