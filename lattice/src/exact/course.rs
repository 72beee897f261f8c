//! A way through a machine, which may go backwards and around, and the stops on it.

use std::ops::Range;
use std::sync::Arc;

use super::motions::Pace;
use super::operation::Operation;
use super::{Design, Opening, Settings};
use crate::maps::real::Real;

/// Where in an element a stop is, whatever the direction of travel. Each is a bit of [`Saving::places`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Entry = 1,
    /// In the element's own frame, before its fringe.
    OwnEntry = 2,
    BeforeSlices = 4,
    BetweenSlices = 8,
    AfterSlices = 16,
    AfterOnlySlice = 32,
    /// The aperture is here.
    OwnExit = 64,
    Exit = 128,
}

#[derive(Clone, Copy, Debug)]
pub struct Stop {
    pub place: Place,
    /// MAD's number for it.
    pub slice: i32,
    /// The share of the element that has been travelled.
    pub part: f64,
}

/// The operations of one node, in the order of travel.
#[derive(Debug, Default)]
pub(super) struct Program {
    pub design: Arc<Design>,
    pub operations: Vec<Operation>,
    pub opening: Option<Arc<Opening>>,
    pub length: f64,
    pub angle: f64,
    /// The curvature, the gradient and the angles of the faces, for the radiation integrals.
    pub field: [f64; 4],
}

/// How far a course has been followed: the nodes that are passed, and the operations of the next one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Halt {
    pub visit: usize,
    pub done: usize,
}

/// The stops that give rows.
#[derive(Clone, Debug, Default)]
pub struct Saving {
    pub places: u8,
    /// For each node. If it is empty, all are.
    pub observed: Vec<bool>,
    /// In turns.
    pub period: usize,
}

#[derive(Clone, Debug)]
pub struct Course {
    pub(super) programs: Arc<Vec<Arc<Program>>>,
    /// Where each node starts, and the last one ends.
    pub(super) positions: Arc<[f64]>,
    pub(super) settings: Arc<Settings>,
    /// For elements without one.
    pub(super) opening: Option<Arc<Opening>>,
    pub(super) pace: Pace,
    pub(super) is_backward: bool,
    /// The nodes that lie before its start, in the order of travel.
    pub(super) skipped: usize,
    pub visits: usize,
}

impl Course {
    pub(super) fn sense(&self) -> f64 {
        if self.is_backward { -1.0 } else { 1.0 }
    }

    pub fn node(&self, visit: usize) -> usize {
        let passed = (self.skipped + visit) % self.programs.len();
        if self.is_backward { self.programs.len() - 1 - passed } else { passed }
    }

    /// A turn starts with the machine's first node, or backwards with its last.
    pub fn turn(&self, visit: usize) -> usize {
        (self.skipped + visit) / self.programs.len() + usize::from(self.skipped == 0)
    }

    /// Where a visit begins, from where the course does.
    pub fn position(&self, visit: usize) -> f64 {
        let count = self.programs.len();
        let edge = |visit| self.positions[self.node(visit) + usize::from(self.is_backward)];
        let laps = ((self.skipped + visit) / count) as f64;
        edge(visit) - edge(0) + self.sense() * laps * self.positions[count]
    }

    pub(super) fn program(&self, visit: usize) -> &Program {
        &self.programs[self.node(visit)]
    }

    /// The one that has just been reached.
    pub fn stop(&self, halt: Halt) -> Option<Stop> {
        match self.program(halt.visit).operations.get(halt.done.checked_sub(1)?)? {
            Operation::Stop(stop) => Some(*stop),
            _ => None,
        }
    }

    /// Those of one visit, in the order of travel.
    pub fn stops(&self, visit: usize) -> impl Iterator<Item = Stop> {
        self.program(visit).operations.iter().filter_map(|operation| match operation {
            Operation::Stop(stop) => Some(*stop),
            _ => None,
        })
    }

    /// At the next stop of the same node.
    pub(super) fn next_halt(&self, halt: Halt) -> Option<Halt> {
        let rest = &self.program(halt.visit).operations[halt.done..];
        let further = rest.iter().position(|operation| matches!(operation, Operation::Stop(_)))?;
        Some(Halt { done: halt.done + further + 1, ..halt })
    }

    #[inline(always)]
    pub(super) fn saves(&self, saving: &Saving, visit: usize, stop: &Stop) -> bool {
        saving.places & stop.place as u8 != 0
            && (saving.observed.is_empty()
                || saving.observed[self.node(visit)] && self.turn(visit).is_multiple_of(saving.period))
    }

    /// Shows each operation of a stretch, and the halt after it, until `meet` says no.
    #[inline(always)]
    pub(super) fn follow(
        &self,
        stretch: Range<Halt>,
        mut meet: impl FnMut(&Operation, Halt, &Program) -> bool,
    ) {
        let (Range { start, end }, count) = (stretch, self.programs.len());
        let mut node = self.node(start.visit);
        for visit in start.visit..end.visit + usize::from(end.done > 0) {
            let program = &*self.programs[node];
            let first = if visit == start.visit { start.done } else { 0 };
            let last = if visit == end.visit { end.done } else { program.operations.len() };
            for (operation, done) in program.operations[first..last].iter().zip(first + 1..) {
                if !meet(operation, Halt { visit, done }, program) {
                    return;
                }
            }
            node += if self.is_backward { count - 1 } else { 1 };
            node -= if node >= count { count } else { 0 };
        }
    }

    /// Takes coordinates along a stretch. At each stop, `look` says whether to go on.
    #[inline(always)]
    pub(super) fn carry<N: Real>(
        &self,
        z: &mut [N; 6],
        stretch: Range<Halt>,
        mut look: impl FnMut(&mut [N; 6], &Stop, Halt, &Program) -> bool,
    ) {
        // Most drifts follow another, and need no root of their own.
        let (mut forward, mut is_known) = (N::default(), false);
        self.follow(
            stretch,
            #[inline(always)]
            |operation, halt, program| {
                match operation {
                    Operation::Stop(stop) => return look(z, stop, halt, program),
                    Operation::Drift(length) => {
                        if !is_known {
                            (forward, is_known) = (self.pace.forward(z), true);
                        }
                        self.pace.drift(z, forward, *length);
                    }
                    _ => {
                        operation.apply(z, &self.pace);
                        is_known = false;
                    }
                }
                true
            },
        );
    }

    pub(super) fn whole(&self) -> Range<Halt> {
        Halt::default()..Halt { visit: self.visits, done: 0 }
    }
}
