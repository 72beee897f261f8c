//! Renames, unless the program could then mean something else.

use std::rc::Rc;

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span, readable};
use madc_grammar::syntax::lua::is_plain_name;
use madc_grammar::syntax::madx::dictionary;

use super::highlighting::MADX_KEYWORDS;
use super::navigation::{Found, namesakes, sharers};
use super::values::constant;
use super::{Place, settings};
use crate::index::{Occurrence, Owner, Role, Space};
use crate::templates::Templates;
use crate::words::{self, Kind, is_name_byte, spelt_in_mad};
use crate::{Document, Host, Workspace};

/// Fails with the cause.
type Check = Result<(), String>;

struct Renaming<'a> {
    document: &'a Rc<Document>,
    space: Space,
    old: &'a [u8],
    /// As the index would have it.
    new: &'a str,
    /// All that may use the name.
    documents: &'a [Rc<Document>],
    found: &'a Found,
}

/// The places to change, each with its new text.
pub fn rename(
    workspace: &mut Workspace<'_>,
    document: &Rc<Document>,
    at: Pos,
    new: &str,
) -> Result<Vec<(Place, String)>, String> {
    let occurrence = document.index.at(at).next().ok_or("there is no name here")?;
    let (space, old) = (occurrence.space, document.index.name(occurrence));
    let documents = &sharers(workspace, document, occurrence);
    let found = &namesakes(workspace, documents, document, occurrence);
    let stored = if space.is_madx() { new.to_ascii_lowercase() } else { new.to_string() };
    let renaming = Renaming { document, space, old, new: &stored, documents, found };

    renaming.check_old_name(workspace.host)?;
    if !renaming.is_legal() {
        return Err(format!("`{new}` cannot be a name here"));
    }
    if stored.as_bytes() != old {
        if renaming.clashes() {
            return Err(format!("`{new}` is in use already"));
        }
        if space.is_madx() {
            renaming.check_macros()?;
            renaming.check_other_meanings()?;
            renaming.check_made_names(workspace.host)?;
        } else {
            renaming.check_includes(workspace)?;
            renaming.check_keys()?;
            renaming.check_users_syntax(workspace)?;
        }
    }
    let edit = |(document, occurrence): &(Rc<Document>, Occurrence)| {
        let is_after_dot = document.text[..occurrence.span.start as usize].ends_with(b".");
        let text = match document.language {
            Language::Lua | Language::Mad if is_after_dot => readable(&spelt_in_mad(new.as_bytes())).into(),
            _ => new.to_string(),
        };
        (Place { document: Rc::clone(document), span: occurrence.span }, text)
    };
    Ok(found.iter().map(edit).collect())
}

fn file_name(document: &Document) -> std::ffi::os_str::Display<'_> {
    document.path.file_name().unwrap_or_default().display()
}

impl Renaming<'_> {
    fn refuse(&self, cause: impl std::fmt::Display) -> Check {
        Err(format!("`{}` {cause}", readable(self.old)))
    }

    fn check_old_name(&self, host: &dyn Host) -> Check {
        if !self.found.iter().any(|(_, each)| each.role == Role::Set) {
            return self.refuse("is not defined in these files");
        }
        for (document, occurrence) in self.found {
            let here = document.index.at(occurrence.span.start);
            if here.filter(|other| other.span == occurrence.span).count() > 1 {
                return Err("in `local name in table`, the name is both a local's and a field's".into());
            }
        }
        for broken in self.documents.iter().filter(|each| each.index.has_errors) {
            let mut all = words::code(&broken.text, words::whole(&broken.text), broken.language);
            if all.any(|word| word.text.eq_ignore_ascii_case(self.old)) {
                return self.refuse(format!("is in {}, which has a syntax error", file_name(broken)));
            }
        }
        if self.space.is_madx() && constant(self.old).is_some() {
            return self.refuse("is a constant of MAD-X");
        }
        let library = match self.space {
            Space::Global => host.members("_G"),
            Space::Field(Owner::Global(path)) => host.members(&readable(&self.document.index.symbols[path])),
            _ => None,
        };
        if library.is_some_and(|members| members.0.iter().any(|name| name.as_bytes() == self.old)) {
            return self.refuse("belongs to the library");
        }
        Ok(())
    }

    fn is_legal(&self) -> bool {
        let new = self.new.as_bytes();
        let is_in_lua = self.found.iter().any(|(document, _)| document.language != Language::MadX);
        if !self.space.is_madx() {
            return is_plain_name(new);
        }
        let is_reserved = dictionary::keyword(new).is_some()
            || MADX_KEYWORDS.contains(&self.new)
            || constant(new).is_some();
        let is_word = new.first().is_some_and(u8::is_ascii_alphabetic)
            && new.iter().all(|&byte| is_name_byte(byte, Language::MadX));
        is_word && !is_reserved && (!is_in_lua || is_plain_name(&spelt_in_mad(new)))
    }

    fn clashes(&self) -> bool {
        let reach = match self.space {
            Space::Local(id) => self.document.index.locals[id as usize].visible,
            _ => Span::new(0, Pos::MAX),
        };
        let competes = |other: Space| match (self.space, other) {
            (Space::Local(_) | Space::Global, Space::Local(_) | Space::Global) => true,
            (Space::Field(Owner::Module(_) | Owner::Exports), Space::Field(Owner::Exports)) => true,
            (Space::AnyOfMadX, either) | (either, Space::AnyOfMadX) => either.is_madx(),
            (own, _) => own == other,
        };
        let has_rival = |document: &Rc<Document>| {
            let spelling = match document.language {
                Language::MadX => self.new.into(),
                _ => spelt_in_mad(self.new.as_bytes()),
            };
            let symbol = document.index.symbols.find(&spelling);
            let mut named = document.index.occurrences.iter().filter(|each| Some(each.name) == symbol);
            named.any(|each| competes(each.space) && (reach.start..reach.end).contains(&each.span.start))
        };
        match self.space {
            Space::Field(_) => self.changed().any(has_rival),
            _ => self.documents.iter().any(has_rival),
        }
    }

    /// The documents that would be edited.
    fn changed(&self) -> impl Iterator<Item = &Rc<Document>> {
        self.found.chunk_by(|a, b| Rc::ptr_eq(&a.0, &b.0)).map(|chunk| &chunk[0].0)
    }

    // ---- MAD-X

    fn check_macros(&self) -> Check {
        let templates = Templates::of(self.documents);
        if templates.may_join(self.old) {
            return self.refuse("may be built by a macro, or be part of a name that is");
        }
        if templates.may_join(self.new.as_bytes()) {
            return Err(format!("`{}` may be built by a macro", self.new));
        }
        for (document, occurrence) in self.found {
            let formals = document.index.formals.iter();
            let mut around =
                formals.filter(|(_, body)| (body.start..body.end).contains(&occurrence.span.start));
            if let Some((formal, _)) = around.find(|(formal, _)| self.new.contains(&*readable(formal))) {
                return Err(format!("a macro would replace the `{}` in `{}`", readable(formal), self.new));
            }
        }
        Ok(())
    }

    /// Nothing says what an argument of a macro, a column or `MADX.name` is.
    fn check_other_meanings(&self) -> Check {
        let vague = Vec::from_iter(self.found.iter().filter(|(_, each)| each.space == Space::AnyOfMadX));
        if vague.is_empty() {
            return Ok(());
        }
        let is_defined_as = |space: &Space| {
            settings(self.documents, self.old, *space).iter().any(|(_, each)| each.space == *space)
        };
        if [Space::Variable, Space::Element, Space::Macro].into_iter().filter(is_defined_as).count() > 1 {
            return self.refuse("names two things, and not every place says which");
        }
        let mut columns = dictionary::tables().iter().flat_map(|(table, _)| dictionary::columns(table));
        let is_in_madx = vague.iter().any(|(document, _)| document.language == Language::MadX);
        if self.space != Space::Element && is_in_madx && columns.any(|column| column.as_bytes() == self.old) {
            return self.refuse("is also a column of a table");
        }
        Ok(())
    }

    /// Commands make names such as `ring$end`, `qf..1` and `beam%ring`, and patterns select by name.
    fn check_made_names(&self, host: &dyn Host) -> Check {
        if !self.found.iter().any(|(_, each)| each.space == Space::Element) {
            return Ok(());
        }
        let is_made = |name: &&[u8]| match name.strip_prefix(self.old) {
            Some(rest) if rest.starts_with(b"$") || rest.starts_with(b"..") => true,
            _ => name.strip_prefix(b"beam%") == Some(self.old),
        };
        for index in self.documents.iter().map(|document| &document.index) {
            if let Some(made) = index.occurrences.iter().map(|each| index.name(each)).find(is_made) {
                return self.refuse(format!("is part of `{}`", readable(made)));
            }
            let differs = |pattern: &&Vec<u8>| {
                host.selects(pattern, self.old) != host.selects(pattern, self.new.as_bytes())
            };
            if let Some(pattern) = index.patterns.iter().find(differs) {
                return Err(format!("the pattern `{}` would select other elements", readable(pattern)));
            }
        }
        Ok(())
    }

    // ---- Lua and MAD

    /// Across `@include`, what looks like a global in one file may be a local of the other.
    fn check_includes(&self, workspace: &mut Workspace<'_>) -> Check {
        if matches!(self.space, Space::Field(Owner::Global(_) | Owner::Module(_) | Owner::Exports)) {
            return Ok(());
        }
        for other in self.changed().flat_map(|document| workspace.scope_sharers(document)) {
            let is_rival = |each: &Occurrence| {
                let name = other.index.name(each);
                let is_renamed_too = self.space == Space::Global && each.space == Space::Global;
                name == self.new.as_bytes() || (name == self.old && !is_renamed_too)
            };
            if other.index.occurrences.iter().any(is_rival) {
                return self
                    .refuse(format!("shares its scope with {}, through `@include`", file_name(&other)));
            }
        }
        Ok(())
    }

    /// The old or the new name may be a word of a module's syntax, and the file would then read differently.
    fn check_users_syntax(&self, workspace: &Workspace<'_>) -> Check {
        for document in self.changed().filter(|each| memchr::memmem::find(&each.text, b"@use").is_some()) {
            let own = self.found.iter().filter(|(holder, _)| Rc::ptr_eq(holder, document));
            let mut places =
                Vec::from_iter(own.map(|(_, each)| each.span.start as usize..each.span.end as usize));
            places.sort_by_key(|place| place.start);
            let mut text = document.text.clone();
            for place in places.into_iter().rev() {
                text.splice(place, self.new.bytes());
            }
            let renamed = workspace.index_of_other_text(document, &text);
            if renamed.has_errors || renamed.occurrences.len() != document.index.occurrences.len() {
                return Err(format!("`{}` would be read as the syntax of a `@use`", self.new));
            }
        }
        Ok(())
    }

    /// A table may be reached under another name, such as `self`, and a key may be given as a string.
    fn check_keys(&self) -> Check {
        if matches!(self.space, Space::Local(_)) {
            return Ok(());
        }
        for document in self.changed() {
            let is_renamed = |start: Pos| {
                self.found.iter().any(|(own, each)| Rc::ptr_eq(own, document) && each.span.start == start)
            };
            let is_variable = |each: &Occurrence| matches!(each.space, Space::Local(_) | Space::Global);
            for word in words::code(&document.text, words::whole(&document.text), document.language) {
                let start = word.span.start;
                let may_be_it = match word.kind {
                    Kind::String => {
                        word.text.get(1..word.text.len() - 1) == Some(self.old) && !is_renamed(start + 1)
                    }
                    Kind::Name if self.space != Space::Global && word.text == self.old => {
                        !is_renamed(start) && !document.index.at(start).any(is_variable)
                    }
                    _ => false,
                };
                if may_be_it {
                    let line = document.line_of(start);
                    return self
                        .refuse(format!("at {}:{line} may or may not be the same", file_name(document)));
                }
            }
        }
        Ok(())
    }
}
