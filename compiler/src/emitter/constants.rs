//! A function's constants, of which instructions can address 65,536 numbers and as many others.
//!
//! Well before that, a function counts as crowded. Further strings and numbers then go into *pages*, constant
//! tables that are copied and indexed at each use; globals, functions and cdata go into an *annex*. The
//! slots that remain hold the pages and annexes, and serve loops and the reading of globals first.

use madc_bytecode::{Cdata, GcIndex, NumIndex, Op, Reg};
use rustc_hash::FxHashMap;

use super::annex::Service;
use super::{Constant, Emitter, Result, Value, limits};
use madc_grammar::source::Pos;
use madc_grammar::tree::Symbol;

const CROWDED: usize = 32_768;
const FAVOURED_LIMIT: usize = 40_960;
/// Small pages are cheaper to copy, so they are sized for the program to need about this many.
const PLANNED_PAGES: usize = 20_000;
const PAGE_SIZES: std::ops::RangeInclusive<usize> = 8..=255;
/// Leaves room for the templates of unfinished constructors, and the stamp.
const LAST_SLOT: usize = 64_512;
const NUMBERS_CROWDED: usize = 49_152;
const NUMBERS_FAVOURED_LIMIT: usize = 57_344;
/// Up to here, a search is quicker than a hash table.
const FEW_NUMBERS: usize = 16;

/// Where a string is among the constants of the function with this serial.
#[derive(Clone, Copy, Default)]
pub struct StringSlot {
    function: u32,
    index: u16,
    /// If not 0, `index` is a page and the string is this entry of it.
    entry: u8,
}

#[derive(Default)]
pub struct Pools {
    later_numbers: FxHashMap<u64, NumIndex>,
    page: Option<(GcIndex, Vec<Constant>)>,
}

impl Pools {
    pub fn clear(&mut self) {
        self.later_numbers.clear();
    }
}

impl Emitter<'_> {
    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        self.f.code.gc_count() >= CROWDED
    }

    /// For a page or an annex.
    pub(super) fn check_slot_left(&self, at: Pos) -> Result {
        if self.f.code.gc_count() < LAST_SLOT { Ok(()) } else { Err(limits::constants(at)) }
    }

    #[inline]
    pub(super) fn string_index(&mut self, text: Symbol) -> Option<GcIndex> {
        self.find_string(text).or_else(|| self.add_string(text, self.f.jumps.loop_exit.is_some()))
    }

    #[inline]
    fn find_string(&self, text: Symbol) -> Option<GcIndex> {
        let slot = self.b.symbols[text.0 as usize].slot;
        (slot.function == self.f.serial && slot.entry == 0).then_some(GcIndex(slot.index))
    }

    fn add_string(&mut self, text: Symbol, favoured: bool) -> Option<GcIndex> {
        if self.f.code.gc_count() >= if favoured { FAVOURED_LIMIT } else { CROWDED } {
            return None;
        }
        let index = self.f.code.add_string(&self.tree.symbols[text]);
        self.remember(text, index, 0);
        Some(index)
    }

    #[inline]
    fn remember(&mut self, text: Symbol, index: GcIndex, entry: u8) {
        let slot = StringSlot { function: self.f.serial, index: index.0, entry };
        let old = std::mem::replace(&mut self.b.symbols[text.0 as usize].slot, slot);
        if old.function != 0 && old.function != slot.function {
            self.b.hidden_slots.push((text, old));
        }
    }

    pub(super) fn number_index(&mut self, number: f64) -> Option<NumIndex> {
        self.number_index_below(
            number,
            if self.f.jumps.loop_exit.is_some() { NUMBERS_FAVOURED_LIMIT } else { NUMBERS_CROWDED },
        )
    }

    /// For an instruction that cannot take its number from a register.
    pub(super) fn required_number_index(&mut self, number: f64, at: Pos) -> Result<NumIndex> {
        self.number_index_below(number, 1 << 16).ok_or_else(|| limits::constants(at))
    }

    fn number_index_below(&mut self, number: f64, limit: usize) -> Option<NumIndex> {
        let (f, bits) = (&mut *self.f, number.to_bits());
        let count = f.code.numbers().len();
        if let Some(index) =
            f.code.numbers().iter().take(FEW_NUMBERS).position(|known| known.to_bits() == bits)
        {
            Some(NumIndex(index as u16))
        } else if count < FEW_NUMBERS {
            Some(f.code.add_number(number))
        } else if count < limit {
            Some(*f.pools.later_numbers.entry(bits).or_insert_with(|| f.code.add_number(number)))
        } else {
            f.pools.later_numbers.get(&bits).copied()
        }
    }

    /// A constant as the 16-bit operand of the instruction for its type, if it can be one.
    #[inline]
    pub(super) fn wide_operand(&mut self, value: Value) -> Option<u16> {
        match value {
            Value::Reg(_) | Value::Slot(_) => None,
            Value::Constant(Constant::Nil) => Some(0),
            Value::Constant(Constant::Boolean(value)) => Some(1 + u16::from(value)),
            Value::Constant(Constant::Number(number)) => self.number_index(number).map(u16::from),
            Value::Constant(Constant::String(text)) => self.string_index(Symbol(text)).map(u16::from),
        }
    }

    /// Puts a value into `dst`, using no other register.
    #[inline]
    pub(super) fn load(&mut self, value: Value, dst: Reg, at: Pos) -> Result {
        match value {
            Value::Reg(source) if source == dst => {}
            Value::Reg(source) => self.ad(Op::Mov, dst, source, at),
            Value::Constant(constant) => self.load_constant(constant, dst, at)?,
            Value::Slot(local) => self.load_slot(local, dst, at)?,
        }
        Ok(())
    }

    fn load_constant(&mut self, constant: Constant, dst: Reg, at: Pos) -> Result {
        let op = match constant {
            Constant::Nil => {
                self.f.code.emit_nils(dst, 1, at);
                return Ok(());
            }
            Constant::Number(number) if f64::from(number as i16) == number => {
                self.ad(Op::KShort, dst, number as i16 as u16, at);
                return Ok(());
            }
            Constant::Boolean(_) => Op::KPri,
            Constant::Number(_) => Op::KNum,
            Constant::String(_) => Op::KStr,
        };
        match self.wide_operand(Value::Constant(constant)) {
            Some(operand) => self.ad(op, dst, operand, at),
            None => {
                let (page, entry) = self.page_entry(constant, at)?;
                self.ad(Op::TDup, dst, page, at);
                self.abc(Op::TGetB, dst, dst, entry, at);
            }
        }
        Ok(())
    }

    #[cold]
    fn page_entry(&mut self, constant: Constant, at: Pos) -> Result<(GcIndex, u8)> {
        let text = if let Constant::String(text) = constant { Some(Symbol(text)) } else { None };
        if let Some(slot) = text
            .map(|text| self.b.symbols[text.0 as usize].slot)
            .filter(|slot| slot.function == self.f.serial)
        {
            return Ok((GcIndex(slot.index), slot.entry));
        }
        self.check_slot_left(at)?;
        let f = &mut *self.f;
        let (page, entries) =
            f.pools.page.get_or_insert_with(|| (f.code.reserve_table(), vec![Constant::Nil]));
        let (page, entry) = (*page, entries.len());
        entries.push(constant);
        let planned =
            || (self.tree.literal_count() / PLANNED_PAGES).clamp(*PAGE_SIZES.start(), *PAGE_SIZES.end());
        if entry >= *self.page_size.get_or_insert_with(planned) {
            self.close_page();
        }
        if let Some(text) = text {
            self.remember(text, page, entry as u8);
        }
        Ok((page, entry as u8))
    }

    pub(super) fn close_page(&mut self) {
        if let Some((page, entries)) = self.f.pools.page.take() {
            self.f.code.fill_table(page, &entries, |text| &self.tree.symbols[Symbol(text)]);
        }
    }

    /// Reads a global, into `dst` or the first free register. A direct read lets error messages name it.
    #[inline]
    pub(super) fn get_global(&mut self, name: Symbol, dst: Reg, at: Pos) -> Result<Reg> {
        self.b.globals.push((name, false));
        let Some(index) = self.find_string(name).or_else(|| self.add_string(name, true)) else {
            return self.call_annex(Service::GetGlobal(name), None, at);
        };
        self.ad(Op::GGet, dst, index, at);
        Ok(dst)
    }

    pub(super) fn set_global(&mut self, name: Symbol, value: Value, at: Pos) -> Result {
        self.b.globals.push((name, true));
        let Some(index) = self.string_index(name) else {
            return self.call_annex(Service::SetGlobal(name), Some(value), at).map(drop);
        };
        let value = self.in_register(value, at)?;
        self.ad(Op::GSet, value, index, at);
        Ok(())
    }

    /// Loads a cdata literal, into `dst` or the first free register.
    pub(super) fn load_cdata(&mut self, cdata: Cdata, dst: Reg, at: Pos) -> Result<Reg> {
        if self.is_crowded() {
            return self.call_annex(Service::Cdata(cdata), None, at);
        }
        let index = self.f.code.add_cdata(cdata);
        self.ad(Op::KCdata, dst, index, at);
        Ok(dst)
    }
}
