//! Annexes: hidden inner functions that lend their constants to a crowded function.
//!
//! `annex(n, value)` performs its `n`th service, which is one instruction, reported on the line of its use. A
//! new closure of the annex is made for each use, so it has the environment and the upvalues of that moment.
//! All of the user's own code stays in the user's function, with its locals, `...`, jumps and error levels.

use std::ops::Range;

use madc_bytecode::{Capture, Cdata, GcIndex, Instruction, NumIndex, Op, ProtoBuilder, Reg, Signature};

use super::{Emitter, Result, Value, limits};
use madc_grammar::source::Pos;
use madc_grammar::tree::{Symbol, Symbols};

const MAX_SERVICES: usize = 1024;
/// With those of one more function, they can still be numbered in a byte.
const MAX_RELAYED: usize = 60;
const TESTED_IN_TURN: usize = 8;
const NUMBER: Reg = Reg(0);
const VALUE: Reg = Reg(1);
const SCRATCH: Reg = Reg(2);

#[derive(Clone, Copy)]
pub enum Service {
    GetGlobal(Symbol),
    SetGlobal(Symbol),
    Cdata(Cdata),
    /// Of the annex's next inner function.
    Closure,
}

/// The annex still being filled. There is only one, so that functions reach the dump in a valid order.
pub struct Annex {
    index: GcIndex,
    services: Vec<(Service, Pos)>,
    /// All that its inner functions capture. None is marked immutable, as one register may serve many locals.
    upvalues: Vec<Capture>,
}

impl Annex {
    /// Passes a capture of the crowded function on to a function inside the annex.
    pub fn relay(&mut self, capture: Capture) -> Capture {
        let index = self.upvalues.iter().position(|&known| known == capture).unwrap_or_else(|| {
            self.upvalues.push(capture);
            self.upvalues.len() - 1
        });
        Capture::Upvalue(index as u8)
    }

    /// Finds a service among `range` by bisection.
    fn dispatch(&self, code: &mut ProtoBuilder, range: Range<usize>, symbols: &Symbols) {
        let (first, at) = (range.start, self.services[range.start].1);
        if range.len() == 1 {
            return self.serve(code, first, symbols);
        }
        let middle = if range.len() <= TESTED_IN_TURN { first + 1 } else { first + range.len() / 2 };
        if middle == first + 1 {
            code.emit(Instruction::ad(Op::IsNeN, NUMBER, NumIndex(first as u16)), at);
        } else {
            code.emit(Instruction::ad(Op::KShort, SCRATCH, middle as u16), at);
            code.emit(Instruction::ad(Op::IsGe, NUMBER, SCRATCH), at);
        }
        let upper = code.new_label();
        code.branch(Op::Jmp, SCRATCH, upper, at);
        self.dispatch(code, first..middle, symbols);
        code.bind(upper);
        self.dispatch(code, middle..range.end, symbols);
    }

    fn serve(&self, code: &mut ProtoBuilder, number: usize, symbols: &Symbols) {
        let (service, at) = self.services[number];
        let (op, index) = match service {
            Service::GetGlobal(name) => (Op::GGet, code.add_string(&symbols[name])),
            Service::SetGlobal(name) => (Op::GSet, code.add_string(&symbols[name])),
            Service::Cdata(cdata) => (Op::KCdata, code.add_cdata(cdata)),
            Service::Closure => (Op::FNew, code.add_child()),
        };
        code.emit(Instruction::ad(op, VALUE, index), at);
        code.leave(Instruction::ad(Op::Ret1, VALUE, 2u16), at);
    }
}

impl Emitter<'_> {
    /// Makes sure of an annex with room for one more service, and for all that one more function may capture.
    pub(super) fn open_annex(&mut self, at: Pos) -> Result {
        let is_full =
            |annex: &Annex| annex.services.len() == MAX_SERVICES || annex.upvalues.len() > MAX_RELAYED;
        if self.f.annex.as_deref().is_none_or(is_full) {
            self.close_annex()?;
            self.check_slot_left(at)?;
            self.f.annex = Some(Box::new(Annex {
                index: self.f.code.add_child(),
                services: Vec::new(),
                upvalues: Vec::new(),
            }));
            self.f.has_had_annex = true;
        }
        Ok(())
    }

    #[cold]
    pub(super) fn call_annex(&mut self, service: Service, argument: Option<Value>, at: Pos) -> Result<Reg> {
        self.open_annex(at)?;
        self.add_service(service, argument, at)
    }

    /// For the function just written, before which the annex was opened.
    pub(super) fn closure_from_annex(&mut self, at: Pos) -> Result<Reg> {
        self.add_service(Service::Closure, None, at)
    }

    /// Emits the call, which leaves its result in the first free register.
    fn add_service(&mut self, service: Service, argument: Option<Value>, at: Pos) -> Result<Reg> {
        let base = self.make_room(4, at)?;
        let annex = self.f.annex.as_mut().expect("opened by the caller");
        let (index, number) = (annex.index, annex.services.len() as u16);
        annex.services.push((service, at));
        self.ad(Op::FNew, base, index, at);
        self.ad(Op::KShort, Reg(base.0 + 2), number, at);
        argument.map_or(Ok(()), |value| self.load(value, Reg(base.0 + 3), at))?;
        self.abc(Op::Call, base, 2, 2 + u8::from(argument.is_some()), at);
        Ok(base)
    }

    pub(super) fn close_annex(&mut self) -> Result {
        let Some(annex) = self.f.annex.take() else { return Ok(()) };
        let mut code = ProtoBuilder::default();
        for number in 0..annex.services.len() {
            code.add_number(number as f64);
        }
        annex.dispatch(&mut code, 0..annex.services.len(), &self.tree.symbols);
        self.f.code.inherit_flags(&code);
        code.inherit_flags(&self.f.code);
        let first_line = self.lines.line(annex.services.iter().map(|&(_, at)| at).min().unwrap_or_default());
        let signature =
            Signature { parameters: 2, vararg: false, frame_size: 3, first_line, last_line: first_line };
        let upvalues = annex.upvalues.iter().map(|&capture| (capture, b"(annex)".as_slice()));
        self.writer
            .write(&mut code, signature, upvalues, |pos| self.lines.line(pos))
            .map_err(limits::far_jumps)?;
        Ok(())
    }
}
