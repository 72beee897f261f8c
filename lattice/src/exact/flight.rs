//! Travellers on their way along a course, by whole nodes or from stop to stop.

use std::ops::Range;
use std::sync::Mutex;

use super::operation::Operation;
use super::traveller::{Load, carry_block};
use super::{Course, Halt, Saving, Stop, Traveller};
use crate::maps::real::Lanes;

#[derive(Debug)]
pub struct Flight {
    pub course: Course,
    pub travellers: Vec<Traveller>,
    pub halt: Halt,
    /// As they set out.
    pub(super) starts: Vec<Traveller>,
    saving: Saving,
}

/// Hands the items to as many threads as there are cores, if they are worth it.
fn share<T: Send>(items: impl ExactSizeIterator<Item = T> + Send, visits: usize, work: impl Fn(T) + Sync) {
    /// Fewer take less time than a thread does to start.
    const LEAST_VISITS: usize = 2000;
    if items.len() < 2 || visits < LEAST_VISITS {
        return items.for_each(work);
    }
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(items.len());
    let queue = Mutex::new(items);
    let next = || queue.lock().ok()?.next();
    let serve = || std::iter::from_fn(next).for_each(&work);
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // The others do the share of a thread that the system refuses.
            let _ = std::thread::Builder::new().spawn_scoped(scope, serve);
        }
        serve();
    });
}

impl Flight {
    pub fn new(course: Course, travellers: Vec<Traveller>, saving: Saving) -> Self {
        Self { course, starts: travellers.clone(), travellers, halt: Halt::default(), saving }
    }

    fn travel(&mut self, stretch: Range<Halt>, saves: bool) {
        /// Fewer are faster one by one.
        const LEAST_BLOCK: usize = 4;
        let (course, nothing, visits) =
            (&self.course, Saving::default(), stretch.end.visit - stretch.start.visit);
        let saving = if saves { &self.saving } else { &nothing };
        let mut alive = Vec::from_iter(self.travellers.iter_mut().filter(|own| own.lost_at.is_none()));
        if alive.len() >= LEAST_BLOCK && alive.iter().all(|own| matches!(own.load, Load::Nothing)) {
            share(alive.chunks_mut(Lanes::COUNT), visits, |block| {
                carry_block(block, course, stretch.clone(), saving)
            });
        } else {
            share(alive.into_iter(), visits, |own| own.travel(course, stretch.clone(), saving));
        }
        self.halt = stretch.end;
    }

    /// Through that many nodes, or those that are left, saving rows on the way.
    pub fn advance(&mut self, visits: usize) {
        let visit = self.course.visits.min(self.halt.visit.saturating_add(visits));
        self.travel(self.halt..self.halt.max(Halt { visit, done: 0 }), true);
    }

    /// To the next stop of the node, without saving, and says whether a row is due. At its end, on to the next node.
    pub fn step(&mut self) -> Option<(Stop, bool)> {
        let Some(halt) = self.course.next_halt(self.halt) else {
            self.halt = Halt { visit: self.halt.visit + 1, done: 0 };
            return None;
        };
        self.travel(self.halt..halt, false);
        self.course.stop(halt).map(|stop| (stop, self.course.saves(&self.saving, halt.visit, &stop)))
    }

    /// Gives each traveller that is not lost a row, at the stop that [`Self::step`] has reached.
    pub fn save(&mut self) {
        let Some(stop) = self.course.stop(self.halt) else { return };
        for own in self.travellers.iter_mut().filter(|own| own.lost_at.is_none()) {
            own.save(self.halt, stop);
        }
    }

    /// At most how many rows a traveller will have.
    pub fn most_rows(&self) -> usize {
        if self.saving.places == 0 {
            return 0;
        }
        let (count, mut rows) = (self.course.programs.len(), 0usize);
        let always = Saving { period: 1, ..self.saving.clone() };
        self.course.follow(Halt::default()..Halt { visit: count, done: 0 }, |operation, halt, _| {
            let is_saved = |stop| self.course.saves(&always, halt.visit, stop);
            rows += usize::from(matches!(operation, Operation::Stop(stop) if is_saved(stop)));
            true
        });
        rows.saturating_mul(self.course.visits.div_ceil(count) / self.saving.period.max(1) + 1)
    }
}
