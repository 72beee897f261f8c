//! What a program is made of.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::Aperture;
use super::emission::Emission;
use super::thick::{self, Magnet};
use crate::maps::{Affine, Kick, PT, PX, PY, Reference, Roll, Step};

/// The turns at which something starts to rise, is up, starts to fall, and is down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ramp(pub [f64; 4]);

impl Ramp {
    fn at(self, turn: f64) -> f64 {
        match self.0 {
            [start, _, _, end] if turn < start || turn >= end => 0.0,
            [start, up, ..] if turn < up => (turn - start) / (up - start),
            [_, _, falling, end] if turn >= falling => (end - turn) / (end - falling),
            _ => 1.0,
        }
    }
}

/// A kick that oscillates from turn to turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drive {
    pub amplitudes: [f64; 2],
    pub tune: f64,
    /// In radians.
    pub phase: f64,
    pub ramp: Option<Ramp>,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Drift(f64),
    Kick(Kick),
    Lens([f64; 2]),
    Bend {
        position: usize,
        angle: f64,
        defocusing: f64,
    },
    Roll(Roll),
    Frame(Arc<Affine>),
    Magnet(Arc<Magnet>),
    Single(Arc<Single>),
    Gate(Arc<Gate>),
    /// At the exit of this node.
    Observe(usize),
}

impl Operation {
    /// The additions and multiplications that one particle needs in the vector lanes.
    pub fn arithmetic(&self) -> usize {
        match self {
            Self::Drift(_) => 19,
            Self::Kick(kick) => 8 * kick.0.len() - 6,
            Self::Lens(_) => 4,
            Self::Bend { .. } => 8,
            Self::Roll(_) => 12,
            Self::Frame(map) => {
                2 * map.matrix[..PT].iter().flatten().filter(|factor| **factor != 0.0).count()
            }
            Self::Magnet(_) => 172,
            Self::Single(_) | Self::Gate(_) | Self::Observe(_) => 0,
        }
    }
}

/// Where particles are lost.
#[derive(Clone, Debug)]
pub struct Gate {
    pub node: usize,
    pub limits: [f64; 6],
    pub aperture: Option<Aperture>,
}

/// What is done to one particle at a time.
#[derive(Clone, Debug)]
pub enum Single {
    Step(Step),
    /// A step that only kicks, by a part of its strength.
    Ramped(Step, Ramp),
    Solenoid {
        angle: f64,
        twist: f64,
    },
    Separator([f64; 2]),
    Drive(Drive),
    Emission(Emission),
}

/// Who passes, and when and where.
#[derive(Clone, Copy)]
pub struct Occasion {
    pub seed: u64,
    pub particle: usize,
    pub turn: u64,
    pub operation: usize,
}

impl Single {
    #[inline(never)]
    pub fn apply(&self, z: &mut [f64; 6], occasion: Occasion, reference: &Reference) {
        let Occasion { seed, particle, turn, operation } = occasion;
        match self {
            Self::Step(step) => step.apply(z, reference),
            Self::Ramped(step, ramp) => {
                let (mut kicked, level) = (*z, ramp.at(turn as f64));
                step.apply(&mut kicked, reference);
                z.iter_mut().zip(kicked).for_each(|(old, new)| *old += level * (new - *old));
            }
            Self::Solenoid { angle, twist } => thick::thin_solenoid(*angle, *twist, z, reference),
            Self::Separator(kicks) => thick::thin_separator(*kicks, z, reference),
            Self::Drive(Drive { amplitudes, tune, phase, ramp }) => {
                let level = ramp.map_or(1.0, |ramp| ramp.at(turn as f64));
                let swing = level * (phase + TAU * tune * turn as f64).sin();
                (z[PX], z[PY]) = (z[PX] + amplitudes[0] * swing, z[PY] + amplitudes[1] * swing);
            }
            Self::Emission(emission) => {
                emission.apply(z, [seed, particle as u64, turn, operation as u64], reference);
            }
        }
    }
}

impl From<Single> for Operation {
    fn from(single: Single) -> Self {
        Self::Single(Arc::new(single))
    }
}

impl From<Step> for Operation {
    fn from(step: Step) -> Self {
        match step {
            Step::Drift(drift) => Self::Drift(drift.0),
            Step::ExactDrift(drift) => Self::Drift(drift.0),
            Step::Kick(kick) => Self::Kick(kick),
            Step::Edge(edge) => Self::Lens(edge.0),
            Step::Roll(roll) => Self::Roll(roll),
            Step::Affine(map) => Self::Frame(map),
            other => Single::Step(other).into(),
        }
    }
}

/// Adds an operation, unless it does nothing or the last one can take it in.
pub fn append(operations: &mut Vec<Operation>, next: Operation) {
    use Operation::{Drift, Kick, Lens, Roll};
    match (operations.last_mut(), &next) {
        (_, Drift(0.0) | Lens([0.0, 0.0])) => {}
        (_, Kick(kick)) if kick.0.is_empty() => {}
        (_, Roll(roll)) if (roll.sin, roll.cos) == (0.0, 1.0) => {}
        (Some(Drift(length)), Drift(more)) => *length += more,
        (Some(Roll(last)), Roll(roll)) if (last.sin, last.cos) == (-roll.sin, roll.cos) => {
            operations.pop();
        }
        _ => operations.push(next),
    }
}
