//! The steps that elements are made of, and what each does to a particle.

use super::jet::{Jet, PT, PX, PY, Particle, T, X, Y};
use super::taylor::Transport;

pub enum Step {
    Drift(f64),
    Transport(Box<Transport>),
    /// Adds to each coordinate.
    Shift([f64; 6]),
    /// Turns the frame about the direction of the beam; holds the sine and cosine.
    Roll((f64, f64)),
    /// Turns the frame so that its direction leans towards this coordinate.
    Lean {
        towards: usize,
        angle: f64,
    },
    /// Integrated normal and skew strengths, from the dipole up.
    Multipole(Vec<[f64; 2]>),
    /// What a thin dipole that bends the reference orbit adds, in each plane.
    ThinBend {
        angles: [f64; 2],
        focusing: [f64; 2],
    },
    /// Half of `ksi` and of `ks`.
    ThinSolenoid {
        angle: f64,
        strength: f64,
    },
    /// The voltage is in units of the momentum, and the wave number in radians per metre.
    Cavity {
        length: f64,
        voltage: f64,
        phase: f64,
        wave_number: f64,
    },
}

/// The particle that the coordinates refer to.
#[derive(Clone, Copy)]
pub struct Reference {
    pub beta: f64,
    /// 1 / (beta gamma)^2
    pub slip: f64,
    /// What a metre adds to `t`, to keep an off-momentum orbit in step with the cavities.
    pub lead: f64,
}

impl Reference {
    /// (1 + delta)^2
    fn momentum_squared(&self, pt: Jet) -> Jet {
        pt * (pt + 2.0 / self.beta) + 1.0
    }
}

fn roll(z: &mut Particle, (sin, cos): (f64, f64)) {
    for (first, second) in [(X, Y), (PX, PY)] {
        (z[first], z[second]) = (z[first] * cos + z[second] * sin, z[second] * cos - z[first] * sin);
    }
}

impl Step {
    #[inline]
    pub fn apply(&self, z: &mut Particle, reference: &Reference, symplectify: bool) {
        let Reference { beta, slip, lead } = *reference;
        match *self {
            Self::Drift(length) => {
                let reach = z[PT] * (-length / beta) + length;
                let spread = z[PX] * z[PX] + z[PY] * z[PY] + z[PT] * z[PT] * (3.0 * slip);
                (z[X], z[Y]) = (z[X] + z[PX] * reach, z[Y] + z[PY] * reach);
                z[T] = z[T] + z[PT] * (length * slip) - spread * (length / beta / 2.0) + length * lead;
            }
            Self::Transport(ref map) => map.apply(z, symplectify),
            Self::Shift(shifts) => z.iter_mut().zip(shifts).for_each(|(jet, shift)| jet.value += shift),
            Self::Roll(turn) => roll(z, turn),
            Self::Lean { towards, angle } => {
                let ((sin, cos), [u, pu, v, pv]) =
                    (angle.sin_cos(), [0, 1, 2, 3].map(|index| index ^ towards));
                let forward = (reference.momentum_squared(z[PT]) - z[PX] * z[PX] - z[PY] * z[PY]).sqrt();
                // The path to the new plane, for a unit of momentum.
                let path = z[u] * -sin / (forward * cos + z[pu] * sin);
                z[u] = (z[u] + z[pu] * path) * (1.0 / cos);
                z[pu] = z[pu] * cos - forward * sin;
                z[v] = z[v] + z[pv] * path;
                z[T] = z[T] - (z[PT] + 1.0 / beta) * path;
            }
            Self::Multipole(ref strengths) => {
                let [mut real, mut imaginary] = [Jet::default(); 2];
                for (order, &[normal, skew]) in strengths.iter().enumerate().rev() {
                    let [x, y] = [X, Y].map(|plane| z[plane] * (1.0 / (order + 1) as f64));
                    (real, imaginary) = (real * x - imaginary * y + normal, real * y + imaginary * x + skew);
                }
                (z[PX], z[PY]) = (z[PX] - real, z[PY] + imaginary);
            }
            Self::ThinBend { angles, focusing } => {
                for (plane, (angle, focusing)) in [X, Y].into_iter().zip(angles.into_iter().zip(focusing)) {
                    z[plane + 1] = z[plane + 1] + z[PT] * (angle / beta) - z[plane] * focusing;
                    z[T] = z[T] - z[plane] * (angle / beta);
                }
            }
            Self::ThinSolenoid { angle, strength } => {
                (z[PX], z[PY]) = (z[PX] - z[X] * (angle * strength), z[PY] - z[Y] * (angle * strength));
                roll(z, angle.sin_cos());
            }
            Self::Cavity { length, voltage, phase, wave_number } => {
                // MAD-X kicks in the middle, with the phase that the orbit had at the entry.
                let (half, entry) = (Self::Drift(length / 2.0), z[T].value);
                half.apply(z, reference, symplectify);
                z[PT] = z[PT] + (Jet { value: entry, ..z[T] } * -wave_number + phase).sin() * voltage;
                half.apply(z, reference, symplectify);
            }
        }
    }
}
