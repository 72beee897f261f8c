//! Multipoles around a curved orbit.

use crate::maps::real::Real;
use crate::maps::{Kick, PX, PY, X, Y};

/// The derivatives by x and by y of ψ = (1 + hx) A_s. Each has a polynomial in x for each power of y.
#[derive(Clone, Debug)]
pub struct Potential([Vec<Vec<f64>>; 2]);

impl Potential {
    /// The field is as given in the middle plane. Maxwell's ψ_xx + ψ_yy = h ψ_x / (1 + hx) continues it in y
    /// (Iselin, Particle Accelerators 17 (1985) 143).
    pub fn new(field: &Kick, h: f64) -> Self {
        /// The curvature adds terms without end. These many degrees beyond the straight field's are kept.
        const FURTHER_DEGREES: usize = 2;
        let degree = field.0.len() + FURTHER_DEGREES;
        let mut psi = Vec::from_iter((0..=degree).map(|j| vec![0.0; degree + 1 - j]));
        for (n, &[normal, skew]) in field.0.iter().enumerate() {
            psi[0][n + 1] += normal / (n + 1) as f64;
            psi[0][n + 2] += h * normal / (n + 2) as f64;
            psi[1][n] -= skew;
            psi[1][n + 1] -= h * skew;
        }
        for j in 2..=degree {
            let mut quotient = 0.0;
            for i in 0..=degree - j {
                quotient = (i + 1) as f64 * psi[j - 2][i + 1] - h * quotient;
                let curvature = ((i + 2) * (i + 1)) as f64 * psi[j - 2][i + 2];
                psi[j][i] = (h * quotient - curvature) / (j * (j - 1)) as f64;
            }
        }
        let by_x = psi.iter().map(|row| (1..row.len()).map(|i| i as f64 * row[i]).collect());
        let by_y = (1..=degree).map(|j| psi[j].iter().map(|term| j as f64 * term).collect());
        let mut slopes: [Vec<Vec<f64>>; 2] = [by_x.collect(), by_y.collect()];
        for row in slopes.iter_mut().flatten() {
            row.truncate(row.iter().rposition(|&term| term != 0.0).map_or(0, |last| last + 1));
        }
        Self(slopes)
    }

    #[inline(always)]
    pub fn kick<N: Real>(&self, z: &mut [N; 6], length: f64) {
        for (momentum, rows) in [(PX, &self.0[0]), (PY, &self.0[1])] {
            let mut slope = N::default();
            for row in rows.iter().rev() {
                let mut in_x = N::default();
                for &term in row.iter().rev() {
                    in_x = in_x * z[X] + term;
                }
                slope = slope * z[Y] + in_x;
            }
            z[momentum] = z[momentum] - slope * length;
        }
    }
}
