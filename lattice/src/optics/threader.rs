//! Steers the first turn through a ring whose errors would otherwise throw the beam out.

use super::path::{Passage, pass};
use super::{Request, Solver};
use crate::elements::{Part, Site};
use crate::maps::Jet;
use crate::{Line, Matrix};

/// What a node is to the threader, in each plane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Role {
    pub corrects: [bool; 2],
    /// The reading that a monitor should give.
    pub watches: [Option<f64>; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Threader {
    /// The horizontal and vertical offset that is let pass.
    pub limits: [f64; 2],
    /// The part of an offset that one correction takes away.
    pub gain: f64,
}

/// The beam at a corrector, to go back to.
#[derive(Clone, Copy)]
struct Passed {
    index: usize,
    before: [Jet; 6],
    after: Matrix<6>,
}

/// How far a kick after the matrix `from` moves the beam after the matrix `to`.
fn lever(from: &Matrix<6>, to: &Matrix<6>, plane: usize) -> f64 {
    let row = 2 * plane;
    // The inverse of a symplectic matrix is its transpose, with pairs exchanged and signs changed.
    [0, 2, 4].map(|q| to[row][q + 1] * from[row][q] - to[row][q] * from[row][q + 1]).iter().sum()
}

impl Threader {
    /// Adds to the `correction` of the last corrector before each monitor that reads too much.
    pub fn thread(
        self,
        solver: &mut Solver,
        line: &mut Line,
        request: &Request,
        start: [f64; 6],
        roles: &[Role],
    ) {
        const MOST_TRIES: usize = 100;
        /// In metres.
        const SHORTEST_LEVER: f64 = 1e-2;
        let path = solver.path(line, request);
        let mut passages = path.built.passages.clone();
        let (mut z, mut index, mut last) = (Jet::around(start), 0, [None::<Passed>; 2]);
        // For each plane, the furthest monitor that has been served, and how often.
        let mut served = [(0, 0); 2];
        while let (Some(role), Some(passage)) = (roles.get(index), passages.get(index)) {
            let before = z;
            pass(passage, &mut z, &path.reference);
            for plane in (0..2).filter(|&plane| role.corrects[plane]) {
                last[plane] = Some(Passed { index, before, after: Jet::matrix(&z) });
            }
            let remedy = (0..2).find_map(|plane| {
                let (offset, corrector) = (z[2 * plane].value - role.watches[plane]?, last[plane]?);
                let lever = lever(&corrector.after, &Jet::matrix(&z), plane);
                let is_due =
                    index > served[plane].0 || index == served[plane].0 && served[plane].1 < MOST_TRIES;
                let helps = offset.abs() > self.limits[plane] && is_due && lever.abs() >= SHORTEST_LEVER;
                helps.then(|| (plane, corrector, -self.gain * offset / lever))
            });
            let Some((plane, corrector, kick)) = remedy else {
                index += 1;
                continue;
            };
            served[plane] = (index, if served[plane].0 == index { served[plane].1 + 1 } else { 1 });
            (z, index) = (corrector.before, corrector.index);
            line.nodes[index].correction[plane] += request.beam.direction * kick;
            let site = Site { node: &line.nodes[index], ..path.site(index, Part::Whole) };
            passages[index] = Passage::from(site.misaligned(&site.own_steps()));
        }
    }
}
