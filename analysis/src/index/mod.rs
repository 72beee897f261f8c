//! Where each name occurs in one file, and what is done with it there.

mod lua;
mod madx;
mod meanings;
mod parts;

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span};
use madc_grammar::syntax::lua::extension::Module;
use madc_grammar::tree::{Symbol, Symbols};

pub use self::lua::CHANGE_THE_GLOBALS;
pub use self::parts::Part;
use crate::words::{self, Kind};

/// Two names are the same thing only if they are in the same space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Variable,
    /// Sequences, lines and `beta0` blocks too.
    Element,
    Macro,
    /// A variable or an element, where nothing says which: `MADX.name`, or an argument of a macro.
    AnyOfMadX,
    /// Of the element that its statement is about. Those that all classes have are left out.
    Attribute,
    /// One that madc lacks.
    Command,
    Global,
    /// By its index in [`Index::locals`].
    Local(u32),
    Field(Owner),
}

impl Space {
    pub fn is_madx(self) -> bool {
        matches!(self, Self::Variable | Self::Element | Self::Macro | Self::AnyOfMadX)
    }
}

/// The table that a field is in, as far as that can be seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Local(u32),
    /// By its path from the globals, such as `MAD.element`.
    Global(Symbol),
    /// What a module gives, by its index in [`Index::loads`].
    Module(u32),
    /// What this file gives.
    Exports,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Set,
    /// Its value is taken there and then.
    Read,
    DeferredRead,
    /// It need not exist.
    Mention,
    /// It may be set here, in a way that cannot be followed.
    MaySet,
}

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub span: Span,
    pub name: Symbol,
    pub space: Space,
    pub role: Role,
    /// In MAD-X, its index in [`Index::statements`].
    pub statement: u32,
}

/// When a statement of MAD-X runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timing {
    Once,
    Perhaps,
    InLoop,
    InMacro,
}

#[derive(Clone, Copy, Debug)]
pub struct Statement {
    pub span: Span,
    /// The command, the class of a new element, or the element that is placed or changed.
    pub head: Option<Symbol>,
    pub timing: Timing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadKind {
    /// `call` or `MADX:load`.
    Lattice,
    Include,
    /// `dofile` or `loadfile`.
    File,
    Module,
}

#[derive(Clone, Debug)]
pub struct Load {
    pub kind: LoadKind,
    pub name: Vec<u8>,
    pub span: Span,
    /// It may never be reached, or its file may be written first.
    pub is_doubtful: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Local {
    pub name: Symbol,
    pub visible: Span,
    /// Of its fields.
    pub owner: Owner,
    /// It is declared by `local name in table`, so its name is also a field's.
    pub is_field: bool,
}

/// A name that a macro builds.
#[derive(Clone)]
pub struct Template {
    /// With `None` for each place of an argument.
    pub parts: Vec<Option<u8>>,
    pub is_set: bool,
}

/// Gives the syntax of a module that `@use` names, if that can be known without running it.
pub type Syntax<'s> = dyn Fn(&str) -> Option<Module> + 's;

#[derive(Default)]
pub struct Index {
    pub symbols: Symbols,
    /// In the order of their places.
    pub occurrences: Vec<Occurrence>,
    pub statements: Vec<Statement>,
    pub loads: Vec<Load>,
    pub locals: Vec<Local>,
    pub templates: Vec<Template>,
    /// The words of users' syntax, in order.
    pub users_words: Vec<Span>,
    /// The formal arguments of macros, each with the body in which it is replaced.
    pub formals: Vec<(Vec<u8>, Span)>,
    /// Those that select elements by name.
    pub patterns: Vec<Vec<u8>>,
    /// The folders that `chdir` names.
    pub folders: Vec<Vec<u8>>,
    /// Those of MAD-X that a later edit need not have read again.
    pub parts: Vec<Part>,
    /// It has commands that compute or print something.
    pub is_job: bool,
    /// It sets names of MAD-X, or globals, that cannot be seen.
    pub hides_madx_names: bool,
    pub hides_globals: bool,
    /// Of users' syntax, which may declare any name that it holds.
    pub forms: Vec<Span>,
    pub has_errors: bool,
}

impl Index {
    pub fn of(text: &[u8], language: Language, syntax: &Syntax<'_>) -> Self {
        Self::after_edit(text, language, syntax, &[], &[])
    }

    /// The same, at less cost if some parts of an earlier text are still there.
    pub fn after_edit(
        text: &[u8],
        language: Language,
        syntax: &Syntax<'_>,
        old_text: &[u8],
        old_parts: &[Part],
    ) -> Self {
        let mut reading = parts::Reading::new(text, old_text, old_parts);
        let recovered = match language {
            Language::MadX => crate::recovery::recover(text, language, |text| reading.index(text)),
            _ => crate::recovery::recover(text, language, |text| lua::index(text, language, syntax)),
        };
        let is_beyond_mending = recovered.result.is_none();
        let mut index = recovered.result.unwrap_or_default();
        index.hides_madx_names |= is_beyond_mending;
        index.has_errors = !recovered.errors.is_empty();
        // Without the lost lines, the scopes of locals may be wrong.
        index.hides_globals |= index.has_errors;
        let is_kept =
            |span: Span| recovered.lost.iter().all(|lost| span.end <= lost.start || lost.end <= span.start);
        index
            .occurrences
            .retain(|occurrence| is_kept(occurrence.span) && occurrence.span.end as usize <= text.len());
        for &span in &recovered.lost {
            index.add_unread(text, span, language);
        }
        index.occurrences.sort_by_key(|occurrence| occurrence.span.start);
        index
    }

    /// Any name in a part that cannot be parsed may be set there.
    fn add_unread(&mut self, text: &[u8], span: Span, language: Language) {
        for word in words::code(text, span, language).filter(|word| word.kind == Kind::Name) {
            let (name, space) = match language {
                Language::MadX => (self.symbols.intern(&word.lowered()), Space::AnyOfMadX),
                _ => (self.symbols.intern(word.text), Space::Global),
            };
            self.hides_madx_names |= word.is("call");
            self.add(word.span, name, space, Role::MaySet);
        }
    }

    fn add(&mut self, span: Span, name: Symbol, space: Space, role: Role) {
        let statement = self.statements.len().saturating_sub(1) as u32;
        self.occurrences.push(Occurrence { span, name, space, role, statement });
    }

    pub fn name(&self, occurrence: &Occurrence) -> &[u8] {
        &self.symbols[occurrence.name]
    }

    pub fn statement(&self, occurrence: &Occurrence) -> Option<&Statement> {
        self.statements.get(occurrence.statement as usize)
    }

    /// Those that touch a place. There are two where a name is both a local and a field.
    pub fn at(&self, place: Pos) -> impl Iterator<Item = &Occurrence> {
        let after = self.occurrences.partition_point(|occurrence| occurrence.span.start <= place);
        self.occurrences[..after].iter().rev().take_while(move |occurrence| place <= occurrence.span.end)
    }
}
