//! The names that may go on from a place.

use std::collections::BTreeMap;
use std::rc::Rc;

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span, readable};
use madc_grammar::syntax::madx::dictionary::{self, CONSTANTS, FUNCTIONS, Keyword};

use super::{Sort, glossary, statements, surroundings};
use crate::index::{Owner, Role, Space};
use crate::words::{self, Kind, LUA_KEYWORDS, Word, is_name_byte};
use crate::{Document, Workspace};

/// An editor asks again as more is typed.
const MOST: usize = 300;

pub struct Completion {
    /// What a choice replaces.
    pub typed: Span,
    /// With what each is, and perhaps its meaning.
    pub choices: BTreeMap<String, (Sort, Option<&'static str>)>,
    pub has_more: bool,
}

struct Gatherer<'a> {
    documents: &'a [Rc<Document>],
    prefix: Vec<u8>,
    result: Completion,
}

impl Gatherer<'_> {
    fn offer(&mut self, name: impl AsRef<[u8]>, sort: Sort, meaning: Option<&'static str>) {
        let name = name.as_ref();
        if !name.get(..self.prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(&self.prefix)) {
            return;
        }
        self.result.has_more |= self.result.choices.len() == MOST;
        if !self.result.has_more {
            self.result.choices.entry(readable(name).into()).or_insert((sort, meaning));
        }
    }

    fn offer_set(
        &mut self,
        documents: &[Rc<Document>],
        sort: Sort,
        is_wanted: impl Fn(&Document, Space) -> bool,
    ) {
        for document in documents {
            for each in document
                .index
                .occurrences
                .iter()
                .filter(|each| each.role == Role::Set && is_wanted(document, each.space))
            {
                self.offer(document.index.name(each), sort, None);
            }
        }
    }

    fn offer_space(&mut self, wanted: Space, sort: Sort) {
        self.offer_set(self.documents, sort, |_, space| space == wanted);
    }

    // ---- MAD-X

    fn offer_keywords(&mut self, with_commands: bool) {
        for (name, keyword) in dictionary::keywords() {
            match keyword {
                Keyword::Class(_) => self.offer(name, Sort::Class, glossary::of_keyword(name)),
                Keyword::Command(_) if with_commands => {
                    self.offer(name, Sort::Keyword, glossary::of_keyword(name))
                }
                _ => {}
            }
        }
    }

    fn offer_attributes(&mut self, owner: &Word<'_>) {
        let Some(keyword) = statements::chain(self.documents, &owner.lowered()).1 else {
            return dictionary::common_attributes()
                .iter()
                .for_each(|each| self.offer(each.name, Sort::Attribute, None));
        };
        for attribute in statements::attributes_of(keyword) {
            self.offer(attribute.name, Sort::Attribute, glossary::of_attribute(keyword, attribute.name));
        }
    }

    fn in_madx(&mut self, before: &[Word<'_>]) {
        const NAME_ELEMENTS: [&str; 8] =
            ["sequence", "period", "class", "from", "range", "place", "element", "beta0"];
        let count =
            |signs: [&str; 2]| before.iter().filter(|word| signs.iter().any(|sign| word.is(sign))).count();
        let is_nested = count(["(", "{"]) > count([")", "}"]);
        let key = before.windows(2).rfind(|pair| pair[1].is("=")).map(|pair| pair[0]);
        let has_operands = |head: &Word<'_>| head.is("value") || head.is("show");
        match (before, statements::head(before)) {
            ([.., owner, minus, greater], _) if minus.is("-") && greater.is(">") => {
                self.offer_attributes(owner)
            }
            ([] | [_, _], _) if before.last().is_none_or(|colon| colon.is(":")) => {
                self.offer_keywords(true);
                self.offer_space(Space::Element, Sort::Element);
                self.offer_set(
                    if before.is_empty() { self.documents } else { &[] },
                    Sort::Variable,
                    |_, space| space == Space::Variable,
                );
            }
            (_, Some(head)) if head.is("exec") && !is_nested => self.offer_space(Space::Macro, Sort::Macro),
            ([.., comma], Some(head)) if comma.is(",") && !is_nested && !has_operands(head) => {
                self.offer_attributes(head)
            }
            _ if key.is_some_and(|key| key.is("line") || NAME_ELEMENTS.iter().any(|name| key.is(name))) => {
                self.offer_keywords(false);
                self.offer_space(Space::Element, Sort::Element);
            }
            _ => {
                CONSTANTS.iter().for_each(|(name, _)| self.offer(name, Sort::Variable, None));
                FUNCTIONS.iter().for_each(|(name, _)| self.offer(name, Sort::Function, None));
                self.offer_space(Space::Variable, Sort::Variable);
                self.offer_space(Space::Element, Sort::Element);
            }
        }
    }

    // ---- Lua and MAD

    fn offer_library(&mut self, workspace: &Workspace<'_>, path: &str, sort: Sort) {
        workspace
            .host
            .members(path)
            .iter()
            .flat_map(|members| &members.0)
            .for_each(|name| self.offer(name, sort, None));
    }

    /// Of the table that the last of these words name, as in `a.b.c`.
    fn offer_fields(
        &mut self,
        workspace: &mut Workspace<'_>,
        document: &Rc<Document>,
        mut chain: &[Word<'_>],
    ) {
        let (index, mut rest) = (&document.index, String::new());
        while let [earlier @ .., dot, name] = chain
            && dot.is(".")
        {
            (rest, chain) = (format!(".{}{rest}", readable(name.text)), earlier);
        }
        let Some(first) = chain.last().filter(|word| word.kind == Kind::Name) else { return };
        let is_visible = |span: Span| (span.start..=span.end).contains(&first.span.start);
        let local = index
            .locals
            .iter()
            .rfind(|local| &index.symbols[local.name] == first.text && is_visible(local.visible));
        let path = match local.map(|local| local.owner) {
            None => readable(first.text) + &*rest,
            Some(Owner::Global(path)) => readable(&index.symbols[path]) + &*rest,
            Some(_) if !rest.is_empty() => return,
            Some(Owner::Module(load)) => {
                let module =
                    Vec::from_iter(workspace.target(&index.loads[load as usize], document, document));
                return self
                    .offer_set(&module, Sort::Attribute, |_, space| space == Space::Field(Owner::Exports));
            }
            Some(owner) => {
                return self.offer_set(&[Rc::clone(document)], Sort::Attribute, |_, space| {
                    space == Space::Field(owner)
                });
            }
        };
        if path == "MADX" {
            self.offer_space(Space::Variable, Sort::Variable);
            self.offer_space(Space::Element, Sort::Element);
            let in_mad = |(name, about): (String, _)| (name.replace(['.', '$'], "_"), about);
            self.result.choices = std::mem::take(&mut self.result.choices).into_iter().map(in_mad).collect();
        }
        self.offer_library(workspace, &path, Sort::Attribute);
        self.offer_set(self.documents, Sort::Attribute, |other, space| {
            matches!(space, Space::Field(Owner::Global(own)) if &other.index.symbols[own] == path.as_bytes())
        });
    }

    fn in_lua(&mut self, workspace: &mut Workspace<'_>, document: &Rc<Document>, before: &[Word<'_>]) {
        if let [chain @ .., last] = before
            && (last.is(".") || last.is(":"))
            && chain.last().is_some_and(|word| !word.is("."))
        {
            return self.offer_fields(workspace, document, chain);
        }
        // In `class "name" { ... }`, the attributes of the class come first.
        let mut depth = 0;
        let opening = before.iter().rposition(|word| {
            depth += i32::from(word.is("}") || word.is(")")) - i32::from(word.is("{") || word.is("("));
            depth < 0
        });
        if let Some(opening) = opening.filter(|&at| before[at].is("{"))
            && before.last().is_some_and(|last| last.is("{") || last.is(","))
        {
            let name_count =
                before[..opening].last().map_or(0, |word| usize::from(word.kind == Kind::String));
            self.offer_fields(workspace, document, &before[..opening - name_count]);
        }
        let (index, at) = (&document.index, self.result.typed.start);
        for local in index.locals.iter().filter(|local| local.visible.start < at && at <= local.visible.end) {
            self.offer(&index.symbols[local.name], Sort::Variable, None);
        }
        self.offer_space(Space::Global, Sort::Variable);
        self.offer_library(workspace, "_G", Sort::Function);
        LUA_KEYWORDS.iter().for_each(|keyword| self.offer(keyword, Sort::Keyword, None));
    }
}

pub fn completions(workspace: &mut Workspace<'_>, document: &Rc<Document>, at: Pos) -> Completion {
    let (text, language) = (&document.text[..], document.language);
    let length = text[..at as usize].iter().rev().take_while(|&&byte| is_name_byte(byte, language)).count();
    let typed = Span::new(at - length as Pos, at);
    let result = Completion { typed, choices: BTreeMap::new(), has_more: false };
    let documents = &surroundings(workspace, document);
    let mut gatherer = Gatherer { documents, prefix: words::slice(text, typed).to_vec(), result };
    if language == Language::MadX {
        statements::words_before(document, typed.start).inspect(|before| gatherer.in_madx(before));
    } else {
        let mut before = Vec::from_iter(
            words::words(text, words::whole(text), language).take_while(|word| word.span.start < typed.start),
        );
        let is_in_text = before.last().is_some_and(|word| {
            word.span.end > typed.start || word.kind == Kind::Comment && word.span.end == at
        });
        before.retain(|word| word.kind != Kind::Comment);
        if !is_in_text {
            gatherer.in_lua(workspace, document, &before);
        }
    }
    gatherer.result
}
