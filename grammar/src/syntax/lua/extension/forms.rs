//! Reads users' operators, and follows the patterns of their statements and expressions.

use std::rc::Rc;

use super::cursor::{Cursor, is_word, starts_operand, starts_statement, starts_suffix};
use super::pattern::{Item, Kind, Start, after_round, starts};
use super::reader::{AFTER_LITERAL, AFTER_NAME, Extent, Place, Read, Reader};
use super::rules::{Role, Rule};
use super::{Capture, Use};
use crate::diagnostic::Problem;
use crate::source::{Pos, Span};
use crate::syntax::lua::lexer::Token;
use crate::syntax::{MAX_NESTING, one_of, too_deep};

/// A form that is being read.
struct Progress<'r> {
    rule: &'r Rule,
    start: Pos,
    /// What else could have stood at the cursor.
    passed_over: Vec<Start<'r>>,
}

fn expected(rule: &Rule, start: Pos, choices: &[Start<'_>], cursor: &Cursor<'_>) -> Problem {
    let mut described = Vec::new();
    for choice in choices.iter().map(Start::described) {
        if !described.contains(&choice) {
            described.push(choice);
        }
    }
    // The end of the file is shown where its last token is.
    let span =
        if cursor.is_at_end() { Span::new(cursor.previous_end, cursor.previous_end) } else { cursor.span };
    let problem = Problem::error(span, format!("expected {}, found {}", one_of(&described), cursor.found()));
    let problem = rule.explain(problem, start);
    if cursor.is_at_end() { problem.unfinished() } else { problem }
}

impl Reader<'_, '_> {
    /// Says whether there was any at the cursor. `stops` are the words that end the part around it.
    pub(super) fn take_users_syntax(&mut self, stops: &[&str]) -> Read<bool> {
        let holds_statements = self.frame().holds_statements;
        let roles: &[Role] = match self.place {
            Place::Statement => &[Role::Statement],
            // At the prompt, an entry is first tried after `return`, where a statement must not pass for a name.
            Place::Operand if self.read.tokens.len() == 1 && self.previous() == Some(Token::Return) => {
                &[Role::Statement, Role::Prefix, Role::Expression]
            }
            Place::Operand => &[Role::Prefix, Role::Expression],
            _ if holds_statements => &[Role::Infix, Role::Suffix, Role::Statement],
            _ => &[Role::Infix, Role::Suffix],
        };
        let found = |rule: &Rc<Rule>| Some((Rc::clone(rule), self.cursor.find(&rule.word)?));
        let candidates = self.rules().filter(|rule| roles.contains(&rule.role)).filter_map(found);
        let Some((rule, word)) = candidates.max_by_key(|(rule, word)| (word.end, !rule.is_statement()))
        else {
            return Ok(false);
        };
        if self.is_plain_name(&rule, word) {
            return Ok(false);
        }
        self.take_word(word);
        self.read
            .uses
            .insert(word.start, Use { rule: Rc::clone(&rule), captures: Vec::new(), end: Pos::MAX });
        self.place = match rule.role {
            Role::Prefix | Role::Infix => {
                self.emit(if rule.role == Role::Prefix { Token::UserPrefix } else { Token::UserInfix }, word);
                Place::Operand
            }
            Role::Suffix => {
                self.emit(Token::UserInfix, word);
                self.emit(Token::Nil, word);
                AFTER_LITERAL
            }
            Role::Statement => self.take_form(&rule, word, stops).map(|()| Place::Statement)?,
            Role::Expression => self.take_form(&rule, word, stops).map(|()| AFTER_NAME)?,
        };
        Ok(true)
    }

    fn take_word(&mut self, word: Span) {
        self.read.words.push(word);
        self.skip(word);
    }

    /// No word is reserved: where what follows does not fit its syntax, it is a name like any other.
    fn is_plain_name(&mut self, rule: &Rule, word: Span) -> bool {
        let next = Cursor::after(self.cursor.input, word.end);
        if !is_word(&rule.word) {
            return false;
        }
        match rule.role {
            Role::Infix if self.may_start_call(&next) => true,
            Role::Prefix | Role::Infix => !next.is_at_end() && !self.can_start(Start::Expression, &next),
            Role::Suffix => {
                let is_awaited = next.token() == Some(Token::Colon) && self.frame().questions > 0;
                let is_target = matches!(next.token(), Some(Token::Assign | Token::Update));
                let has_suffix =
                    next.token().is_some_and(starts_suffix) && !next.starts_line() && !is_awaited;
                self.cursor.starts_line() || is_target || has_suffix
            }
            Role::Statement | Role::Expression => {
                let choices = starts(&rule.items, &[Start::End]);
                let is_name = !next.is_at_end() && !choices.iter().any(|&start| self.can_start(start, &next));
                if is_name {
                    self.read.declined.push((word, expected(rule, word.start, &choices, &next)));
                }
                is_name
            }
        }
    }

    /// Whether the word at the cursor looks like the start of a statement that calls it.
    fn may_start_call(&mut self, next: &Cursor<'_>) -> bool {
        self.frame().holds_statements && self.cursor.starts_line() && next.token().is_some_and(starts_suffix)
    }

    fn can_start(&self, start: Start<'_>, cursor: &Cursor<'_>) -> bool {
        let has_rule = |roles: &[Role]| {
            self.rules().any(|rule| roles.contains(&rule.role) && cursor.find(&rule.word).is_some())
        };
        let token = cursor.token();
        match start {
            Start::Word(word) => cursor.find(word).is_some(),
            Start::Name => token.is_some_and(Token::is_name),
            Start::Expression => {
                token.is_some_and(starts_operand) || has_rule(&[Role::Prefix, Role::Expression])
            }
            Start::Statement => token.is_some_and(starts_statement) || has_rule(&[Role::Statement]),
            Start::End => !matches!(token, Some(Token::Assign | Token::Defer | Token::Update)),
        }
    }

    fn take_form(&mut self, rule: &Rule, word: Span, stops: &[&str]) -> Read {
        if self.frames.len() > MAX_NESTING as usize {
            return self.fail(too_deep(word));
        }
        self.emit(if rule.is_statement() { Token::StatementForm } else { Token::ExpressionForm }, word);
        let following = Vec::from_iter(stops.iter().map(|stop| Start::Word(stop)).chain([Start::End]));
        let mut progress = Progress { rule, start: word.start, passed_over: Vec::new() };
        self.follow(&rule.items, &following, "", &mut progress)?;
        let end = self.cursor.previous_end;
        self.emit(Token::FormEnd, Span::new(end - 1, end));
        self.use_of(&progress).end = end;
        Ok(())
    }

    fn use_of(&mut self, progress: &Progress<'_>) -> &mut Use {
        self.read.uses.get_mut(&progress.start).expect("noted at its first word")
    }

    fn capture(&mut self, path: &str, capture: Capture, progress: &Progress<'_>) {
        self.use_of(progress).captures.push((path.to_string(), capture));
    }

    fn refuse<'r>(&mut self, wanted: Start<'r>, progress: &mut Progress<'r>) -> Read {
        progress.passed_over.push(wanted);
        self.fail(expected(progress.rule, progress.start, &progress.passed_over, &self.cursor))
    }

    /// `path` is that of the group that holds the items, with its last dot.
    fn follow<'r>(
        &mut self,
        items: &'r [Item],
        following: &[Start<'r>],
        path: &str,
        progress: &mut Progress<'r>,
    ) -> Read {
        for (index, item) in items.iter().enumerate() {
            let next = starts(&items[index + 1..], following);
            match item {
                Item::Word(word) => {
                    let Some(span) = self.cursor.find(word) else {
                        return self.refuse(Start::Word(word), progress);
                    };
                    self.take_word(span);
                    progress.passed_over.clear();
                }
                Item::Capture { name, kind } => {
                    self.take_capture(*kind, &format!("{path}{name}"), &next, progress)?
                }
                Item::Group { .. } => self.take_group(item, &next, path, progress)?,
            }
        }
        Ok(())
    }

    fn take_group<'r>(
        &mut self,
        group: &'r Item,
        next: &[Start<'r>],
        path: &str,
        progress: &mut Progress<'r>,
    ) -> Read {
        let Item::Group { name, repeats, items } = group else { unreachable!("only for groups") };
        let (first, following) = (starts(items, &[])[0], after_round(items, *repeats, next));
        let own = name.as_ref().map(|name| format!("{path}{name}"));
        if *repeats {
            self.capture(own.as_deref().unwrap_or_default(), Capture::Group, progress);
        }
        for round in 1..=if *repeats { usize::MAX } else { 1 } {
            // A word that follows the group is no name or expression within it.
            let is_over = first.word().is_none()
                && next.iter().filter_map(Start::word).any(|word| self.cursor.find(word).is_some());
            if is_over || !self.can_start(first, &self.cursor) {
                progress.passed_over.push(first);
                break;
            }
            let holder =
                own.as_ref().map(|own| if *repeats { format!("{own}.{round}") } else { own.clone() });
            holder.iter().for_each(|holder| self.capture(holder, Capture::Group, progress));
            let inner_path = holder.map_or(path.to_string(), |holder| holder + ".");
            self.follow(items, &following, &inner_path, progress)?;
        }
        Ok(())
    }

    fn take_capture<'r>(
        &mut self,
        kind: Kind,
        path: &str,
        next: &[Start<'r>],
        progress: &mut Progress<'r>,
    ) -> Read {
        let single = match kind {
            Kind::Names => Kind::Name,
            Kind::Expressions => Kind::Expression,
            _ => return self.take_single(kind, path, next, progress),
        };
        self.capture(path, Capture::Group, progress);
        for number in 1.. {
            self.take_single(single, &format!("{path}.{number}"), next, progress)?;
            let Some(comma) = self.cursor.find(",") else { break };
            self.skip(comma);
        }
        progress.passed_over.push(Start::Word(","));
        Ok(())
    }

    fn take_single<'r>(
        &mut self,
        kind: Kind,
        path: &str,
        next: &[Start<'r>],
        progress: &mut Progress<'r>,
    ) -> Read {
        let (span, stops) = (self.cursor.span, Vec::from_iter(next.iter().filter_map(Start::word)));
        let (wanted, mark, extent) = match kind {
            Kind::Block => (None, Token::BlockPart, Extent::Block),
            Kind::Expression => (Some(Start::Expression), Token::ExpressionPart, Extent::Expression),
            _ if self.can_start(Start::Name, &self.cursor) => {
                self.capture(path, Capture::Name(span), progress);
                self.skip(span);
                progress.passed_over.clear();
                return Ok(());
            }
            _ => return self.refuse(Start::Name, progress),
        };
        if let Some(wanted) = wanted {
            let is_stop = stops.iter().any(|stop| is_word(stop) && self.cursor.find(stop).is_some());
            if is_stop || !self.can_start(wanted, &self.cursor) {
                return self.refuse(wanted, progress);
            }
        }
        self.capture(path, Capture::Code, progress);
        self.emit(mark, Span::new(span.start, span.start));
        self.skim(extent, &stops)?;
        progress.passed_over.clear();
        self.emit(Token::PartEnd, self.cursor.span);
        Ok(())
    }
}
