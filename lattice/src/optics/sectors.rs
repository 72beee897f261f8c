//! The maps between chosen nodes, to second order about the orbit.

use std::array::from_fn;

use super::Twiss;
use super::path::pass;
use crate::maps::{Dual, Jet};
use crate::matrix::{self, Matrix};

#[derive(Clone, Copy, Debug, Default)]
pub struct SectorStyle {
    /// Each map starts at the start of the line, instead of where the last has ended.
    pub accumulated: bool,
    /// The matrix is that about the axis, as the second-order terms give it.
    pub about_axis: bool,
}

/// A coordinate `i` after it is `kick[i]`, plus the sum of `matrix[i][j] z[j]` and `second[i][j][k] z[j] z[k]`.
#[derive(Clone, Debug)]
pub struct SectorMap {
    /// The index of its last node.
    pub node: usize,
    pub s: f64,
    pub kick: [f64; 6],
    pub matrix: Matrix<6>,
    pub second: [Matrix<6>; 6],
}

/// The matrix, and its change along each coordinate.
struct Expansion {
    first: [Jet; 6],
    changes: [[Dual; 6]; 6],
}

impl Expansion {
    fn around(orbit: [f64; 6]) -> Self {
        Self {
            first: Jet::around(orbit),
            changes: matrix::identity().map(|direction| Dual::around(orbit, direction)),
        }
    }

    fn orbit(&self) -> [f64; 6] {
        self.first.map(|jet| jet.value)
    }

    fn sector(&self, entry: [f64; 6], style: SectorStyle, node: usize, s: f64) -> SectorMap {
        let second: [Matrix<6>; 6] =
            from_fn(|i| from_fn(|j| from_fn(|k| self.changes[k][i].change.slopes[j] / 2.0)));
        let (local, feed_down) = (Jet::matrix(&self.first), second.map(|terms| matrix::apply(&terms, entry)));
        let moved = matrix::apply(&matrix::sum(&local, -1.0, &feed_down), entry);
        let matrix = if style.about_axis { matrix::sum(&local, -2.0, &feed_down) } else { local };
        SectorMap { node, s, kick: from_fn(|i| self.orbit()[i] - moved[i]), matrix, second }
    }
}

impl Twiss {
    /// One for each node that `is_end` accepts by its index.
    pub fn sector_maps(&self, is_end: impl Fn(usize) -> bool, style: SectorStyle) -> Vec<SectorMap> {
        let (mut entry, mut s, mut maps) = (self.start.orbit, 0.0, Vec::new());
        let mut expansion = Expansion::around(entry);
        for index in self.path.indices() {
            let (passage, reference) = (&self.path.built.passages[index], &self.path.reference);
            pass(passage, &mut expansion.first, reference);
            expansion.changes.iter_mut().for_each(|change| pass(passage, change, reference));
            s += self.line().nodes[index].length;
            if is_end(index) {
                maps.push(expansion.sector(entry, style, index, s));
                entry = expansion.orbit();
                if !style.accumulated {
                    expansion = Expansion::around(entry);
                }
            }
        }
        maps
    }
}
