//! The names in a file of Lua or MAD.

use madc_grammar::language::Language;
use madc_grammar::source::{Pos, Span};
use madc_grammar::syntax::lua::{self, Dialect, Input, extension};
use madc_grammar::tree::*;

use super::{Index, Load, LoadKind, Local, Owner, Role, Space, Syntax};
use crate::recovery::Attempt;
use crate::words::{self, Kind};

/// After one of these globals, a name that looks like a global may be anything.
pub const CHANGE_THE_GLOBALS: [&[u8]; 3] = [b"setfenv", b"module", b"_ENV"];
/// So it may after one of those as a field of a global, or after one of these.
const ADD_TO_THE_GLOBALS: [&[u8]; 3] = [b"open_env", b"export", b"import"];

pub fn index(text: &[u8], language: Language, syntax: &Syntax<'_>) -> Attempt<Index, ()> {
    let dialect = Dialect::of(language);
    let mut tree = Tree::default();
    tree.spans = Some(Vec::new());
    let input = Input { text, start: 0, dialect };
    let extended =
        extension::has_use(input).then(|| extension::read(input, &[], &mut |name, _| Ok(syntax(name))));
    let parsed =
        lua::parse_extended(input, extended.as_ref(), &mut tree, &mut Default::default(), &mut Vec::new());
    let chunk = parsed.map_err(|problem| ((), problem.span().start))?;
    let users_words = extended.map(|read| read.words).unwrap_or_default();
    let index = Index { symbols: std::mem::take(&mut tree.symbols), users_words, ..Index::default() };
    let mut reader =
        Reader { text, language, tree: &tree, index, scope: Vec::new(), depth: 0, exported: None };
    reader.block(chunk);
    let Reader { mut index, exported, .. } = reader;
    for occurrence in
        index.occurrences.iter_mut().filter(|each| Some(each.space) == exported.map(Space::Field))
    {
        occurrence.space = Space::Field(Owner::Exports);
    }
    for local in index.locals.iter_mut().filter(|local| Some(local.owner) == exported) {
        local.owner = Owner::Exports;
    }
    Ok(index)
}

struct Reader<'a> {
    text: &'a [u8],
    language: Language,
    tree: &'a Tree,
    index: Index,
    /// The locals that are visible, innermost last.
    scope: Vec<u32>,
    /// Of functions.
    depth: u32,
    /// The local table that the file returns.
    exported: Option<Owner>,
}

impl Reader<'_> {
    fn spelling(&self, name: Symbol) -> &[u8] {
        &self.index.symbols[name]
    }

    /// Adds the name if it is written at `start`, which one that the parser has made up is not.
    fn add(&mut self, start: Pos, name: Symbol, space: Space, role: Role) {
        let span = Span::new(start, start + self.spelling(name).len() as Pos);
        if words::slice(self.text, span) == self.spelling(name) {
            self.index.add(span, name, space, role);
        }
    }

    fn path(&mut self, parts: &[&[u8]]) -> Owner {
        Owner::Global(self.index.symbols.intern(&parts.concat()))
    }

    // ---- Scopes

    fn declare(&mut self, binder: Binder, owner: Option<Owner>, is_field: bool) {
        let id = self.index.locals.len() as u32;
        let (visible, owner) = (Span::new(binder.at, Pos::MAX), owner.unwrap_or(Owner::Local(id)));
        self.index.hides_globals |= self.spelling(binder.name) == b"_ENV";
        self.index.locals.push(Local { name: binder.name, visible, owner, is_field });
        self.scope.push(id);
        self.add(binder.at, binder.name, Space::Local(id), Role::Set);
    }

    fn scoped(&mut self, binders: List<Binder>, end: Pos, inside: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        self.tree.binders[binders].iter().for_each(|&binder| self.declare(binder, None, false));
        inside(self);
        for id in self.scope.split_off(outer) {
            self.index.locals[id as usize].visible.end = end;
        }
    }

    fn block_with(&mut self, binders: List<Binder>, block: BlockId) {
        self.scoped(binders, self.tree[block].exit, |own| own.statements(block));
    }

    fn block(&mut self, block: BlockId) {
        self.block_with(List::EMPTY, block);
    }

    // ---- Statements

    fn statements(&mut self, block: BlockId) {
        self.tree.body(block).iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, &Stmt { kind, span }: &Stmt) {
        let tree = self.tree;
        match kind {
            StmtKind::Local { names, values, .. } => {
                let values = &tree.expr_lists[values];
                let owners = Vec::from_iter(values.iter().map(|&value| self.expression(value, Role::Read)));
                for (position, &binder) in tree.binders[names].iter().enumerate() {
                    self.declare(binder, owners.get(position).copied().flatten(), false);
                    let owner = self.index.locals.last().map(|local| local.owner);
                    values.get(position).into_iter().for_each(|&value| self.name_fields(value, owner));
                }
            }
            StmtKind::Sugar(StmtSugar::LocalIn { names, table }) => {
                let table = self.expression(table, Role::Read);
                for &binder in &tree.binders[names] {
                    let owner = self.field(table, binder.at, binder.name, Role::Read);
                    self.declare(binder, owner, true);
                }
            }
            StmtKind::LocalFunction { name, function, .. } => {
                self.declare(name, None, false);
                self.read(function);
            }
            StmtKind::Define { target, function } => self.assign(&[target], &[function]),
            StmtKind::Assign { targets, values } => {
                self.assign(&tree.expr_lists[targets], &tree.expr_lists[values])
            }
            StmtKind::Update { target, value } => {
                self.read(target);
                self.read(value);
            }
            StmtKind::Call(call) => self.read(call),
            StmtKind::Do(block) => self.block(block),
            StmtKind::Splice(block) => self.statements(block),
            StmtKind::If { arms, otherwise } => {
                for arm in &tree.arms[arms] {
                    self.expression(arm.condition, Role::MaySet);
                    self.block(arm.body);
                }
                otherwise.into_iter().for_each(|block| self.block(block));
            }
            StmtKind::While { condition, body } => {
                self.expression(condition, Role::MaySet);
                self.block(body);
            }
            StmtKind::Repeat { body, condition } => self.scoped(List::EMPTY, span.end, |own| {
                own.statements(body);
                own.read(condition);
            }),
            StmtKind::NumericFor { name: names, bounds: values, body }
            | StmtKind::GenericFor { names, values, body } => {
                self.read_all(values);
                self.block_with(names, body);
            }
            StmtKind::Return(values) => match tree.expr_lists[values] {
                [value] if self.depth == 0 => {
                    self.exported =
                        self.expression(value, Role::Read).filter(|owner| matches!(owner, Owner::Local(_)));
                    self.name_fields(value, Some(Owner::Exports));
                }
                _ => self.read_all(values),
            },
            StmtKind::Sugar(StmtSugar::Include(name)) => _ = self.load(LoadKind::Include, name, span),
            StmtKind::LocalWith { .. }
            | StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Goto(_)
            | StmtKind::Label(_) => {}
        }
    }

    fn assign(&mut self, targets: &[ExprId], values: &[ExprId]) {
        values.iter().for_each(|&value| self.read(value));
        for (position, &target) in targets.iter().enumerate() {
            let owner = self.expression(target, Role::Set);
            values.get(position).into_iter().for_each(|&value| self.name_fields(value, owner));
        }
    }

    /// If `value` is a constructor, its keys are fields of `owner`.
    fn name_fields(&mut self, value: ExprId, owner: Option<Owner>) {
        let ExprKind::Table(fields) = self.tree[value].kind else { return };
        for field in &self.tree.fields[fields] {
            let FieldKey::Name(name) = field.key else { continue };
            let before = &self.text[..self.tree.span(field.value).start as usize];
            if let Some(start) = memchr::memmem::rfind(before, self.spelling(name)) {
                self.field(owner, start as Pos, name, Role::Set);
            }
        }
    }

    // ---- Expressions

    fn read(&mut self, expr: ExprId) {
        self.expression(expr, Role::Read);
    }

    fn read_all(&mut self, list: List<ExprId>) {
        self.tree.expr_lists[list].iter().for_each(|&expr| self.read(expr));
    }

    /// Gives the owner of its fields, if that is known. A value that is only tested has the role `MaySet`: whoever
    /// asks for it expects that something else may have set it.
    fn expression(&mut self, expr: ExprId, role: Role) -> Option<Owner> {
        const RED_ZONE: usize = 64 << 10;
        stacker::maybe_grow(RED_ZONE, 16 * RED_ZONE, || self.expression_here(expr, role))
    }

    fn expression_here(&mut self, expr: ExprId, role: Role) -> Option<Owner> {
        let (tree, span) = (self.tree, self.tree.span(expr));
        match tree[expr].kind {
            ExprKind::Name(name) => return self.variable(span.start, name, role),
            ExprKind::Field { object, name } | ExprKind::Method { object, name } => {
                let (owner, length) = (self.expression(object, Role::Read), self.spelling(name).len() as Pos);
                let is_method_of_madx =
                    self.is(owner, "MADX") && matches!(tree[expr].kind, ExprKind::Method { .. });
                self.index.hides_madx_names |= self.spelling(name) == b"open_env";
                let changes_globals = CHANGE_THE_GLOBALS.contains(&self.spelling(name))
                    || ADD_TO_THE_GLOBALS.contains(&self.spelling(name));
                self.index.hides_globals |= changes_globals && matches!(owner, Some(Owner::Global(_)));
                return self.field(
                    owner.filter(|_| !is_method_of_madx),
                    span.end.saturating_sub(length),
                    name,
                    role,
                );
            }
            ExprKind::Index { object, key } => {
                let owner = self.expression(object, Role::Read);
                if let ExprKind::String(name) = tree[key].kind {
                    return self.field(owner, tree.span(key).start + 1, name, role);
                }
                self.index.hides_globals |= role == Role::Set && self.is(owner, "_G");
                self.index.hides_madx_names |= role == Role::Set && self.is(owner, "MADX");
                self.read(key);
            }
            ExprKind::Call { callee, arguments } => return self.call(callee, &tree.expr_lists[arguments]),
            ExprKind::Paren(inner) | ExprKind::SafeChain(inner) => return self.expression(inner, role),
            ExprKind::Optional(inner) => return self.expression(inner, Role::MaySet),
            ExprKind::Conditional { condition, branches } => {
                self.expression(condition, Role::MaySet);
                self.read_all(branches);
            }
            ExprKind::Directive(Directive::Use(module)) => _ = self.load(LoadKind::Module, module, span),
            ExprKind::Directive(Directive::Form(form)) => self.form(&tree[form], span),
            ExprKind::Function(function) => match tree[function].body {
                Body::Block(body) => {
                    self.function(tree[function].parameters, span, |own| own.statements(body))
                }
                Body::Result(result) => {
                    self.function(tree[function].parameters, span, |own| own.read(result))
                }
            },
            ExprKind::Sugar(ExprSugar::Lambda(lambda)) => {
                self.function(tree[lambda].parameters, span, |own| match tree[lambda].body {
                    LambdaBody::Open(result) => own.read(result),
                    LambdaBody::Results(results) => own.read_all(results),
                    LambdaBody::Block(body) => own.statements(body),
                });
            }
            ExprKind::Table(fields) => {
                for field in &tree.fields[fields] {
                    if let FieldKey::Expr(key) = field.key {
                        self.read(key);
                    }
                    self.read(field.value);
                }
            }
            ExprKind::Unary(UnaryOp::Not, inner) => _ = self.expression(inner, Role::MaySet),
            ExprKind::Unary(_, inner)
            | ExprKind::Sugar(ExprSugar::Plus(inner) | ExprSugar::Deferred(inner)) => {
                self.read(inner);
            }
            ExprKind::Binary(operator, left, right) => {
                let is_tested = operator.is_logical()
                    || operator == BinaryOp::Coalesce
                    || matches!(tree[right].kind, ExprKind::Nil);
                self.expression(left, if is_tested { Role::MaySet } else { Role::Read });
                self.expression(right, if operator.is_logical() { role } else { Role::Read });
            }
            ExprKind::Concat(operands) => self.read_all(operands),
            // Compile-time code has names of its own, and may generate any.
            ExprKind::Directive(_) => (self.index.hides_globals, self.index.hides_madx_names) = (true, true),
            _ => {}
        }
        None
    }

    /// Only its expansion would tell what it declares and sets. Its names are taken for locals of all its parts.
    fn form(&mut self, form: &Form, span: Span) {
        self.index.forms.push(span);
        self.scoped(List::EMPTY, span.end, |own| {
            for (_, part) in &form.parts {
                if let Part::Name(binder) = *part {
                    own.declare(binder, None, false);
                }
            }
            for (_, part) in &form.parts {
                match *part {
                    Part::Expr(expr) => own.read(expr),
                    Part::Block(block) => own.block(block),
                    Part::Name(_) | Part::Group => {}
                }
            }
        });
    }

    fn function(&mut self, parameters: Parameters, span: Span, body: impl FnOnce(&mut Self)) {
        self.depth += 1;
        self.scoped(parameters.names, span.end, body);
        self.depth -= 1;
    }

    fn is(&self, owner: Option<Owner>, path: &str) -> bool {
        matches!(owner, Some(Owner::Global(own)) if self.spelling(own) == path.as_bytes())
    }

    fn variable(&mut self, start: Pos, name: Symbol, role: Role) -> Option<Owner> {
        let locals = &self.index.locals;
        if let Some(&id) = self.scope.iter().rfind(|&&id| locals[id as usize].name == name) {
            self.add(
                start,
                name,
                Space::Local(id),
                if role == Role::Set { Role::MaySet } else { Role::Read },
            );
            return Some(self.index.locals[id as usize].owner);
        }
        self.index.hides_globals |= CHANGE_THE_GLOBALS.contains(&self.spelling(name));
        self.add(start, name, Space::Global, role);
        Some(Owner::Global(name))
    }

    fn field(&mut self, owner: Option<Owner>, start: Pos, name: Symbol, role: Role) -> Option<Owner> {
        let spelling = self.spelling(name).to_vec();
        if self.is(owner, "MADX") {
            let (span, lowered) =
                (Span::new(start, start + spelling.len() as Pos), spelling.to_ascii_lowercase());
            let name = self.index.symbols.intern(&lowered);
            if words::slice(self.text, span) == spelling {
                self.index.add(
                    span,
                    name,
                    Space::AnyOfMadX,
                    if role == Role::Set { role } else { Role::Mention },
                );
            }
            return None;
        }
        if self.is(owner, "_G") {
            self.add(start, name, Space::Global, if role == Role::Set { role } else { Role::Mention });
            return Some(Owner::Global(name));
        }
        self.add(start, name, Space::Field(owner?), role);
        let Some(Owner::Global(path)) = owner else { return None };
        let path = self.spelling(path).to_vec();
        Some(if path == b"MAD" && spelling == b"MADX" {
            Owner::Global(name)
        } else {
            self.path(&[&path, b".", &spelling])
        })
    }

    fn load(&mut self, kind: LoadKind, name: Symbol, span: Span) -> Owner {
        let name = self.spelling(name).to_vec();
        let quoted = words::code(self.text, span, self.language).find(|word| word.kind == Kind::String);
        let span = quoted.map_or(span, |word| word.span);
        self.index.loads.push(Load { kind, name, span, is_doubtful: self.depth > 0 });
        Owner::Module(self.index.loads.len() as u32 - 1)
    }

    fn call(&mut self, callee: ExprId, arguments: &[ExprId]) -> Option<Owner> {
        let owner = self.expression(callee, Role::Read);
        let role = if self.is(owner, "type") { Role::MaySet } else { Role::Read };
        let given = Vec::from_iter(arguments.iter().map(|&argument| self.expression(argument, role)));
        self.index.hides_globals |= given.iter().any(|&each| self.is(each, "_G")) && !self.is(owner, "pairs");
        let is_madx = |expr: ExprId| match self.tree[expr].kind {
            ExprKind::Name(name) => self.spelling(name) == b"MADX",
            _ => false,
        };
        let kind = match self.tree[callee].kind {
            _ if self.is(owner, "require") => LoadKind::Module,
            _ if self.is(owner, "dofile") || self.is(owner, "loadfile") => LoadKind::File,
            ExprKind::Method { object, name } if is_madx(object) && self.spelling(name) == b"load" => {
                LoadKind::Lattice
            }
            _ => {
                self.index.hides_globals |= self.is(owner, "load") || self.is(owner, "loadstring");
                return None;
            }
        };
        if let ExprKind::String(name) = self.tree[*arguments.first()?].kind {
            // `MADX:load` takes its second file if the first is missing.
            let has_substitute = kind == LoadKind::Lattice && arguments.len() > 1;
            let module = self.load(kind, name, self.tree.span(arguments[0]));
            self.index.loads.last_mut()?.is_doubtful |= has_substitute;
            return Some(module);
        }
        self.index.hides_globals |= kind == LoadKind::File;
        self.index.hides_madx_names = true;
        None
    }
}
