//! Turns labels into offsets. A jump too long for its 16 bits hops along islands of plain jumps.

use std::collections::BTreeMap;

use crate::builder::Jump;
use crate::{Instruction, Label, Op, ProtoBuilder, Reg};

/// The longest body that a `ForI`, `ForL`, `IsNext` or `IterL` may span. The trace compiler finds a loop's
/// other end through these offsets, so they cannot hop.
pub const NEAR_LOOP_LENGTH: u32 = 15_000;

// A near jump, with the islands that it passes and the closes inserted on its way, stays below 32,768.
const ISLAND_SPACING: usize = 8_000;
const MAX_ISLAND_LENGTH: usize = 3_000;
const MAX_NEAR_JUMP: u32 = 16_000;

/// Too many long jumps with different targets pass one place, which has this mark.
#[derive(Debug)]
pub struct TooManyFarJumps(pub u32);

/// An instruction to be put in front of the one at `before`.
struct Insertion {
    before: u32,
    instruction: Instruction,
}

impl ProtoBuilder {
    pub(crate) fn resolve_jumps(&mut self, frame_size: u8) -> Result<(), TooManyFarJumps> {
        if !self.late_closes.is_empty() {
            self.late_closes.sort_unstable();
            let instruction = Instruction::falling_through(Op::UClo, Reg(0));
            let closes: Vec<_> =
                self.late_closes.iter().map(|&before| Insertion { before, instruction }).collect();
            self.insert(&closes, true);
        }
        if self.patch_jumps().is_err() {
            self.add_islands(Reg(frame_size))?;
            return self.patch_jumps();
        }
        self.shorten_jump_chains();
        Ok(())
    }

    fn target_of(&self, jump: Jump) -> u32 {
        self.labels[jump.label.0 as usize]
    }

    fn patch_jumps(&mut self) -> Result<(), TooManyFarJumps> {
        for &jump in &self.jumps {
            let pc = jump.pc as usize;
            let aimed = self.code[pc].aimed(jump.pc, self.target_of(jump));
            self.code[pc] = aimed.ok_or_else(|| TooManyFarJumps(self.marks[pc]))?;
        }
        Ok(())
    }

    /// Aims a jump that lands on another at that one's target. Going backwards makes one pass enough.
    fn shorten_jump_chains(&mut self) {
        for &jump in self.jumps.iter().rev() {
            let (first, via) = (self.code[jump.pc as usize], self.target_of(jump) as usize);
            let second = self.code[via];
            if first.is(Op::Jmp)
                && second.is(Op::Jmp)
                && let Some(direct) = first.aimed(jump.pc, second.target(via) as u32)
            {
                self.code[jump.pc as usize] = direct;
            }
        }
    }

    /// Inserts instructions, sorted by position, and moves everything that refers to a position.
    /// With `enter`, a label at the point of insertion stays in front of the new instructions.
    fn insert(&mut self, insertions: &[Insertion], enter: bool) {
        let past = |pc: u32| pc + insertions.partition_point(|new| new.before <= pc) as u32;
        let ahead = |pc: u32| pc + insertions.partition_point(|new| new.before < pc) as u32;
        let length = self.pc();
        self.jumps.iter_mut().for_each(|jump| jump.pc = past(jump.pc));
        for label in self.labels.iter_mut().filter(|label| **label <= length) {
            *label = if enter { ahead(*label) } else { past(*label) };
        }
        for local in &mut self.locals {
            (local.start, local.end) = (ahead(local.start), ahead(local.end));
        }
        let mut end = self.code.len();
        self.code.resize(end + insertions.len(), Instruction(0));
        self.marks.resize(end + insertions.len(), 0);
        for (earlier, new) in insertions.iter().enumerate().rev() {
            let start = new.before as usize;
            self.code.copy_within(start..end, start + earlier + 1);
            self.marks.copy_within(start..end, start + earlier + 1);
            self.code[start + earlier] = new.instruction;
            self.marks[start + earlier] = self.marks[start + earlier + 1];
            end = start;
        }
    }

    /// Whether other instructions may stand between the one at `pc` and the one before it.
    fn can_split_before(&self, pc: usize) -> bool {
        let (Some(previous), Some(next)) = (self.code[pc - 1].op(), self.code[pc].op()) else { return false };
        let paired = previous.is_test() || matches!(previous, Op::IterC | Op::IterN | Op::ForI | Op::ForL);
        // Error messages tell a method from a field by the `Mov` just before its lookup.
        let method = previous == Op::Mov && next == Op::TGetS;
        let loop_entry = matches!(previous, Op::IsNext | Op::Loop);
        !(paired || method || loop_entry || next.takes_all_results() || next == Op::UClo)
    }

    fn island_sites(&self) -> Vec<u32> {
        let mut sites = Vec::new();
        let mut pc = ISLAND_SPACING;
        while pc < self.code.len() {
            if self.can_split_before(pc) {
                sites.push(pc as u32);
                pc += ISLAND_SPACING;
            } else {
                pc += 1;
            }
        }
        sites
    }

    fn add_islands(&mut self, all_live: Reg) -> Result<(), TooManyFarJumps> {
        let sites = self.island_sites();
        // For each island: the final target of each of its hops, and the hop's own label and next stop.
        let mut islands = vec![BTreeMap::<u32, (Label, Label)>::new(); sites.len()];
        for index in 0..self.jumps.len() {
            let jump = self.jumps[index];
            let (target, instruction) = (self.target_of(jump), self.code[jump.pc as usize]);
            if jump.pc.abs_diff(target) <= MAX_NEAR_JUMP {
                continue;
            }
            if instruction.is(Op::Loop) {
                // Its target only tells the trace compiler where the loop ends; itself means "unknown".
                self.jumps[index].label = self.new_label();
                *self.labels.last_mut().expect("just added") = jump.pc;
            } else if instruction.is(Op::Jmp) || instruction.is(Op::UClo) {
                self.jumps[index].label = self.route(jump, &sites, &mut islands)?;
            }
        }
        self.place_islands(&sites, &islands, all_live);
        Ok(())
    }

    /// Gives `jump` a hop on each island that it passes, and returns the label of the first.
    fn route(
        &mut self,
        jump: Jump,
        sites: &[u32],
        islands: &mut [BTreeMap<u32, (Label, Label)>],
    ) -> Result<Label, TooManyFarJumps> {
        let target = self.target_of(jump);
        let [from, to] = [jump.pc, target].map(|pc| sites.partition_point(|&site| site <= pc));
        let nth_passed = |n: usize| if from < to { from + n } else { from - 1 - n };
        let passed = from.abs_diff(to);
        // From the first island that already has a hop to this target, the rest of the way exists.
        let missing = (0..passed).take_while(|&n| !islands[nth_passed(n)].contains_key(&target)).count();
        let mut next = if missing < passed { islands[nth_passed(missing)][&target].0 } else { jump.label };
        for n in (0..missing).rev() {
            let (island, hop) = (&mut islands[nth_passed(n)], self.new_label());
            if island.len() == MAX_ISLAND_LENGTH {
                return Err(TooManyFarJumps(self.marks[jump.pc as usize]));
            }
            island.insert(target, (hop, next));
            next = hop;
        }
        Ok(next)
    }

    fn place_islands(&mut self, sites: &[u32], islands: &[BTreeMap<u32, (Label, Label)>], all_live: Reg) {
        let instruction = Instruction::falling_through(Op::Jmp, all_live);
        let (mut insertions, mut hops) = (Vec::new(), Vec::new());
        for (&before, island) in sites.iter().zip(islands).filter(|(_, island)| !island.is_empty()) {
            let start = before + insertions.len() as u32;
            let over = instruction.aimed(0, 1 + island.len() as u32).expect("islands are short");
            insertions.push(Insertion { before, instruction: over });
            insertions.extend(island.iter().map(|_| Insertion { before, instruction }));
            hops.extend((start + 1..).zip(island.values()));
        }
        self.insert(&insertions, false);
        for (pc, &(hop, label)) in hops {
            self.labels[hop.0 as usize] = pc;
            self.jumps.push(Jump { pc, label });
        }
    }
}
