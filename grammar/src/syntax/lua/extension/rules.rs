//! What a module defines, checked and made ready for reading.

use std::rc::Rc;

use super::cursor::{Cursor, is_infix, starts_operand};
use super::pattern::{self, Item};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::syntax::lua::lexer::Token;
use crate::syntax::lua::{Dialect, Input};
use crate::tree::{BinaryOp, CONCAT_PRECEDENCE, CONDITIONAL_PRECEDENCE, UNARY_PRECEDENCE};

/// The fields of one entry in a module's list, but for its function `expand`.
pub type Definition = Vec<(String, Setting)>;

pub enum Setting {
    Text(String),
    Number(f64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Prefix,
    Infix,
    Suffix,
    Statement,
    Expression,
}

const ROLES: [(&str, Role); 5] = [
    ("prefix", Role::Prefix),
    ("infix", Role::Infix),
    ("suffix", Role::Suffix),
    ("statement", Role::Statement),
    ("expression", Role::Expression),
];

const PRECEDENCES: std::ops::RangeInclusive<f64> = (CONDITIONAL_PRECEDENCE + 1) as f64..=200.0;
/// Above `^`, so that `3 m^2` is a square and `-3 m` a length.
const SUFFIX_PRECEDENCE: u8 = 150;

pub(super) struct Rule {
    pub role: Role,
    pub word: String,
    /// Of an operator, on its left and its right.
    pub pulls: (u8, u8),
    /// Of a form, after its word.
    pub items: Vec<Item>,
    /// As the module has it.
    written: String,
    pub module: String,
    /// From 1.
    pub definition: u32,
}

#[derive(Clone)]
pub struct Module {
    pub(super) name: String,
    pub(super) rules: Vec<Rc<Rule>>,
}

impl Module {
    pub fn new(name: &str, definitions: &[Definition]) -> Result<Self, String> {
        let mut rules: Vec<Rc<Rule>> = Vec::new();
        for (number, definition) in (1..).zip(definitions) {
            let fault = |cause| format!("definition {number} of `{name}` is wrong: {cause}");
            for rule in rules_of(name, number, definition).map_err(fault)? {
                if let Some(earlier) = rules.iter().find(|earlier| earlier.clashes_with(&rule)) {
                    return Err(fault(format!("definition {} has `{}` too", earlier.definition, rule.word)));
                }
                rules.push(Rc::new(rule));
            }
        }
        Ok(Self { name: name.into(), rules })
    }
}

fn rules_of(module: &str, number: u32, definition: &Definition) -> Result<Vec<Rule>, String> {
    let setting = |name: &str| definition.iter().find(|field| field.0 == name).map(|field| &field.1);
    let mut roles = ROLES.iter().filter_map(|&(name, role)| Some((name, role, setting(name)?)));
    let (Some((role_name, role, Setting::Text(written))), None) = (roles.next(), roles.next()) else {
        return Err(
            "it needs a text as just one of `prefix`, `infix`, `suffix`, `statement` and `expression`".into(),
        );
    };
    let further: &[&str] = match role {
        Role::Infix => &["precedence", "associativity"],
        Role::Prefix | Role::Suffix => &["precedence"],
        Role::Statement | Role::Expression => &[],
    };
    if let Some((name, _)) =
        definition.iter().find(|(name, _)| name != role_name && !further.contains(&&**name))
    {
        return Err(format!("`{name}` has no meaning beside `{role_name}`"));
    }
    let rule = |word: String, pulls, items| {
        check_word(&word, role)?;
        Ok(Rule {
            role,
            word,
            pulls,
            items,
            written: written.clone(),
            module: module.into(),
            definition: number,
        })
    };
    if further.is_empty() {
        let (word, items) = pattern::parse(written).map_err(|cause| format!("in its pattern, {cause}"))?;
        return Ok(vec![rule(word, (0, 0), items)?]);
    }
    if written.trim().is_empty() {
        return Err(format!("its `{role_name}` is empty"));
    }
    let pulls = pulls(role, setting("precedence"), setting("associativity"))?;
    written.split_whitespace().map(|word| rule(word.into(), pulls, Vec::new())).collect()
}

fn pulls(
    role: Role,
    precedence: Option<&Setting>,
    associativity: Option<&Setting>,
) -> Result<(u8, u8), String> {
    let level = match (precedence, role) {
        (None, Role::Prefix) => UNARY_PRECEDENCE,
        (None, Role::Suffix) => SUFFIX_PRECEDENCE,
        (Some(Setting::Number(level)), _) if PRECEDENCES.contains(level) && level.fract() == 0.0 => {
            *level as u8
        }
        (Some(Setting::Text(text)), _) if text == ".." => CONCAT_PRECEDENCE,
        (Some(Setting::Text(text)), _) if text == "not" => UNARY_PRECEDENCE,
        (Some(Setting::Text(text)), _) if let Some(op) = BinaryOp::spelled(text) => op.precedence(),
        _ => {
            let (least, most) = PRECEDENCES.into_inner();
            return Err(format!(
                "it needs as its `precedence` an operator of MAD, or a whole number from {least} to {most}"
            ));
        }
    };
    Ok(match (role, associativity) {
        (Role::Prefix, _) => (u8::MAX, level),
        (Role::Suffix, _) => (level, u8::MAX),
        (_, None) => (level, level),
        (_, Some(Setting::Text(side))) if side == "left" => (level, level),
        (_, Some(Setting::Text(side))) if side == "right" => (level, level - 1),
        _ => return Err("its `associativity` must be \"left\" or \"right\"".into()),
    })
}

/// MAD's own words and signs keep their meaning. One that only stands between operands may become a prefix.
fn check_word(word: &str, role: Role) -> Result<(), String> {
    pattern::check_spelling(word)?;
    let cursor = Cursor::after(Input { text: word.as_bytes(), start: 0, dialect: Dialect::Mad }, 0);
    let own = cursor.token().filter(|&token| token != Token::Name && cursor.span.end as usize == word.len());
    let is_free = |token| {
        role == Role::Prefix && is_infix(token) && !starts_operand(token) && !super::cursor::is_word(word)
    };
    if own.is_none_or(is_free) { Ok(()) } else { Err(format!("`{word}` already has a meaning in MAD")) }
}

impl Rule {
    pub fn is_form(&self) -> bool {
        matches!(self.role, Role::Statement | Role::Expression)
    }

    pub fn is_statement(&self) -> bool {
        self.role == Role::Statement
    }

    /// One word can have one meaning where an operand is awaited, and another where one has ended.
    pub fn clashes_with(&self, other: &Self) -> bool {
        let starts_operand = |rule: &Self| matches!(rule.role, Role::Prefix | Role::Expression);
        self.word == other.word && starts_operand(self) == starts_operand(other)
    }

    pub fn described(&self) -> String {
        let role = ["a prefix", "an infix", "a suffix", "a statement", "an expression"][self.role as usize];
        format!("{role} in `{}`", self.module)
    }

    /// For an error within the form that starts at `start`.
    pub fn explain(&self, problem: Problem, start: Pos) -> Problem {
        let word = Span::new(start, start + self.word.len() as Pos);
        let pattern = Vec::from_iter(self.written.split_whitespace()).join(" ");
        let problem = problem.label(word, format!("in this `{}`", self.word));
        problem.last_hint(format!("`{}` defines it as: {pattern}", self.module))
    }
}
