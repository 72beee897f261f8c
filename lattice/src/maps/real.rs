//! The arithmetic that a [`Number`] shares with [`Lanes`], which have no single value.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use super::{Number, Reference, Step};

pub trait Real:
    Copy
    + Default
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// A function of this number. It gives its value and its first two derivatives.
    fn mapped(self, function: impl Fn(f64) -> [f64; 3]) -> Self;

    fn take(step: &Step, z: &mut [Self; 6], reference: &Reference);

    /// Whether all values are smaller in size than `limit`.
    fn is_below(self, limit: f64) -> bool;

    #[inline(always)]
    fn root(self) -> Self {
        self.mapped(|value| {
            let root = value.sqrt();
            [root, 0.5 / root, -0.25 / (root * value)]
        })
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        self.mapped(|value| {
            let inverse = 1.0 / value;
            [inverse, -inverse * inverse, 2.0 * inverse * inverse * inverse]
        })
    }

    #[inline(always)]
    fn arcsine(self) -> Self {
        /// Below this, the series is exact to rounding, and runs in vector lanes.
        const SMALL: f64 = 0.03;
        const SERIES: [f64; 5] = [63.0 / 2816.0, 35.0 / 1152.0, 5.0 / 112.0, 3.0 / 40.0, 1.0 / 6.0];
        if self.is_below(SMALL) {
            let (square, mut rest) = (self * self, Self::default());
            for coefficient in SERIES {
                rest = (rest + coefficient) * square;
            }
            return self + self * rest;
        }
        self.mapped(|value| {
            let slope = 1.0 / (1.0 - value * value).sqrt();
            [value.asin(), slope, value * slope.powi(3)]
        })
    }
}

impl<N: Number> Real for N {
    #[inline(always)]
    fn mapped(self, function: impl Fn(f64) -> [f64; 3]) -> Self {
        self.through(function(self.value()))
    }

    fn take(step: &Step, z: &mut [Self; 6], reference: &Reference) {
        step.apply(z, reference);
    }

    #[inline(always)]
    fn is_below(self, limit: f64) -> bool {
        self.value().abs() < limit
    }
}

/// One coordinate of several particles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lanes(pub [f64; Self::COUNT]);

impl Lanes {
    pub const COUNT: usize = 16;

    #[inline(always)]
    fn each(mut self, value: impl Fn(f64, usize) -> f64) -> Self {
        for lane in 0..Self::COUNT {
            self.0[lane] = value(self.0[lane], lane);
        }
        self
    }

    #[inline(always)]
    pub fn get(z: &[Self; 6], lane: usize) -> [f64; 6] {
        from_fn(|coordinate| z[coordinate].0[lane])
    }

    pub fn set(z: &mut [Self; 6], lane: usize, particle: [f64; 6]) {
        z.iter_mut().zip(particle).for_each(|(lanes, value)| lanes.0[lane] = value);
    }
}

impl Real for Lanes {
    #[inline(always)]
    fn mapped(self, function: impl Fn(f64) -> [f64; 3]) -> Self {
        self.each(|value, _| function(value)[0])
    }

    fn take(step: &Step, z: &mut [Self; 6], reference: &Reference) {
        for lane in 0..Self::COUNT {
            let mut particle = Self::get(z, lane);
            step.apply(&mut particle, reference);
            Self::set(z, lane, particle);
        }
    }

    #[inline(always)]
    fn is_below(self, limit: f64) -> bool {
        self.0.iter().fold(true, |all, value| all & (value.abs() < limit))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident)*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.each(|value, lane| value.$method(other.0[lane]))
            }
        }

        impl $name<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.each(|value, _| value.$method(other))
            }
        }
    )*};
}

operators! { Add add Sub sub Mul mul Div div }
