//! The steps that elements are made of, and what each does to a particle.

mod beam_beam;
mod cavities;
mod drifts;
mod frames;
mod lenses;
mod multipoles;
mod number;
mod radiation;
pub mod real;
mod solenoids;
mod taylor;
mod transport;

use std::sync::Arc;

pub use self::beam_beam::GaussianBeam;
pub use self::cavities::{CavityFringe, CavityKick, Frequency, RfKick};
pub use self::drifts::{Drift, ExactDrift};
pub use self::frames::{Affine, Lean, Rescaling, Roll};
pub use self::lenses::{EllipticLens, WireKick};
pub use self::multipoles::{CurvedKick, Edge, Kick, ThinBend, polynomial};
pub use self::number::{Dual, Jet, Number};
pub use self::radiation::{Field, Radiation};
pub use self::solenoids::{ExactSolenoid, ThinSolenoid};
pub use self::taylor::{ONE, Taylor};
pub use self::transport::Transport;
use crate::Beam;

pub const X: usize = 0;
pub const PX: usize = 1;
pub const Y: usize = 2;
pub const PY: usize = 3;
pub const T: usize = 4;
pub const PT: usize = 5;

/// The particle that the coordinates refer to, and what else all steps of one pass share.
#[derive(Clone, Copy, Debug)]
pub struct Reference {
    pub beta: f64,
    /// 1 / (beta gamma)^2
    pub slip: f64,
    /// What a metre adds to `t`, to keep an off-momentum orbit in step with the cavities.
    pub lead: f64,
    /// Of the revolution, in radians per metre of `t`.
    pub wave_number: f64,
    pub symplectify: bool,
    /// Whether radiation changes the matrix as well as the orbit.
    pub damps: bool,
}

impl Reference {
    pub fn new(beam: &Beam, circumference: f64) -> Self {
        Self {
            beta: beam.beta(),
            slip: beam.beta_gamma().powi(-2),
            lead: 0.0,
            wave_number: std::f64::consts::TAU * beam.on_momentum().beta() / circumference,
            symplectify: false,
            damps: false,
        }
    }

    /// (1 + delta)^2
    #[inline(always)]
    pub fn momentum_squared<N: Number>(&self, pt: N) -> N {
        pt * (pt + 2.0 / self.beta) + 1.0
    }

    /// The momentum along the reference orbit.
    #[inline(always)]
    fn forward<N: Number>(&self, z: &[N; 6]) -> N {
        (self.momentum_squared(z[PT]) - z[PX] * z[PX] - z[PY] * z[PY]).sqrt()
    }
}

pub trait Map {
    fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference);
}

/// The frequent steps are small, and are applied in line. The others are kept behind a pointer and a call.
macro_rules! steps {
    (frequent: $($frequent:ident)*; rare: $($rare:ident)*) => {
        #[derive(Clone, Debug)]
        pub enum Step {
            $($frequent($frequent),)*
            $($rare(Arc<$rare>),)*
        }

        $(impl From<$frequent> for Step {
            fn from(map: $frequent) -> Self {
                Self::$frequent(map)
            }
        })*

        $(impl From<$rare> for Step {
            fn from(map: $rare) -> Self {
                Self::$rare(Arc::new(map))
            }
        })*

        impl Step {
            #[inline(always)]
            pub fn apply<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
                match self {
                    $(Self::$frequent(map) => map.apply(z, reference),)*
                    // Too large to be kept in line, but each misaligned element has two.
                    Self::Affine(map) => map.apply(z, reference),
                    _ => self.apply_rare(z, reference),
                }
            }

            #[inline(never)]
            fn apply_rare<N: Number>(&self, z: &mut [N; 6], reference: &Reference) {
                match self {
                    $(Self::$rare(map) => map.apply(z, reference),)*
                    _ => unreachable!("`apply` takes the frequent steps"),
                }
            }
        }
    };
}

steps! {
    frequent: Drift Transport Kick Roll ThinBend Edge;
    rare: ExactDrift Affine Lean Rescaling CurvedKick ThinSolenoid ExactSolenoid CavityKick CavityFringe RfKick
        GaussianBeam WireKick EllipticLens Radiation
}
