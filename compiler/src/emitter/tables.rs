//! Table constructors, and reading and writing entries.

use madc_bytecode::{Instruction, Op, Reg, Template, table_size_hint};
use rustc_hash::FxHashSet;

use super::calls::Results;
use super::{Constant, Emitter, Result, Value};
use madc_grammar::source::Pos;
use madc_grammar::tree::{ExprId, ExprKind, Field, FieldKey, Literal, Symbol};

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    /// The index of a string constant.
    String(u8),
    Small(u8),
    Reg(Reg),
}

struct Constructor {
    table: Reg,
    template: Option<Template>,
    may_use_template: bool,
    /// The number of fields without a key so far.
    listed: usize,
    has_array: bool,
    keyed: usize,
}

impl Constructor {
    fn array_length(&self) -> usize {
        if self.has_array { self.listed + 1 } else { 0 }
    }
}

impl Emitter<'_> {
    /// Makes a key of a value that is already held.
    #[inline]
    pub(super) fn key(&mut self, key: Value, at: Pos) -> Result<Key> {
        match key {
            Value::Constant(Constant::String(text)) => self.string_key(Symbol(text), at),
            Value::Constant(Constant::Number(number)) if f64::from(number as u8) == number => {
                Ok(Key::Small(number as u8))
            }
            _ => self.in_register(key, at).map(Key::Reg),
        }
    }

    #[inline]
    pub(super) fn string_key(&mut self, name: Symbol, at: Pos) -> Result<Key> {
        match self.string_index(name).map(|index| u8::try_from(index.0)) {
            Some(Ok(index)) => Ok(Key::String(index)),
            _ => self.in_register(Value::Constant(Constant::String(name.0)), at).map(Key::Reg),
        }
    }

    #[inline]
    pub(super) fn get_entry(&mut self, dst: Reg, table: Reg, key: Key, at: Pos) -> Value {
        self.access([Op::TGetS, Op::TGetB, Op::TGetV], dst, table, key, at);
        Value::Reg(dst)
    }

    #[inline]
    pub(super) fn set_entry(&mut self, table: Reg, key: Key, value: Reg, at: Pos) {
        self.access([Op::TSetS, Op::TSetB, Op::TSetV], value, table, key, at);
    }

    #[inline]
    fn access(&mut self, [by_string, by_small, by_reg]: [Op; 3], value: Reg, table: Reg, key: Key, at: Pos) {
        let (op, key) = match key {
            Key::String(index) => (by_string, index),
            Key::Small(index) => (by_small, index),
            Key::Reg(reg) => (by_reg, reg.0),
        };
        self.abc(op, value, table, key, at);
    }

    /// Builds a table, in `dst` or the first free register. Its constant fields come from a template.
    pub(super) fn table(&mut self, fields: &[Field], dst: Reg, at: Pos) -> Result<Reg> {
        let (table, pc) = (self.reserve(1, at)?, self.f.code.pc());
        self.ad(Op::TNew, table, 0u16, at);
        let may_use_template = !self.is_crowded() || self.repeats_a_key(fields);
        let mut constructor =
            Constructor { table, template: None, may_use_template, listed: 0, has_array: false, keyed: 0 };
        for (index, field) in fields.iter().enumerate() {
            match field.key {
                FieldKey::Next if index + 1 == fields.len() && self.tree[field.value].kind.is_multiple() => {
                    self.append_all(&mut constructor, field.value, field.at)?;
                }
                _ => self.field(&mut constructor, field)?,
            }
            self.release(Reg(table.0 + 1));
        }
        self.release(table);

        let result = if self.f.code.pc() == pc + 1 { dst } else { table };
        let array_length = constructor.array_length();
        let creation = match constructor.template {
            None => Instruction::ad(Op::TNew, result, table_size_hint(array_length, constructor.keyed)),
            Some(mut template) => {
                if self.is_crowded() {
                    self.check_slot_left(at)?;
                }
                template.cover(array_length);
                let symbols = &self.tree.symbols;
                let index = self.f.code.add_table(&template, |text| &symbols[Symbol(text)]);
                self.b.spare_templates.push(template);
                Instruction::ad(Op::TDup, result, index)
            }
        };
        self.f.code.replace(pc, creation);
        Ok(result)
    }

    /// Which of two fields with one key wins depends on the template, so a crowded function must spend one on them.
    #[cold]
    fn repeats_a_key(&self, fields: &[Field]) -> bool {
        let (mut numbers, mut names, mut listed) = (FxHashSet::default(), FxHashSet::default(), 0.0_f64);
        !fields.iter().all(|field| match field.key {
            FieldKey::Next => {
                listed += 1.0;
                numbers.insert(listed.to_bits())
            }
            FieldKey::Name(name) => names.insert(name.0),
            FieldKey::Expr(key) => match self.tree[self.tree.without_parens(key)].kind {
                ExprKind::Number(bits) => numbers.insert(bits.number().to_bits()),
                ExprKind::String(name) => names.insert(name.0),
                _ => true,
            },
        })
    }

    /// Builds a list of constants, in `dst` or the first free register.
    pub(super) fn literals(&mut self, items: &[Literal], dst: Reg, at: Pos) -> Result<Reg> {
        let constant = |item: &Literal| match *item {
            Literal::Number(bits) => Constant::Number(bits.number()),
            Literal::String(text) => Constant::String(text.0),
        };
        // A long list is worth one of the remaining slots even in a crowded function.
        if !self.is_crowded() || items.len() > 255 {
            self.check_slot_left(at)?;
            let index =
                self.f.code.add_list(items.iter().map(constant), |text| &self.tree.symbols[Symbol(text)]);
            self.ad(Op::TDup, dst, index, at);
            return Ok(dst);
        }
        let table = self.reserve(1, at)?;
        self.ad(Op::TNew, table, table_size_hint(items.len() + 1, 0), at);
        for (item, index) in items.iter().zip(1..=u8::MAX) {
            let value = self.in_register(Value::Constant(constant(item)), at)?;
            self.set_entry(table, Key::Small(index), value, at);
            self.release(value);
        }
        self.release(table);
        Ok(table)
    }

    fn field(&mut self, constructor: &mut Constructor, field: &Field) -> Result {
        let key = match field.key {
            FieldKey::Next => Value::Constant(Constant::Number((constructor.listed + 1) as f64)),
            FieldKey::Name(name) => Value::Constant(Constant::String(name.0)),
            FieldKey::Expr(key) => self.operand(key)?,
        };
        let is_listed = matches!(field.key, FieldKey::Next);
        let is_in_array = is_listed || key == Value::Constant(Constant::Number(0.0));
        constructor.listed += usize::from(is_listed);
        constructor.keyed += usize::from(!is_in_array);
        constructor.has_array |= is_in_array;

        let value = self.operand(field.value)?;
        match (key, value) {
            _ if !constructor.may_use_template => {}
            (Value::Constant(Constant::Nil), _) => {}
            (Value::Constant(key), Value::Constant(value)) => {
                self.template(constructor).set(key, value);
                return Ok(());
            }
            (Value::Constant(key @ Constant::String(_)), _) => {
                self.template(constructor).set(key, Constant::Nil)
            }
            _ => {}
        }
        let (value, key) = (self.in_register(value, field.at)?, self.key(key, field.at)?);
        self.set_entry(constructor.table, key, value, field.at);
        Ok(())
    }

    #[inline]
    fn template<'c>(&mut self, constructor: &'c mut Constructor) -> &'c mut Template {
        let (array_length, keyed) = (constructor.array_length(), constructor.keyed);
        constructor.template.get_or_insert_with(|| {
            let mut template = self.b.spare_templates.pop().unwrap_or_default();
            template.reset(array_length, keyed);
            template
        })
    }

    /// Appends all the values of a call or of `...`.
    fn append_all(&mut self, constructor: &mut Constructor, values: ExprId, at: Pos) -> Result {
        constructor.listed += 1;
        constructor.has_array = true;
        self.multiple(values, Results::All)?;
        // `TSetM` reads its first index from the low half of a number, which this bias keeps normal.
        let start = self.required_number_index(2f64.powi(52) + constructor.listed as f64, at)?;
        self.ad(Op::TSetM, self.top(), start, at);
        Ok(())
    }
}
