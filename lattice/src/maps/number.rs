//! Each map is written once, for any [`Number`]. Plain numbers give an orbit, [`Jet`]s also the matrix around it,
//! and [`Dual`]s also the change of that matrix along one direction.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use num_complex::Complex64;

use super::Transport;
use crate::matrix::Matrix;

pub trait Number:
    Copy
    + Default
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn value(self) -> f64;

    /// A function of this number, given that function and its first two derivatives at the value.
    fn through(self, derivatives: [f64; 3]) -> Self;

    #[inline(always)]
    fn transport(map: &Transport, z: &mut [Self; 6], _symplectify: bool) {
        map.evaluate(z);
    }

    /// With another value, and the same derivatives.
    fn with_value(self, value: f64) -> Self {
        self + -self.value() + value
    }

    fn recip(self) -> Self {
        let inverse = 1.0 / self.value();
        self.through([inverse, -inverse * inverse, 2.0 * inverse.powi(3)])
    }

    fn sqrt(self) -> Self {
        let root = self.value().sqrt();
        self.through([root, 0.5 / root, -0.25 / root.powi(3)])
    }

    fn exp(self) -> Self {
        self.through([self.value().exp(); 3])
    }

    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.value().sin_cos();
        (self.through([sin, cos, -sin]), self.through([cos, -sin, -cos]))
    }
}

/// The product of a row and the coordinates.
#[inline(always)]
pub fn combined<N: Number>(row: &[f64; 6], z: &[N; 6]) -> N {
    (z[0] * row[0] + z[1] * row[1]) + (z[2] * row[2] + z[3] * row[3]) + (z[4] * row[4] + z[5] * row[5])
}

/// An analytic function of `x + iy`, given that function and its first two derivatives at the value.
pub fn analytic<N: Number>([x, y]: [N; 2], [value, first, second]: [Complex64; 3]) -> [N; 2] {
    let (dx, dy) = (x.with_value(0.0), y.with_value(0.0));
    let real = (dx * second.re - dy * second.im) * 0.5 + first.re;
    let imaginary = (dx * second.im + dy * second.re) * 0.5 + first.im;
    [real * dx - imaginary * dy + value.re, real * dy + imaginary * dx + value.im]
}

impl Number for f64 {
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn through(self, [value, ..]: [f64; 3]) -> Self {
        value
    }
}

/// A number with its derivatives by six variables. It is laid out as the eight lanes of two vector registers, and
/// its arithmetic treats all lanes alike, so that the compiler can keep it there.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Jet {
    pub slopes: [f64; 6],
    pub value: f64,
    spare: f64,
}

impl Jet {
    #[inline(always)]
    pub fn new(value: f64, slopes: [f64; 6]) -> Self {
        Self { slopes, value, spare: 0.0 }
    }

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::new(value, [0.0; 6])
    }

    #[inline(always)]
    fn by_lanes(self, other: Self, lane: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            slopes: each(|i| lane(self.slopes[i], other.slopes[i])),
            value: lane(self.value, other.value),
            spare: lane(self.spare, other.spare),
        }
    }

    /// The variables themselves.
    pub fn around(orbit: [f64; 6]) -> [Self; 6] {
        from_fn(|i| Self::new(orbit[i], from_fn(|j| f64::from(i == j))))
    }

    #[inline(always)]
    pub fn orbit(z: &[Self; 6]) -> [f64; 6] {
        each(|i| z[i].value)
    }

    #[inline(always)]
    pub fn matrix(z: &[Self; 6]) -> Matrix<6> {
        from_fn(|i| z[i].slopes)
    }
}

impl Number for Jet {
    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn through(self, [value, slope, _]: [f64; 3]) -> Self {
        Self { value, ..self * slope }
    }

    #[inline(always)]
    fn transport(map: &Transport, z: &mut [Self; 6], symplectify: bool) {
        map.carry(z, symplectify);
    }
}

/// A jet, and its derivative along one more direction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dual {
    pub jet: Jet,
    pub change: Jet,
}

impl Dual {
    pub fn around(orbit: [f64; 6], direction: [f64; 6]) -> [Self; 6] {
        let jets = Jet::around(orbit);
        from_fn(|i| Self { jet: jets[i], change: Jet::default() + direction[i] })
    }
}

impl Number for Dual {
    #[inline(always)]
    fn value(self) -> f64 {
        self.jet.value
    }

    fn through(self, [value, first, second]: [f64; 3]) -> Self {
        let slope = self.jet.through([first, second, 0.0]);
        Self { jet: self.jet.through([value, first, second]), change: slope * self.change }
    }

    #[inline(always)]
    fn transport(map: &Transport, z: &mut [Self; 6], _symplectify: bool) {
        map.carry_duals(z);
    }
}

macro_rules! operators {
    ($own:ty; $($name:ident $method:ident $other:ty: |$a:ident, $b:ident| $result:expr;)*) => {$(
        impl $name<$other> for $own {
            type Output = Self;

            #[inline(always)]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "the rules of differentiation")]
            fn $method(self, $b: $other) -> Self {
                let $a = self;
                $result
            }
        }
    )*};
}

#[inline(always)]
fn each(slope: impl Fn(usize) -> f64) -> [f64; 6] {
    [slope(0), slope(1), slope(2), slope(3), slope(4), slope(5)]
}

operators! { Jet;
    Add add Jet: |a, b| a.by_lanes(b, |a, b| a + b);
    Sub sub Jet: |a, b| a.by_lanes(b, |a, b| a - b);
    Mul mul Jet: |a, b| a * b.value + Jet { value: 0.0, ..b } * a.value;
    Div div Jet: |a, b| a * b.recip();
    Add add f64: |a, b| a + Jet::constant(b);
    Mul mul f64: |a, b| a.by_lanes(a, |a, _| a * b);
}

operators! { Dual;
    Add add Dual: |a, b| Dual { jet: a.jet + b.jet, change: a.change + b.change };
    Sub sub Dual: |a, b| Dual { jet: a.jet - b.jet, change: a.change - b.change };
    Mul mul Dual: |a, b| Dual { jet: a.jet * b.jet, change: a.change * b.jet + a.jet * b.change };
    Div div Dual: |a, b| a * b.recip();
    Add add f64: |a, b| Dual { jet: a.jet + b, ..a };
    Mul mul f64: |a, b| Dual { jet: a.jet * b, change: a.change * b };
}
