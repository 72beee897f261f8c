//! `@meta`, `@splice`, `@quote`, embedded languages and users' syntax: puts in the place of each what it generates.

use rustc_hash::FxHashMap;

use super::{HostError, Unit, forms};
use crate::inspect::{self, Import, Node, Progress};
use madc_grammar::diagnostic::Problem;
use madc_grammar::source::{Pos, Span, readable};
use madc_grammar::tree::*;

/// Stands where no code has been generated. It may be read, called or assigned to.
fn placeholder(tree: &mut Tree) -> ExprKind {
    ExprKind::Name(tree.symbols.intern(b"(unchecked)"))
}

/// Expands those of the file that has just been parsed, in the order in which they are written.
pub fn expand(unit: &mut Unit<'_>) -> Result<(), Problem> {
    let mut directives = std::mem::take(&mut unit.tree.unlowered.directives);
    directives.sort_by_key(|&(_, span)| (span.start, std::cmp::Reverse(span.end)));
    let is_form =
        |tree: &Tree, expr: ExprId| matches!(tree[expr].kind, ExprKind::Directive(Directive::Form(_)));
    let has_forms = directives.iter().any(|&(expr, _)| is_form(unit.tree, expr));
    let as_call = |(index, statement): (usize, &Stmt)| {
        if let StmtKind::Call(call) = statement.kind { Some((call, index)) } else { None }
    };
    let statements: FxHashMap<_, _> =
        unit.tree.statements.items().iter().enumerate().filter_map(as_call).collect();
    let file_start = directives.first().map_or(0, |(_, span)| unit.sources.file_at(span.start).start);
    let (mut done, mut includes) = (file_start, Includes::default());
    for (expr, span) in directives {
        includes.expand_before(unit, done..span.start)?;
        let statement = statements.get(&expr).copied();
        // An inner one has gone with the one around it.
        let generated = if span.start < done {
            None
        } else {
            generate(unit, expr, span, statement.is_some(), has_forms)?
        };
        done = done.max(span.end);
        let blank = placeholder(unit.tree);
        if is_form(unit.tree, expr) {
            // An operator is made after all of its chain, so what lies before it need not be its own.
            unit.tree[expr].kind = blank;
        } else {
            unit.tree.blank_out(expr, span.start, blank);
        }
        match (statement, generated) {
            (Some(index), Some(Generated::Statement(kind))) => {
                unit.tree.statements.items_mut()[index].kind = kind
            }
            (_, Some(Generated::Value(value))) => {
                let is_listed = matches!(unit.tree[value].kind, ExprKind::Sugar(_) | ExprKind::Concat(_));
                unit.tree[expr] = if is_listed {
                    Expr { kind: ExprKind::Paren(value), at: span.start }
                } else {
                    unit.tree[value]
                };
            }
            (Some(index), _) => {
                unit.tree.statements.items_mut()[index].kind =
                    StmtKind::Splice(unit.tree.at(span.start).block([]))
            }
            (None, _) => {}
        }
    }
    check_targets(unit.tree)
}

fn check_targets(tree: &Tree) -> Result<(), Problem> {
    let mut targets = tree.statements.items().iter().flat_map(|statement| match &statement.kind {
        StmtKind::Assign { targets, .. } => &tree.expr_lists[*targets],
        StmtKind::Update { target, .. } => std::slice::from_ref(target),
        _ => &[],
    });
    let is_assignable = |target: ExprId| {
        let kind = tree[tree.inside_safe_chain(target)].kind;
        kind.is_variable() || matches!(kind, ExprKind::Directive(_))
    };
    let mut among_others = tree.statements.items().iter().flat_map(|statement| match statement.kind {
        StmtKind::Assign { targets, .. } if tree.expr_lists[targets].len() > 1 => &tree.expr_lists[targets],
        _ => &[],
    });
    let safe_chain = among_others.find(|&&target| tree.inside_safe_chain(target) != target);
    match targets.find(|&&target| !is_assignable(target)).or(safe_chain) {
        Some(&target) => {
            Err(Problem::error(Span::at(tree[target].at), "what this splice gives cannot be assigned to"))
        }
        None => Ok(()),
    }
}

/// An included file may define macros, so it is put in place before the directives that follow it.
#[derive(Default)]
struct Includes {
    /// How many of the tree's statements have been searched, and the indices of the includes among them.
    searched: usize,
    waiting: Vec<usize>,
}

impl Includes {
    fn expand_before(&mut self, unit: &mut Unit<'_>, stretch: std::ops::Range<Pos>) -> Result<(), Problem> {
        loop {
            let statements = unit.tree.statements.items();
            let is_include =
                |&index: &usize| matches!(statements[index].kind, StmtKind::Sugar(StmtSugar::Include(_)));
            self.waiting.extend(self.searched..statements.len());
            self.waiting.retain(is_include);
            self.searched = statements.len();
            let is_due = |&index: &usize| {
                let outwards = |&pos: &Pos| Some(unit.sources.file_at(pos).included_at?.start);
                std::iter::successors(Some(statements[index].span.start), outwards)
                    .any(|pos| stretch.contains(&pos))
            };
            let Some(index) = self.waiting.iter().copied().find(is_due) else { return Ok(()) };
            if let Stmt { kind: StmtKind::Sugar(StmtSugar::Include(name)), span } = statements[index] {
                unit.tree.statements.items_mut()[index].kind = super::include::parse(unit, name, span)?;
            }
        }
    }
}

enum Generated {
    Statement(StmtKind),
    Value(ExprId),
}

fn generate(
    unit: &mut Unit<'_>,
    expr: ExprId,
    span: Span,
    is_statement: bool,
    has_forms: bool,
) -> Result<Option<Generated>, Problem> {
    let mut node = inspect::directive(unit.tree, expr, &unit.sources, span, has_forms);
    let is_form = node.kind == "Form";
    if has_forms && forms::holds(&node, "Form") && unit.options.run_meta {
        node = forms::expand(unit, node, span)?;
        if is_form {
            return import(unit, &node, span, Some(0), is_statement).map(Some);
        }
    }
    let start = Span::at(span.start);
    match (&*node.kind, node.text("language")) {
        // Where nothing may run, the `@use` has had the warning.
        ("Use" | "Form", _) => Ok(None),
        ("Quote", _) => import(unit, &node, start, Some(0), false).map(Some),
        ("Embedded", Some("madx")) if is_statement => {
            let length = if let Some(inspect::Value::Text(text)) = node.get("text") { text.len() } else { 0 };
            lattice(unit, span.start, length).map(|kind| Some(Generated::Statement(kind)))
        }
        ("Embedded", Some("madx")) => {
            Err(Problem::error(start, "`@madx { ... }` is a statement, and has no value"))
        }
        (kind, _) => {
            let first_line = (kind == "Embedded").then(|| unit.sources.chunk_line(span.start));
            ask_host(unit, node, start, first_line, is_statement)
        }
    }
}

/// Compiles the `@madx` block at `start`, with `length` bytes between its braces.
fn lattice(unit: &mut Unit<'_>, start: Pos, length: usize) -> Result<StmtKind, Problem> {
    let file = unit.sources.file_at(start);
    let written = &file.text[(start - file.start) as usize..];
    let opening = memchr::memchr(b'{', written).unwrap_or_default() + 1;
    let bytes = written.get(opening..opening + length);
    let bytes =
        bytes.ok_or_else(|| Problem::error(Span::at(start), "the text of `@madx` cannot be changed"))?;
    unit.madx_texts.push(Span::new(start, start + (opening + length) as Pos));
    let block = crate::lowering::madx::compile(
        madc_grammar::syntax::madx::Text { bytes, start: start + opening as Pos },
        &unit.sources,
        &mut Default::default(),
        unit.tree,
        crate::lowering::madx::Reading { tolerance: unit.tolerance, warnings: &mut unit.warnings },
        &mut Default::default(),
    )?;
    Ok(crate::lowering::madx::embedded(unit.tree.at(start), block))
}

/// A whole file in a user's language.
pub fn translate(unit: &mut Unit<'_>, file: usize, language: &str) -> Result<BlockId, Problem> {
    let file = &unit.sources.files()[file];
    let (start, first_line) = (Span::at(file.start), unit.sources.chunk_line(file.start));
    let request = Node::new("Embedded", None).with("language", language).with("text", &file.text[..]);
    let generated = ask_host(unit, request, start, Some(first_line), true)?;
    let mut make = unit.tree.at(start.start);
    let statement =
        if let Some(Generated::Statement(kind)) = generated { Some(make.statement(kind)) } else { None };
    Ok(make.block(statement))
}

fn ask_host(
    unit: &mut Unit<'_>,
    request: Node,
    at: Span,
    first_line: Option<u32>,
    is_statement: bool,
) -> Result<Option<Generated>, Problem> {
    let what = request
        .text("language")
        .map_or(format!("`@{}`", request.kind.to_lowercase()), |name| format!("`{name}` code"));
    if !unit.options.run_meta {
        let message = format!("this {what} is left unchecked, as it needs compile-time code to run");
        unit.warnings.push(Problem::warning(at, message).hint("if you trust the file, pass `--allow-meta`"));
        return Ok(None);
    }
    let file = unit.sources.file_at(at.start).name.clone();
    let request = request.with("is_statement", is_statement);
    let answer = unit.host().and_then(|host| host.generate(request, &file)).map_err(
        |HostError { message, line }| {
            let own = first_line
                .zip(line)
                .and_then(|(first, line)| unit.sources.line_start(first.saturating_add(line.max(1) - 1)));
            match own {
                Some(start) => Problem::error(Span::at(start.max(at.start)), message),
                None => Problem::error(at, format!("this {what} failed: {}", readable(message.as_bytes()))),
            }
        },
    )?;
    import(unit, &answer, at, first_line, is_statement).map(Some)
}

/// Without `first_line`, all of the code stands at `at`. With 0, its lines are those of the file.
fn import(
    unit: &mut Unit<'_>,
    node: &Node,
    at: Span,
    first_line: Option<u32>,
    is_statement: bool,
) -> Result<Generated, Problem> {
    let sources = &unit.sources;
    let before =
        first_line.map(|first| if first == 0 { sources.file_at(at.start).line_offset } else { first - 1 });
    let position = |line: u32| Some(sources.line_start(before?.checked_add(line)?)?.max(at.start));
    let mut import = Import {
        make: unit.tree.at(at.start),
        position: &position,
        has_ranges: true,
        progress: Progress::anchored_in(at),
    };
    let generated = match is_statement {
        // A block of its own lets lowering find the sugar in it.
        true => import
            .statement(node)
            .map(|statement| Generated::Statement(StmtKind::Splice(import.make.block([statement])))),
        false => import.expression(node).map(Generated::Value),
    };
    for (block, text) in import.progress.lattices {
        let kind = lattice(unit, text.start, (text.end - text.start) as usize)?;
        unit.tree[block].statements = unit.tree.statements.add([Stmt { kind, span: text }]);
    }
    generated.map_err(|message| Problem::error(Span::at(at.start), message))
}
