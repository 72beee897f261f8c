//! What elements are lowered to.

use std::sync::Arc;

use super::Stop;
use super::fringes::{DipoleFringe, MultipoleFringe};
use super::motions::{Focus, Gap, Pace, Sector};
use super::potential::Potential;
use crate::geometry::Motion;
use crate::maps::real::Real;
use crate::maps::{Kick, PX, PY, Roll, Step, X, Y, polynomial};

#[derive(Clone, Debug)]
pub enum Operation {
    Stop(Stop),
    Drift(f64),
    Excess(f64),
    /// A field, and the length over which it acts.
    Kick(Kick, f64),
    CurvedKick(Arc<Potential>, f64),
    Focus(Arc<Focus>),
    Sector(Arc<Sector>),
    DipoleFringe(DipoleFringe),
    Roll(Roll),
    Reframe(Arc<Motion>),
    ThinBend([f64; 2]),
    MultipoleFringe(Arc<MultipoleFringe>),
    Gap(Arc<Gap>),
    Separator {
        field: f64,
        length: f64,
    },
    /// One that MAD-X's optics have too.
    Shared(Step),
}

impl Operation {
    #[inline(always)]
    pub fn apply<N: Real>(&self, z: &mut [N; 6], pace: &Pace) {
        match self {
            Self::Excess(length) => pace.excess(z, *length),
            Self::Kick(field, length) => {
                let [real, imaginary] = polynomial(&field.0, z[X], z[Y]);
                (z[PX], z[PY]) = (z[PX] - real * *length, z[PY] + imaginary * *length);
            }
            Self::CurvedKick(potential, length) => potential.kick(z, *length),
            Self::Focus(focus) => focus.apply(z),
            Self::Sector(sector) => sector.apply(z, pace),
            Self::DipoleFringe(fringe) => fringe.apply(z, pace),
            _ => self.apply_rare(z, pace),
        }
    }

    #[inline(never)]
    fn apply_rare<N: Real>(&self, z: &mut [N; 6], pace: &Pace) {
        match self {
            &Self::Roll(Roll { sin, cos }) => {
                for (a, b) in [(X, Y), (PX, PY)] {
                    (z[a], z[b]) = (z[a] * cos + z[b] * sin, z[b] * cos - z[a] * sin);
                }
            }
            Self::Reframe(frame) => pace.reframe(z, frame),
            Self::ThinBend(angles) => pace.thin_bend(z, *angles),
            Self::MultipoleFringe(fringe) => fringe.apply(z, pace),
            Self::Gap(gap) => gap.apply(z),
            Self::Separator { field, length } => pace.separator(z, *field, *length),
            Self::Shared(step) => N::take(step, z, &pace.reference),
            _ => unreachable!("`apply` takes the frequent operations, and a course the stops and drifts"),
        }
    }
}
