//! Maps to second order, which is how MAD-X passes an orbit through a thick element.

use std::array::from_fn;

use crate::matrix::{self, Matrix};

/// A seventh coordinate that is always 1. A term with it counts as small, as a field error is.
pub const ONE: usize = 6;

/// A coefficient, and the coordinates that it multiplies.
pub type Monomial<const DEGREE: usize> = (f64, [usize; DEGREE]);

#[derive(Clone, Copy, Default)]
struct Polynomial {
    linear: [f64; 7],
    /// Symmetric.
    quadratic: Matrix<7>,
}

impl Polynomial {
    fn add_product(&mut self, factor: f64, [j, k]: [usize; 2]) {
        self.quadratic[j][k] += factor / 2.0;
        self.quadratic[k][j] += factor / 2.0;
    }

    fn add(&mut self, factor: f64, other: &Self) {
        self.linear = from_fn(|j| self.linear[j] + factor * other.linear[j]);
        self.quadratic = matrix::sum(&self.quadratic, factor, &other.quadratic);
    }

    fn size(&self) -> f64 {
        self.linear.iter().map(|entry| entry.abs()).sum::<f64>() + matrix::size(&self.quadratic)
    }

    /// Over a step, at its present rate, given the [`rates`] of the coordinates.
    fn change(&self, step: f64, linear: &[Rate<1>], quadratic: &[Rate<2>]) -> Self {
        let (mut change, mut half) = (Self::default(), Matrix::<7>::default());
        for &(j, (factor, [k])) in linear {
            change.linear[k] += step * factor * self.linear[j];
            for (entry, own) in half[k].iter_mut().zip(&self.quadratic[j]) {
                *entry += step * factor * own;
            }
        }
        for &(j, (factor, [k, other])) in quadratic {
            half[k][other] += step * factor * self.linear[j] / 2.0;
        }
        change.quadratic = matrix::sum(&half, 1.0, &matrix::transposed(&half));
        change
    }

    /// With the terms in [`ONE`] moved down to the order that they really have.
    fn settled(mut self) -> Self {
        for j in 0..=ONE {
            self.linear[j] += self.quadratic[j][ONE] * if j == ONE { 1.0 } else { 2.0 };
            (self.quadratic[j][ONE], self.quadratic[ONE][j]) = (0.0, 0.0);
        }
        self
    }
}

/// A coordinate, and a monomial that adds to its rate.
type Rate<const DEGREE: usize> = (usize, Monomial<DEGREE>);

/// Hamilton's equations.
fn rates<const N: usize, const M: usize>(hamiltonian: &[Monomial<N>]) -> Vec<Rate<M>> {
    let mut rates = Vec::new();
    for &(factor, coordinates) in hamiltonian.iter().filter(|(factor, _)| *factor != 0.0) {
        for (at, coordinate) in
            coordinates.into_iter().enumerate().filter(|&(_, coordinate)| coordinate != ONE)
        {
            let rest = from_fn(|index| coordinates[index + usize::from(index >= at)]);
            rates.push((coordinate ^ 1, (if coordinate % 2 == 1 { factor } else { -factor }, rest)));
        }
    }
    rates
}

#[derive(Clone)]
pub struct Taylor([Polynomial; 6]);

impl Taylor {
    pub fn identity() -> Self {
        Self(from_fn(|i| Polynomial { linear: from_fn(|j| f64::from(i == j)), ..Polynomial::default() }))
    }

    /// Adds a term to a coordinate after the map.
    pub fn add(&mut self, coordinate: usize, (factor, factors): Monomial<2>) {
        self.0[coordinate].add_product(factor, factors);
        self.0[coordinate] = self.0[coordinate].settled();
    }

    /// The motion over `length` under a Hamiltonian with these quadratic and cubic terms, as a Lie series.
    pub fn flow(length: f64, second: &[Monomial<2>], third: &[Monomial<3>]) -> Self {
        let (linear, quadratic) = (rates::<2, 1>(second), rates::<3, 2>(third));
        let mut largest = 0.0f64;
        let map = Self(Self::identity().0.map(|mut term| {
            let mut total = term;
            for order in 1..60 {
                term = term.change(length / f64::from(order), &linear, &quadratic);
                total.add(1.0, &term);
                largest = largest.max(if order > 20 { term.size() / total.size() } else { 0.0 });
                if term.size() < 1e-18 {
                    break;
                }
            }
            total.settled()
        }));
        // Over many radians of phase the series would lose digits.
        if largest > 1e-2 && length.abs() > 1e-6 {
            let half = Self::flow(length / 2.0, second, third);
            return half.then(&half);
        }
        map
    }

    /// The constant and the linear terms.
    pub fn first_order(&self) -> ([f64; 6], Matrix<6>) {
        (from_fn(|i| self.0[i].linear[ONE]), from_fn(|i| from_fn(|j| self.0[i].linear[j])))
    }

    /// The factor of the product of two coordinates.
    pub fn product(&self, coordinate: usize, [j, k]: [usize; 2]) -> f64 {
        self.0[coordinate].quadratic[j][k] * if j == k { 1.0 } else { 2.0 }
    }

    /// This map and then `outer`, cut off after the second order.
    pub fn then(&self, outer: &Self) -> Self {
        let inner = &self.0;
        Self(outer.0.map(|outer| {
            let mut result = Polynomial::default();
            result.linear[ONE] = outer.linear[ONE];
            for (j, first) in inner.iter().enumerate() {
                result.add(outer.linear[j], first);
                for (second, &factor) in
                    inner.iter().zip(&outer.quadratic[j]).filter(|(_, factor)| **factor != 0.0)
                {
                    let pairs = from_fn(|a| first.linear.map(|entry| entry * second.linear[a]));
                    result.quadratic = matrix::sum(&result.quadratic, factor, &pairs);
                    result.quadratic =
                        matrix::sum(&result.quadratic, 2.0 * factor * second.linear[ONE], &first.quadratic);
                }
            }
            result.settled()
        }))
    }
}
