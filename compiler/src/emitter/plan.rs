//! Which locals are spilled. A program is first emitted with none, so one within LuaJIT's limits pays nothing. Where
//! that fails, the plan learns why, and the program is emitted again.

use rustc_hash::FxHashSet;

use super::limits::MAX_LOCALS;
use madc_grammar::source::Pos;
use madc_grammar::tree::*;

/// Only a function that lacks registers with few locals takes a round of its own.
const MAX_ROUNDS: usize = 64;

#[derive(Default)]
pub struct Plan {
    rounds: usize,
    /// The starts of functions that have lacked room.
    cramped: FxHashSet<Pos>,
    /// The locals that some function cannot have as upvalues, by name and place.
    marked: FxHashSet<(Symbol, Pos)>,
    /// Those that this round has added to them.
    newly_marked: FxHashSet<(Symbol, Pos)>,
    has_new_cramped: bool,
}

impl Plan {
    #[inline]
    pub fn is_active(&self) -> bool {
        self.rounds > 0
    }

    pub fn note_cramped(&mut self, function: Pos) {
        self.has_new_cramped |= self.cramped.insert(function);
    }

    pub fn mark(&mut self, name: Symbol, declared: Pos) {
        if !self.marked.contains(&(name, declared)) {
            self.newly_marked.insert((name, declared));
        }
    }

    pub fn is_marked(&self, binder: &Binder) -> bool {
        self.marked.contains(&(binder.name, binder.at))
    }

    /// Takes in what the last round has found, and says whether another could do better.
    pub fn advance(&mut self) -> bool {
        let has_learnt = std::mem::take(&mut self.has_new_cramped) || !self.newly_marked.is_empty();
        self.marked.extend(self.newly_marked.drain());
        self.rounds += 1;
        has_learnt && self.rounds < MAX_ROUNDS
    }

    pub fn is_overfull(&self, tree: &Tree, function: &Function) -> bool {
        let own = if let Body::Block(body) = function.body { count(tree, body).peak } else { 0 };
        tree.binders[function.parameters.names].len() + own > MAX_LOCALS
            || self.cramped.contains(&function.start)
    }
}

/// The locals of a block.
#[derive(Default)]
struct Count {
    at_end: usize,
    /// The most that are in scope at once, with those of inner blocks.
    peak: usize,
}

fn count(tree: &Tree, block: BlockId) -> Count {
    const LOOP_STATE: usize = 3;
    let peak = |block| crate::stack::deeper(|| count(tree, block).peak);
    let mut total = Count::default();
    for statement in tree.body(block) {
        let (declared, inner) = match statement.kind {
            StmtKind::Local { names, .. } | StmtKind::LocalWith { names, .. } => {
                (tree.binders[names].len(), 0)
            }
            StmtKind::LocalFunction { .. } => (1, 0),
            StmtKind::Splice(body) => {
                let spliced = crate::stack::deeper(|| count(tree, body));
                (spliced.at_end, spliced.peak)
            }
            StmtKind::Do(body) | StmtKind::While { body, .. } | StmtKind::Repeat { body, .. } => {
                (0, peak(body))
            }
            StmtKind::NumericFor { name: names, body, .. } | StmtKind::GenericFor { names, body, .. } => {
                (0, LOOP_STATE + tree.binders[names].len() + peak(body))
            }
            StmtKind::If { arms, otherwise } => {
                let bodies = tree.arms[arms].iter().map(|arm| arm.body).chain(otherwise);
                (0, bodies.map(peak).max().unwrap_or_default())
            }
            _ => continue,
        };
        total.peak = total.peak.max(total.at_end + declared.max(inner));
        total.at_end += declared;
    }
    total
}
