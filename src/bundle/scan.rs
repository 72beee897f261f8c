//! Finds what a lowered program loads when it runs.

use madc_compiler::MADX_LIBRARY;
use madc_compiler::expansion::Unit;
use madc_grammar::source::{Pos, readable};
use madc_grammar::tree::*;

use crate::{Compiler, Failure, Options, Source};

pub struct Reference {
    pub target: Target,
    /// The file that holds it, which may be an included one, and the line there.
    pub file: String,
    pub line: u32,
    /// Whether it waits for a call, rather than running when the file does.
    pub is_in_function: bool,
}

pub enum Target {
    Module(String),
    /// For `dofile` or `loadfile`.
    File(String),
    /// For `call` or `MADX:load`.
    Lattice(String),
    /// The text of a MAD-X macro, which may call files in turn.
    Macro {
        text: Vec<u8>,
        formals: Vec<String>,
    },
    /// A member of `MAD`; without a name, any of them.
    Library(Option<String>),
    MadX,
    /// In MAD, this module gives a meaning to what is written, such as `2i * 3` or `"${a}" % values`.
    Extension(&'static str),
    /// In our library, a call of Rust for which `loader.mad` has no stand-in.
    Native,
    /// This function is given a name that is known only at run time.
    Computed(&'static str),
}

struct Scan<'a> {
    tree: &'a Tree,
    found: Vec<(Target, Pos)>,
}

/// For a source that is not also compiled.
pub fn scan(
    compiler: &mut Compiler,
    source: &Source<'_>,
    options: &Options,
    files: &dyn crate::Files,
) -> Result<Vec<Reference>, Failure> {
    let scanned = compiler.0.with_unit(source, options, files, |unit| {
        let chunk = unit.parse(0, source.language)?;
        unit.lower(chunk).map(|_| references(unit))
    });
    scanned.map(|(references, _)| references)
}

/// Of a unit that has been lowered.
pub fn references(unit: &Unit<'_>) -> Vec<Reference> {
    let (tree, mut members_of) = (&*unit.tree, rustc_hash::FxHashSet::default());
    let mut scan = Scan { tree, found: Vec::new() };
    for statement in tree.statements.items() {
        if let StmtKind::LocalWith { names, shared, .. } = statement.kind
            && scan.is_name(shared, "MAD")
        {
            members_of.insert(shared);
            for binder in &tree.binders[names] {
                scan.found.push((Target::Library(Some(scan.text(binder.name))), binder.at));
            }
        }
    }
    let mut functions = Vec::new();
    for expr in tree.all_exprs() {
        match tree[expr].kind {
            ExprKind::Call { callee, arguments } => {
                scan.call(callee, &tree.expr_lists[arguments], tree[expr].at)
            }
            ExprKind::Field { object, name } if scan.is_name(object, "MAD") => {
                members_of.insert(object);
                scan.found.push((Target::Library(Some(scan.text(name))), tree[expr].at));
            }
            ExprKind::Field { object, name }
                if scan.is_name(object, "native")
                    && matches!(&tree.symbols[name], b"locate" | b"rewrite") =>
            {
                members_of.insert(object);
            }
            ExprKind::Function(function) => functions.push(tree[function].start..=tree[expr].at),
            ExprKind::Cdata(CdataKind::Imaginary, _) => {
                scan.found.push((Target::Extension("mad.imaginary"), tree[expr].at))
            }
            ExprKind::Binary(BinaryOp::Modulo, text, values)
                if scan.literal(text).is_some() || !scan.fields(values).is_empty() =>
            {
                scan.found.push((Target::Extension("mad.extensions"), tree[expr].at));
            }
            ExprKind::Field { object, name }
                if scan.is_name(object, "table") && matches!(&tree.symbols[name], b"new" | b"clear") =>
            {
                scan.found.push((Target::Extension("mad.extensions"), tree[expr].at));
            }
            ExprKind::Field { name, .. } if &tree.symbols[name] == MADX_LIBRARY.as_bytes() => {
                scan.found.push((Target::MadX, tree[expr].at));
            }
            _ if scan.is_name(expr, "MADX") => scan.found.push((Target::MadX, tree[expr].at)),
            _ => {}
        }
    }
    for (name, target) in [("MAD", Target::Library(None)), ("native", Target::Native)] {
        let whole = tree.all_exprs().find(|expr| scan.is_name(*expr, name) && !members_of.contains(expr));
        scan.found.extend(whole.map(|expr| (target, tree[expr].at)));
    }
    scan.found.sort_by_key(|&(_, at)| at);
    let placed = |(target, at)| {
        let file = unit.sources.file_at(at);
        let line = unit.sources.chunk_line(at) - file.line_offset;
        let is_in_function = functions.iter().any(|function| function.contains(&at));
        Reference { target, file: file.name.clone(), line, is_in_function }
    };
    scan.found.into_iter().map(placed).collect()
}

impl Scan<'_> {
    fn text(&self, symbol: Symbol) -> String {
        readable(&self.tree.symbols[symbol]).into_owned()
    }

    fn is_name(&self, expr: ExprId, wanted: &str) -> bool {
        let (ExprKind::Name(name) | ExprKind::Global(name)) = self.tree[expr].kind else { return false };
        &self.tree.symbols[name] == wanted.as_bytes()
    }

    fn literal(&self, expr: ExprId) -> Option<String> {
        match self.tree[self.tree.without_parens(expr)].kind {
            ExprKind::String(text) => Some(self.text(text)),
            _ => None,
        }
    }

    fn fields(&self, table: ExprId) -> &[Field] {
        match self.tree[table].kind {
            ExprKind::Table(fields) => &self.tree.fields[fields],
            _ => &[],
        }
    }

    fn add(&mut self, function: &'static str, target: fn(String) -> Target, name: Option<&ExprId>, at: Pos) {
        let literal = name.and_then(|&name| self.literal(name));
        self.found.push((literal.map_or(Target::Computed(function), target), at));
    }

    fn call(&mut self, callee: ExprId, arguments: &[ExprId], at: Pos) {
        let first = arguments.first();
        match self.tree[callee].kind {
            ExprKind::Name(name) | ExprKind::Global(name) => match &self.tree.symbols[name] {
                b"require" => self.add("require", Target::Module, first, at),
                b"dofile" => self.add("dofile", Target::File, first, at),
                b"loadfile" => self.add("loadfile", Target::File, first, at),
                b"pcall" if let [function, rest @ ..] = arguments => self.call(*function, rest, at),
                _ => {}
            },
            ExprKind::Method { object, name }
                if self.is_name(object, "MADX") && self.text(name) == "load" =>
            {
                self.add("MADX:load", Target::Lattice, first, at);
            }
            ExprKind::Field { object, name } if self.is_name(object, MADX_LIBRARY) => {
                match (&self.tree.symbols[name], arguments) {
                    (b"call", &[attributes]) => {
                        let file = self.fields(attributes).first().map(|field| field.value);
                        self.add("call", Target::Lattice, file.as_ref(), at);
                    }
                    (b"macro", &[_, formals, text, _]) => self.macro_text(formals, text, at),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn macro_text(&mut self, formals: ExprId, text: ExprId, at: Pos) {
        let ExprKind::String(text) = self.tree[text].kind else { return };
        let text = self.tree.symbols[text].to_vec();
        if memchr::memmem::find(&text.to_ascii_lowercase(), b"call").is_some() {
            let formals = self.fields(formals).iter().filter_map(|field| self.literal(field.value)).collect();
            self.found.push((Target::Macro { text, formals }, at));
        }
    }
}
