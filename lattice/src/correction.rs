//! Orbit correction: the kicks that bring the readings of monitors closest to zero, in one plane.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

/// A singular value below this part of the largest counts as zero.
const RANK_TOLERANCE: f64 = 1e-10;

/// The optics at a monitor or a corrector, in one ring.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub beta: f64,
    /// In turns.
    pub phase: f64,
}

/// A place with its oscillation, so that a response needs no sine of its own.
#[derive(Clone, Copy)]
struct Wave {
    phase: f64,
    amplitude: Complex64,
}

impl From<Place> for Wave {
    fn from(Place { beta, phase }: Place) -> Self {
        Self { phase, amplitude: Complex64::from_polar(beta.sqrt(), TAU * phase) }
    }
}

fn half_cotangent(tune: f64) -> f64 {
    0.5 / (PI * tune).tan()
}

/// The closed orbit of Courant and Snyder (Annals of Physics 3 (1958) 1, section 4a), with its cosine of a
/// difference written out. A line has no [`half_cotangent`].
fn wave_response(corrector: Wave, monitor: Wave, half_cotangent: Option<f64>) -> f64 {
    let advance = monitor.amplitude * corrector.amplitude.conj();
    match (half_cotangent, monitor.phase > corrector.phase) {
        (Some(factor), true) => factor * advance.re + advance.im / 2.0,
        (Some(factor), false) => factor * advance.re - advance.im / 2.0,
        (None, true) => advance.im,
        (None, false) => 0.0,
    }
}

/// How far a unit kick moves the orbit at a monitor. A line has no `tune`.
pub fn response(corrector: Place, monitor: Place, tune: Option<f64>) -> f64 {
    wave_response(corrector.into(), monitor.into(), tune.map(half_cotangent))
}

/// Where each monitor and each corrector is in one ring or line, if it is.
#[derive(Clone, Debug)]
pub struct Ring {
    pub monitors: Vec<Option<Place>>,
    pub correctors: Vec<Option<Place>>,
    pub tune: Option<f64>,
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

/// That of each column with `vector`. nalgebra's own takes no wide vector instructions.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn products(matrix: &DMatrix<f64>, vector: &DVector<f64>) -> DVector<f64> {
    const LANES: usize = 16;
    let (blocks, rest) = vector.as_slice().as_chunks::<LANES>();
    let mut products = DVector::zeros(matrix.ncols());
    for (product, column) in products.iter_mut().zip(matrix.as_slice().chunks(matrix.nrows())) {
        let ((own_blocks, own_rest), mut sums) = (column.as_chunks::<LANES>(), [0.0; LANES]);
        for (own, block) in own_blocks.iter().zip(blocks) {
            for lane in 0..LANES {
                sums[lane] += own[lane] * block[lane];
            }
        }
        *product = own_rest.iter().zip(rest).map(|(a, b)| a * b).chain(sums).sum();
    }
    products
}

impl Responses {
    /// `entry` takes a monitor and a corrector. Gives nothing if there are none, or an entry is not finite.
    pub fn new(monitors: usize, correctors: usize, entry: impl FnMut(usize, usize) -> f64) -> Option<Self> {
        Self::checked(DMatrix::from_fn(monitors, correctors, entry))
    }

    /// The same, for rings that list the same devices. A pair that is in several counts in the last of them.
    pub fn of_rings(rings: &[Ring]) -> Option<Self> {
        let waves = |places: &[Option<Place>]| {
            Vec::from_iter(
                places.iter().enumerate().filter_map(|(at, &place)| Some((at, Wave::from(place?)))),
            )
        };
        let mut matrix = DMatrix::zeros(rings.first()?.monitors.len(), rings.first()?.correctors.len());
        for ring in rings {
            let (monitors, factor) = (waves(&ring.monitors), ring.tune.map(half_cotangent));
            for (column, corrector) in waves(&ring.correctors) {
                for &(row, monitor) in &monitors {
                    matrix[(row, column)] = wave_response(corrector, monitor, factor);
                }
            }
        }
        Self::checked(matrix)
    }

    fn checked(matrix: DMatrix<f64>) -> Option<Self> {
        let is_finite = matrix.as_slice().iter().all(|entry| entry.is_finite());
        (is_finite && !matrix.is_empty()).then_some(Self(matrix))
    }

    /// A list for each monitor.
    pub fn rows(&self) -> Vec<Vec<f64>> {
        self.0.row_iter().map(|row| row.iter().copied().collect()).collect()
    }

    /// The shortest kicks among those that do best, however many correctors there are.
    pub fn correct_with_least_norm(&self, readings: &[f64]) -> Result<Correction, Singular> {
        let (wanted, svd) = (-DVector::from_column_slice(readings), self.0.clone().svd(true, true));
        let kicks = svd.solve(&wanted, RANK_TOLERANCE * svd.singular_values.max()).map_err(|_| Singular)?;
        let residuals = &self.0 * &kicks - wanted;
        Ok(Correction { kicks: kicks.data.into(), residuals: residuals.data.into() })
    }

    pub fn correct(&self, readings: &[f64], method: Method) -> Result<Correction, Singular> {
        const WEAKEST_PATTERN: f64 = 1.0001;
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
        let mut overlaps = products(&self.0, &left);
        let (mut directions, mut steps) = (Vec::<DVector<f64>>::new(), Vec::new());
        let enough = rms * (left.len() as f64).sqrt();
        let most_helpful = |sizes: &[f64], overlaps: &DVector<f64>| {
            let candidates = sizes.iter().enumerate().filter(|&(_, &size)| size > NOTHING_NEW);
            let gains = candidates.map(|(index, size)| (index, overlaps[index].powi(2) / size));
            gains.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
        };
        while steps.len() < most && left.norm() > enough {
            let Some(best) = most_helpful(&sizes, &overlaps) else { break };
            let mut own = self.0.column(best).into_owned();
            // The second round removes what rounding has left of the first.
            for direction in directions.iter().chain(&directions) {
                own.axpy(-direction.dot(&own), direction, 1.0);
            }
            // The running values lose digits as they shrink, so a column must still be best with its true ones.
            (sizes[best], overlaps[best]) = (own.dot(&own), own.dot(&left));
            if most_helpful(&sizes, &overlaps) != Some(best) {
                continue;
            }
            let direction = own.normalize();
            let (shares, share) = (products(&self.0, &direction), direction.dot(&left));
            sizes.iter_mut().zip(&shares).for_each(|(size, share)| *size -= share * share);
            sizes[best] = 0.0;
            overlaps.axpy(-share, &shares, 1.0);
            left.axpy(-share, &direction, 1.0);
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
