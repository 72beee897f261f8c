//! Particles side by side. Each loop over the lanes becomes vector instructions.

use std::array::from_fn;

use crate::maps::{Affine, PT, PX, PY, Roll, T, X, Y};

/// Several vectors' worth, so that the processor has work while it waits for a result.
pub const LANES: usize = 32;

pub type Lanes = [f64; LANES];

#[repr(C, align(64))]
pub struct Block {
    pub z: [Lanes; 6],
    /// 1 + delta, which changes only with `pt`.
    pub momentum: Lanes,
    pub inverse_momentum: Lanes,
    /// c / v
    pub slowness: Lanes,
    /// That of the reference particle.
    pub inverse_beta: f64,
}

impl Block {
    pub fn new(beta: f64) -> Self {
        let (ones, inverse_beta) = ([1.0; LANES], 1.0 / beta);
        let slowness = [inverse_beta; LANES];
        Self { z: [[0.0; LANES]; 6], momentum: ones, inverse_momentum: ones, slowness, inverse_beta }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> [f64; 6] {
        from_fn(|coordinate| self.z[coordinate][lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, z: [f64; 6]) {
        (0..6).for_each(|coordinate| self.z[coordinate][lane] = z[coordinate]);
        self.momentum[lane] = (z[PT] * (z[PT] + 2.0 * self.inverse_beta) + 1.0).sqrt();
        self.inverse_momentum[lane] = 1.0 / self.momentum[lane];
        self.slowness[lane] = (self.inverse_beta + z[PT]) * self.inverse_momentum[lane];
    }

    /// Exact. For small slopes, a series gives the root to rounding error at a fraction of its cost.
    #[inline(always)]
    pub fn drift(&mut self, length: f64) {
        const SMALL: f64 = 1e-4;
        let [x, px, y, py, t, _] = &mut self.z;
        let (mut sines_squared, mut paths, mut any_steep) = ([0.0; LANES], [0.0; LANES], false);
        for lane in 0..LANES {
            let inverse = self.inverse_momentum[lane];
            let u = (px[lane] * px[lane] + py[lane] * py[lane]) * (inverse * inverse);
            paths[lane] = length + u * (0.5 * length + u * (0.375 * length + u * (0.3125 * length)));
            sines_squared[lane] = u;
            any_steep |= u > SMALL;
        }
        if any_steep {
            for (path, u) in paths.iter_mut().zip(sines_squared) {
                *path = if u > SMALL { length / (1.0 - u).sqrt() } else { *path };
            }
        }
        for lane in 0..LANES {
            let reach = paths[lane] * self.inverse_momentum[lane];
            x[lane] += px[lane] * reach;
            y[lane] += py[lane] * reach;
            t[lane] += length * self.inverse_beta - self.slowness[lane] * paths[lane];
        }
    }

    /// With the coefficients of a [`crate::maps::Kick`].
    #[inline(always)]
    pub fn kick(&mut self, coefficients: &[[f64; 2]]) {
        let Some((&[normal, skew], lower)) = coefficients.split_last() else { return };
        let [x, px, y, py, ..] = &mut self.z;
        let (mut real, mut imaginary) = ([normal; LANES], [skew; LANES]);
        for &[normal, skew] in lower.iter().rev() {
            for lane in 0..LANES {
                let (a, b) = (real[lane], imaginary[lane]);
                real[lane] = a * x[lane] - b * y[lane] + normal;
                imaginary[lane] = a * y[lane] + b * x[lane] + skew;
            }
        }
        for lane in 0..LANES {
            px[lane] -= real[lane];
            py[lane] += imaginary[lane];
        }
    }

    #[inline(always)]
    pub fn lens(&mut self, defocusing: [f64; 2]) {
        let [x, px, y, py, ..] = &mut self.z;
        for lane in 0..LANES {
            px[lane] += x[lane] * defocusing[0];
            py[lane] += y[lane] * defocusing[1];
        }
    }

    /// A thin bend of the reference orbit, in the plane of `position`.
    #[inline(always)]
    pub fn bend(&mut self, position: usize, angle: f64, defocusing: f64) {
        let offsets = self.z[position];
        for (lane, offset) in offsets.into_iter().enumerate() {
            self.z[position + 1][lane] += angle * (self.momentum[lane] - 1.0) + defocusing * offset;
            self.z[T][lane] -= angle * offset * self.slowness[lane];
        }
    }

    #[inline(always)]
    pub fn roll(&mut self, Roll { sin, cos }: Roll) {
        for [first, second] in [[X, Y], [PX, PY]] {
            for lane in 0..LANES {
                let (a, b) = (self.z[first][lane], self.z[second][lane]);
                (self.z[first][lane], self.z[second][lane]) = (a * cos + b * sin, b * cos - a * sin);
            }
        }
    }

    /// One that keeps `pt`.
    #[inline(always)]
    pub fn change_frame(&mut self, map: &Affine) {
        let old = self.z;
        for (row, new) in self.z[..PT].iter_mut().enumerate() {
            let mut sums = [map.shift[row]; LANES];
            for (column, &factor) in old.iter().zip(&map.matrix[row]).filter(|(_, factor)| **factor != 0.0) {
                (0..LANES).for_each(|lane| sums[lane] += factor * column[lane]);
            }
            *new = sums;
        }
    }

    /// The lanes in which some coordinate is beyond its limit or is no number.
    #[inline(always)]
    pub fn beyond(&self, limits: &[f64; 6]) -> [bool; LANES] {
        let mut inside = [true; LANES];
        for (values, limit) in self.z.iter().zip(limits) {
            (0..LANES).for_each(|lane| inside[lane] &= values[lane].abs() <= *limit);
        }
        from_fn(|lane| !inside[lane])
    }
}
