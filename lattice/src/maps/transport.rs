//! A [`Taylor`] map in the form that is quick to apply.

use std::array::from_fn;
use std::sync::Arc;

use super::number::combined;
use super::{Dual, Jet, Map, Number, PX, Reference, T, Taylor};
use crate::matrix::{self, Matrix};

#[derive(Clone, Debug)]
pub struct Transport(Arc<Terms>);

#[derive(Debug)]
struct Terms {
    length: f64,
    kick: [f64; 6],
    matrix: Matrix<6>,
    /// The coordinate that each adds to, the two that it multiplies, and its factor.
    products: Vec<([u8; 3], f64)>,
    /// The same terms, as the change of the matrix with each coordinate of the orbit.
    changes: [Matrix<6>; 6],
}

impl Transport {
    pub fn new(map: &Taylor, length: f64) -> Self {
        let indices = (0..6).flat_map(|i| (0..6).flat_map(move |j| (j..6).map(move |k| [i, j, k])));
        let product = |[i, j, k]: [usize; 3]| ([i, j, k].map(|index| index as u8), map.product(i, [j, k]));
        let (kick, matrix) = map.first_order();
        let products = Vec::from_iter(indices.map(product).filter(|&(_, factor)| factor != 0.0));
        let mut changes = [[[0.0; 6]; 6]; 6];
        for &(indices, factor) in &products {
            let [i, j, k] = indices.map(usize::from);
            changes[k][i][j] += factor;
            changes[j][i][k] += factor;
        }
        Self(Arc::new(Terms { length, kick, matrix, products, changes }))
    }

    #[inline(always)]
    pub(super) fn evaluate<N: Number>(&self, z: &mut [N; 6]) {
        let (Terms { kick, matrix, products, .. }, before) = (&*self.0, *z);
        *z = from_fn(|i| (0..6).fold(N::default() + kick[i], |sum, j| sum + before[j] * matrix[i][j]));
        for &(indices, factor) in products {
            let [i, j, k] = indices.map(usize::from);
            z[i] = z[i] + before[j] * before[k] * factor;
        }
    }

    /// What the second-order terms add to the matrix around `orbit`.
    #[inline(always)]
    fn feed_down(&self, orbit: &[f64; 6]) -> Matrix<6> {
        let mut added = [[0.0; 6]; 6];
        for (change, &offset) in self.0.changes.iter().zip(orbit) {
            if offset != 0.0 {
                added = matrix::sum(&added, offset, change);
            }
        }
        added
    }

    /// The orbit at the exit, given the feed-down around that at the entry.
    #[inline(always)]
    fn exit(&self, orbit: &[f64; 6], feed_down: &Matrix<6>) -> [f64; 6] {
        let (mut exit, mean) = (self.0.kick, matrix::sum(&self.0.matrix, 0.5, feed_down));
        for (coordinate, row) in exit.iter_mut().zip(&mean) {
            *coordinate += combined(row, orbit);
        }
        exit
    }

    #[inline(always)]
    pub(super) fn carry(&self, z: &mut [Jet; 6], symplectify: bool) {
        /// What the cut-off costs the matrix is of the order of the feed-down squared.
        const NEGLIGIBLE: f64 = 1e-6;
        let (before, orbit) = (*z, Jet::orbit(z));
        let feed_down = self.feed_down(&orbit);
        let (exit, mut local) = (self.exit(&orbit, &feed_down), matrix::sum(&self.0.matrix, 1.0, &feed_down));
        if symplectify && (matrix::size(&feed_down) > NEGLIGIBLE || self.0.kick[PX] != 0.0) {
            matrix::symplectify(&mut local);
        }
        for i in 0..6 {
            z[i] = combined(&local[i], &before);
        }
        for i in 0..6 {
            z[i].value = exit[i];
        }
    }

    #[inline(always)]
    pub(super) fn carry_duals(&self, z: &mut [Dual; 6]) {
        let (jets, changes) = (from_fn(|i| z[i].jet), from_fn(|i| z[i].change));
        let (orbit, driving) = (Jet::orbit(&jets), self.feed_down(&Jet::orbit(&changes)));
        let feed_down = self.feed_down(&orbit);
        let (exit, local) = (self.exit(&orbit, &feed_down), matrix::sum(&self.0.matrix, 1.0, &feed_down));
        for i in 0..6 {
            z[i].jet = Jet::new(exit[i], combined(&local[i], &jets).slopes);
            z[i].change = combined(&local[i], &changes) + Jet::new(0.0, combined(&driving[i], &jets).slopes);
        }
    }
}

impl Map for Transport {
    #[inline(always)]
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
        N::transport(self, z, reference.symplectify);
        z[T] = z[T] + self.0.length * reference.lead;
    }
}
