//! A [`Taylor`] map in the form that is quick to apply.

use std::array::from_fn;
use std::sync::Arc;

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
}

impl Transport {
    pub fn new(map: &Taylor, length: f64) -> Self {
        let indices = (0..6).flat_map(|i| (0..6).flat_map(move |j| (j..6).map(move |k| [i, j, k])));
        let product = |[i, j, k]: [usize; 3]| ([i, j, k].map(|index| index as u8), map.product(i, [j, k]));
        let (kick, matrix) = map.first_order();
        let products = indices.map(product).filter(|&(_, factor)| factor != 0.0).collect();
        Self(Arc::new(Terms { length, kick, matrix, products }))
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
        for &([i, j, k], factor) in &self.0.products {
            let (row, j, k) = (&mut added[usize::from(i)], usize::from(j), usize::from(k));
            row[j] += factor * orbit[k];
            row[k] += factor * orbit[j];
        }
        added
    }

    /// The orbit at the exit, the matrix around it, and the size of the feed-down in that.
    #[inline(always)]
    fn around(&self, orbit: &[f64; 6]) -> ([f64; 6], Matrix<6>, f64) {
        let (Terms { kick, matrix, .. }, added) = (&*self.0, self.feed_down(orbit));
        let (mut after, mut local, mut size) = (*kick, *matrix, [0.0; 6]);
        for i in 0..6 {
            for j in 0..6 {
                after[i] += (matrix[i][j] + 0.5 * added[i][j]) * orbit[j];
                local[i][j] += added[i][j];
                size[j] += added[i][j].abs();
            }
        }
        (after, local, size.iter().sum())
    }

    #[inline(always)]
    pub(super) fn carry(&self, z: &mut [Jet; 6], symplectify: bool) {
        /// What the cut-off costs the matrix is of the order of the feed-down squared.
        const NEGLIGIBLE: f64 = 1e-6;
        let (after, mut local, feed_down) = self.around(&from_fn(|i| z[i].value));
        if symplectify && (feed_down > NEGLIGIBLE || self.0.kick[PX] != 0.0) {
            local = matrix::symplectified(&local).unwrap_or(local);
        }
        let slopes = matrix::product(&local, &Jet::matrix(z));
        for i in 0..6 {
            z[i] = Jet { value: after[i], slopes: slopes[i] };
        }
    }

    #[inline(always)]
    pub(super) fn carry_duals(&self, z: &mut [Dual; 6]) {
        let (jets, changes) = (z.map(|dual| dual.jet), z.map(|dual| dual.change));
        let (after, local, _) = self.around(&jets.map(|jet| jet.value));
        let direction = changes.map(|change| change.value);
        let slopes = matrix::product(&local, &Jet::matrix(&jets));
        let direct = matrix::product(&self.feed_down(&direction), &Jet::matrix(&jets));
        let changed = matrix::sum(&direct, 1.0, &matrix::product(&local, &Jet::matrix(&changes)));
        let direction = matrix::apply(&local, direction);
        for i in 0..6 {
            z[i].jet = Jet { value: after[i], slopes: slopes[i] };
            z[i].change = Jet { value: direction[i], slopes: changed[i] };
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
