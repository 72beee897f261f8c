//! Orbit correction: the kicks that bring the readings of monitors closest to zero, in one plane.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector};

/// The optics at a monitor or a corrector, in one ring.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub beta: f64,
    /// In turns.
    pub phase: f64,
}

/// How far a unit kick moves the orbit at a monitor. A line has no `tune`.
pub fn response(corrector: Place, monitor: Place, tune: Option<f64>) -> f64 {
    let (size, advance) = ((corrector.beta * monitor.beta).sqrt(), TAU * (monitor.phase - corrector.phase));
    match tune {
        Some(tune) => size * (advance.abs() - PI * tune).cos() / (2.0 * (PI * tune).sin()),
        None if advance > 0.0 => size * advance.sin(),
        None => 0.0,
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// Adds the most helpful corrector again and again, until the readings have this rms or `most` are in use.
    Micado {
        most: usize,
        rms: f64,
    },
    /// Leaves out the patterns of kicks that move the orbit by less than a metre for each radian.
    Svd,
    LeastSquares,
}

#[derive(Clone, Debug)]
pub struct Correction {
    pub kicks: Vec<f64>,
    /// The readings that are expected afterwards.
    pub residuals: Vec<f64>,
}

/// The correctors are not independent, as the monitors see them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Singular;

/// With a row for each monitor, and a column for each corrector.
pub struct Responses(DMatrix<f64>);

impl Responses {
    /// `entry` takes a monitor and a corrector. Gives nothing if there are none, or an entry is not finite.
    pub fn new(monitors: usize, correctors: usize, entry: impl FnMut(usize, usize) -> f64) -> Option<Self> {
        let matrix = DMatrix::from_fn(monitors, correctors, entry);
        (!matrix.is_empty() && matrix.iter().all(|entry| entry.is_finite())).then_some(Self(matrix))
    }

    pub fn correct(&self, readings: &[f64], method: Method) -> Result<Correction, Singular> {
        const WEAKEST_PATTERN: f64 = 1.0001;
        const RANK_TOLERANCE: f64 = 1e-10;
        let wanted = -DVector::from_column_slice(readings);
        let kicks = match method {
            Method::Micado { most, rms } => self.micado(wanted.clone(), most, rms),
            Method::Svd => {
                self.0.clone().svd(true, true).solve(&wanted, WEAKEST_PATTERN).map_err(|_| Singular)?
            }
            Method::LeastSquares => {
                let svd = self.0.clone().svd(true, true);
                if svd.rank(RANK_TOLERANCE * svd.singular_values.max()) < self.0.ncols() {
                    return Err(Singular);
                }
                svd.solve(&wanted, 0.0).map_err(|_| Singular)?
            }
        };
        let residuals = &self.0 * &kicks - wanted;
        Ok(Correction { kicks: kicks.data.into(), residuals: residuals.data.into() })
    }

    /// Gram and Schmidt's method, taking next the column that explains most of what is `left`.
    fn micado(&self, mut left: DVector<f64>, most: usize, rms: f64) -> DVector<f64> {
        /// In square metres. A corrector with less of its own repeats those that are in use.
        const NOTHING_NEW: f64 = 1e-7;
        // Of each column without its parts along the directions so far: the squared norm, and the product with `left`.
        let mut sizes = Vec::from_iter(self.0.column_iter().map(|column| column.dot(&column)));
        let mut overlaps = self.0.tr_mul(&left);
        let (mut directions, mut steps) = (Vec::<DVector<f64>>::new(), Vec::new());
        let (enough, mut checked) = (rms * (left.len() as f64).sqrt(), vec![false; sizes.len()]);
        while steps.len() < most && left.norm() > enough {
            let gain = |index: &usize| overlaps[*index].powi(2) / sizes[*index];
            let candidates = (0..sizes.len()).filter(|&index| sizes[index] > NOTHING_NEW);
            let Some(best) = candidates.max_by(|a, b| gain(a).total_cmp(&gain(b))) else { break };
            let mut own = self.0.column(best).into_owned();
            // The second round removes what rounding has left of the first.
            for direction in directions.iter().chain(&directions) {
                own.axpy(-direction.dot(&own), direction, 1.0);
            }
            // The running values lose digits as they shrink, so a column must still be best with its true ones.
            if !std::mem::replace(&mut checked[best], true) {
                (sizes[best], overlaps[best]) = (own.dot(&own), own.dot(&left));
                continue;
            }
            let direction = own.normalize();
            let (shares, share) = (self.0.tr_mul(&direction), direction.dot(&left));
            sizes.iter_mut().zip(&shares).for_each(|(size, share)| *size -= share * share);
            sizes[best] = 0.0;
            overlaps.axpy(-share, &shares, 1.0);
            left.axpy(-share, &direction, 1.0);
            checked.fill(false);
            directions.push(direction);
            steps.push((best, shares, share));
        }
        let mut kicks = DVector::zeros(self.0.ncols());
        for (corrector, shares, share) in steps.into_iter().rev() {
            kicks[corrector] = (share - shares.dot(&kicks)) / shares[corrector];
        }
        kicks
    }

    /// One of each pair of correctors that nearly cancel each other: their parts in a pattern whose singular value
    /// is below `weak` differ by less than their sum over `alike`.
    pub fn redundant(&self, weak: f64, alike: f64) -> Vec<usize> {
        const PATTERNS_EXAMINED: usize = 5;
        const NO_PART: f64 = 1e-4;
        let count = self.0.ncols();
        // With fewer monitors than correctors, rows of zeros bring out the patterns that no monitor sees.
        let svd = self.0.clone().resize_vertically(self.0.nrows().max(count), 0.0).svd(false, true);
        let (patterns, mut found) = (svd.v_t.expect("it was asked for"), Vec::new());
        let weakest = (0..count).rev().take(PATTERNS_EXAMINED);
        for pattern in weakest.filter(|&pattern| svd.singular_values[pattern] < weak) {
            let part = |corrector: usize| patterns[(pattern, corrector)].abs();
            for first in (0..count).filter(|&first| part(first) > NO_PART) {
                let is_alike =
                    |&second: &usize| part(first) + part(second) > alike * (part(first) - part(second)).abs();
                found.extend((first + 1..count).filter(is_alike).map(|_| first));
            }
        }
        found.truncate(count);
        found
    }
}
