//! Numbers that carry their first derivatives, so that tracking an orbit also gives the matrix around it.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy, Default)]
pub struct Jet {
    pub value: f64,
    pub slopes: [f64; 6],
}

/// x, px, y, py, t and pt.
pub type Particle = [Jet; 6];

pub const X: usize = 0;
pub const PX: usize = 1;
pub const Y: usize = 2;
pub const PY: usize = 3;
pub const T: usize = 4;
pub const PT: usize = 5;

impl Jet {
    fn through(self, value: f64, slope: f64) -> Self {
        Self { value, slopes: self.slopes.map(|own| own * slope) }
    }

    pub fn sqrt(self) -> Self {
        self.through(self.value.sqrt(), 0.5 / self.value.sqrt())
    }

    pub fn sin(self) -> Self {
        self.through(self.value.sin(), self.value.cos())
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $other:ty: |$a:ident, $b:ident| $result:expr;)*) => {$(
        impl $name<$other> for Jet {
            type Output = Self;

            #[inline]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
            fn $method(self, $b: $other) -> Self {
                let $a = self;
                $result
            }
        }
    )*};
}

operators! {
    Add add Jet: |a, b| Jet { value: a.value + b.value, slopes: from_fn(|i| a.slopes[i] + b.slopes[i]) };
    Sub sub Jet: |a, b| Jet { value: a.value - b.value, slopes: from_fn(|i| a.slopes[i] - b.slopes[i]) };
    Mul mul Jet: |a, b| Jet { value: a.value * b.value, slopes: from_fn(|i| a.slopes[i] * b.value + a.value * b.slopes[i]) };
    Div div Jet: |a, b| a * b.through(1.0 / b.value, -1.0 / (b.value * b.value));
    Add add f64: |a, b| Jet { value: a.value + b, ..a };
    Mul mul f64: |a, b| a.through(a.value * b, b);
}
