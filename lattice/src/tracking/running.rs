//! Runs particles through a program.

use std::array::from_fn;
use std::ops::RangeInclusive;

use multiversion::multiversion;

use super::block::{Block, LANES};
use super::operations::{Gate, Occasion, Operation};
use super::sharing::share_out;
use crate::maps::{Jet, Reference, X, Y};
use crate::optics::{Fault, newton};

#[derive(Clone, Debug)]
pub struct Program {
    pub(super) operations: Vec<Operation>,
    pub(super) reference: Reference,
    pub(super) seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Particle {
    pub number: usize,
    pub z: [f64; 6],
}

/// A particle that is seen or lost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub turn: u64,
    /// A sighting at the end of a turn has the number of nodes.
    pub node: usize,
    pub particle: Particle,
}

/// The particles that are left, and what has happened to all of them, in the order of time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bunch {
    pub particles: Vec<Particle>,
    pub sightings: Vec<Event>,
    pub losses: Vec<Event>,
}

/// A block on its way.
struct Flight {
    block: Block,
    /// Of the particle in each lane that has one.
    numbers: [Option<usize>; LANES],
    /// Those that are still to come.
    turns: RangeInclusive<u64>,
    sightings: Vec<Event>,
    losses: Vec<Event>,
}

impl Flight {
    fn particles(&self) -> impl Iterator<Item = Particle> {
        (0..LANES).filter_map(|lane| Some(Particle { number: self.numbers[lane]?, z: self.block.get(lane) }))
    }

    #[inline(always)]
    fn pass_gate(&mut self, gate: &Gate, turn: u64) {
        let (beyond, z) = (self.block.beyond(&gate.limits), &self.block.z);
        let mut stopped = beyond;
        if let Some(aperture) = &gate.aperture {
            (0..LANES).for_each(|lane| stopped[lane] |= aperture.shape_stops(z[X][lane], z[Y][lane]));
        }
        if stopped != [false; LANES] {
            self.lose(gate, turn, stopped, beyond);
        }
    }

    #[cold]
    fn lose(&mut self, gate: &Gate, turn: u64, stopped: [bool; LANES], beyond: [bool; LANES]) {
        for lane in (0..LANES).filter(|&lane| stopped[lane]) {
            let z = self.block.get(lane);
            if !beyond[lane] && gate.aperture.as_ref().is_some_and(|shape| shape.polygon_holds(z[X], z[Y])) {
                continue;
            }
            let lost = self.numbers[lane].take().map(|number| Particle { number, z });
            self.losses.extend(lost.map(|particle| Event { turn, node: gate.node, particle }));
            self.block.set(lane, [0.0; 6]);
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2", "aarch64+neon"))]
fn turn_of(flight: &mut Flight, program: &Program, turn: u64, is_watched: bool) {
    for (index, operation) in program.operations.iter().enumerate() {
        match operation {
            Operation::Drift(length) => flight.block.drift(*length),
            Operation::Kick(kick) => flight.block.kick(&kick.0),
            Operation::Lens(defocusing) => flight.block.lens(*defocusing),
            Operation::Bend { position: X, angle, defocusing } => flight.block.bend(X, *angle, *defocusing),
            Operation::Bend { angle, defocusing, .. } => flight.block.bend(Y, *angle, *defocusing),
            Operation::Roll(roll) => flight.block.roll(*roll),
            Operation::Frame(map) => flight.block.change_frame(map),
            Operation::Magnet(magnet) => flight.block.magnet(magnet),
            Operation::Gate(gate) => flight.pass_gate(gate, turn),
            Operation::Single(single) => {
                for lane in 0..LANES {
                    let Some(particle) = flight.numbers[lane] else { continue };
                    let mut z = flight.block.get(lane);
                    let occasion = Occasion { seed: program.seed, particle, turn, operation: index };
                    single.apply(&mut z, occasion, &program.reference);
                    flight.block.set(lane, z);
                }
            }
            Operation::Observe(node) if is_watched => {
                let seen =
                    Vec::from_iter(flight.particles().map(|particle| Event { turn, node: *node, particle }));
                flight.sightings.extend(seen);
            }
            Operation::Observe(_) => {}
        }
    }
}

impl Program {
    /// How many operations a turn has.
    pub fn operation_count(&self) -> usize {
        self.operations.len()
    }

    /// The additions and multiplications that one particle needs for a turn, apart from those of rare elements.
    pub fn arithmetic(&self) -> usize {
        self.operations.iter().map(Operation::arithmetic).sum()
    }

    /// For as many particles as a block has lanes, or fewer.
    fn launch(&self, group: &[Particle], turns: RangeInclusive<u64>) -> Flight {
        let numbers = from_fn(|lane| group.get(lane).map(|particle| particle.number));
        let mut block = Block::new(self.reference.beta);
        group.iter().enumerate().for_each(|(lane, particle)| block.set(lane, particle.z));
        Flight { block, numbers, turns, sightings: Vec::new(), losses: Vec::new() }
    }

    /// Through one turn or more. Says whether it has further to go.
    fn advance(&self, flight: &mut Flight, every: u64) -> bool {
        /// They take about a millisecond, which is the longest that a thread waits for another at the end.
        const OPERATIONS_AT_ONCE: usize = 50_000;
        for _ in 0..=OPERATIONS_AT_ONCE / self.operations.len().max(1) {
            let Some(turn) = flight.turns.next() else { return false };
            turn_of(flight, self, turn, every > 0 && turn % every == 0);
            if flight.numbers == [None; LANES] {
                return false;
            }
        }
        true
    }

    /// Particles are seen in each turn that is a multiple of `every`, unless that is 0. Those that are lost give up
    /// their lanes from the next call on.
    pub fn run(&self, bunch: &mut Bunch, turns: RangeInclusive<u64>, every: u64, threads: usize) {
        let all = std::mem::take(&mut bunch.particles);
        let mut flights = Vec::from_iter(all.chunks(LANES).map(|group| self.launch(group, turns.clone())));
        share_out(&mut flights, threads, |flight| self.advance(flight, every));
        let known = [bunch.sightings.len(), bunch.losses.len()];
        for flight in flights {
            bunch.particles.extend(flight.particles());
            bunch.sightings.extend(flight.sightings);
            bunch.losses.extend(flight.losses);
        }
        for (events, known) in [&mut bunch.sightings, &mut bunch.losses].into_iter().zip(known) {
            events[known..].sort_unstable_by_key(|event| (event.turn, event.node, event.particle.number));
        }
    }

    /// The orbit near `guess` that one turn maps to itself. All of its neighbours share one block.
    pub fn closed_orbit(&self, guess: [f64; 6]) -> Result<[f64; 6], Fault> {
        const STEP: f64 = 1e-8;
        newton(guess, |orbit| {
            let moved =
                |number: usize| Particle { number, z: from_fn(|i| orbit[i] + STEP * f64::from(i == number)) };
            let mut flight = self.launch(&from_fn::<_, 7, _>(moved), 0..=0);
            self.advance(&mut flight, 0);
            let ends = Vec::from_iter(flight.particles());
            let end = |number: usize, i: usize| ends.get(number).map_or(f64::NAN, |particle| particle.z[i]);
            from_fn(|i| Jet::new(end(6, i), from_fn(|j| (end(j, i) - end(6, i)) / STEP)))
        })
    }
}
