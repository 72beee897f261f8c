//! The columns of MAD-X's twiss table, by their names.

use super::{Chromatic, NormalModes, Point, Twiss, ring};
use crate::elements;
use crate::maps::Jet;
use crate::matrix::{self, Matrix};

/// The two indices, from 0, that end a name such as `re12`.
fn indices(name: &str, prefix: &str, size: u8) -> Option<[usize; 2]> {
    let &[row, column] = name.strip_prefix(prefix)?.as_bytes() else { return None };
    let index = |digit: u8| digit.checked_sub(b'1').filter(|&index| index < size).map(usize::from);
    Some([index(row)?, index(column)?])
}

impl Point {
    /// Beta, alpha and gamma of a mode in a plane, after Mais and Ripken (DESY M-82-05).
    pub fn ripken(&self, plane: usize, mode: usize) -> [f64; 3] {
        let frame = Jet::matrix(&self.frame());
        let [position, momentum] =
            [0, 1].map(|row| [0, 1].map(|column| frame[2 * plane + row][2 * mode + column]));
        let dot = |a: [f64; 2], b: [f64; 2]| a[0] * b[0] + a[1] * b[1];
        [dot(position, position), -dot(position, momentum), dot(momentum, momentum)]
    }
}

impl Twiss {
    /// The second moments of the beam at the start.
    pub fn initial_moments(&self) -> Matrix<6> {
        let mut emittances = self.request().beam.emittances;
        let bunched = self.periodic.filter(|_| ring::is_bunched(self.turn()));
        if let Some(modes) = bunched.and_then(|_| NormalModes::of(self.turn()).ok()) {
            return NormalModes::moments(&modes.vectors, emittances);
        }
        emittances[2] = 0.0;
        NormalModes::moments(&Jet::matrix(&self.periodic.unwrap_or(self.start).frame()), emittances)
    }

    /// For a ring, the matrix of a turn that starts at the row. For an open line, that from the start to there.
    pub fn transfer_matrix(&self, row: usize) -> Matrix<6> {
        let to_here = &self.matrices()[row];
        match self.periodic {
            Some(_) => matrix::product(&matrix::product(to_here, self.turn()), &matrix::conjugate(to_here)),
            None => *to_here,
        }
    }

    /// What gives the cell of a row, by the column's name.
    pub fn column<'a>(&'a self, name: &'a str) -> Option<Box<dyn Fn(usize) -> f64 + 'a>> {
        if let Some(read) = Point::reader(name) {
            return Some(Box::new(move |row| read(&self.rows[row])));
        }
        if let Some(read) = Chromatic::reader(name) {
            let functions = self.request().chromatic.then(|| self.chromatic_functions());
            return Some(Box::new(move |row| {
                read(functions.map_or(&self.request().chromatic_start, |all| &all[row]))
            }));
        }
        if let Some(read) = elements::column(name, self.request().beam.direction) {
            return Some(Box::new(move |row| {
                let node = &self.line().nodes[self.nodes[row]];
                read(self.line().element(node.element), node.length)
            }));
        }
        if let Some([i, j]) = indices(name, "re", 6) {
            return Some(Box::new(move |row| self.transfer_matrix(row)[i][j]));
        }
        if let Some([i, j]) = indices(name, "sig", 6) {
            let moments = self.initial_moments();
            return Some(Box::new(move |row| {
                let to_here = &self.matrices()[row];
                matrix::apply(&moments, to_here[j]).iter().zip(to_here[i]).map(|(a, b)| a * b).sum()
            }));
        }
        for (function, prefix) in ["beta", "alfa", "gama"].into_iter().enumerate() {
            if let Some([plane, mode]) = indices(name, prefix, 2) {
                return Some(Box::new(move |row| self.rows[row].ripken(plane, mode)[function]));
            }
        }
        let circumference = self.request().circumference.unwrap_or_else(|| self.path.length());
        (name == "alfa").then(|| {
            Box::new(move |row: usize| self.compaction_with(self.rows[row].dispersion, circumference)) as _
        })
    }
}
