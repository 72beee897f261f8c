//! Prints a tree as source: blocks and statements.

use rustc_hash::FxHashSet;

use super::deeper;
use madc_grammar::tree::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// For a tree without sugar.
    Lua,
    Mad,
}

pub(super) struct Printer<'a> {
    pub tree: &'a Tree,
    pub style: Style,
    pub out: String,
    pub depth: usize,
    /// The concatenations that are meant to make ranges of numbers.
    pub ranges: FxHashSet<ExprId>,
    pub uses_text_helper: bool,
    /// What `Temp(0)` stands for while a `LocalWith` is printed.
    pub shared: Option<ExprId>,
}

/// In MAD, this keeps Lua's meaning of `..` between numbers.
const TEXT_HELPER: &str = "local function _madc_text(left, right)
  if type(left) == \"number\" and type(right) == \"number\" then
    return left .. right .. \"\"
  end
  return left .. right
end
";

pub fn print(tree: &Tree, chunk: BlockId, style: Style) -> String {
    let ranges = tree.unlowered.exprs.iter().copied().collect();
    let mut printer =
        Printer { tree, style, out: String::new(), depth: 0, ranges, uses_text_helper: false, shared: None };
    printer.statements(chunk);
    let text = printer.out.trim_start_matches('\n');
    format!(
        "{}{text}{}",
        if printer.uses_text_helper { TEXT_HELPER } else { "" },
        if text.is_empty() { "" } else { "\n" }
    )
}

impl Printer<'_> {
    pub fn put(&mut self, text: &str) {
        self.out.push_str(text);
    }

    pub fn new_line(&mut self) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", self.depth));
    }

    pub fn separated<T: Copy>(&mut self, items: &[T], mut item: impl FnMut(&mut Self, T)) {
        for (index, &each) in items.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" });
            item(self, each);
        }
    }

    pub fn binders(&mut self, names: &[Binder]) {
        self.separated(names, |this, binder| this.variable(binder.name));
    }

    /// An indented block, and the word that ends it.
    pub fn block(&mut self, block: BlockId, closer: &str) {
        self.depth += 1;
        deeper(|| self.statements(block));
        self.depth -= 1;
        self.new_line();
        self.put(closer);
    }

    fn flattened(&self, block: BlockId, all: &mut Vec<Stmt>) {
        for &statement in self.tree.body(block) {
            match statement.kind {
                StmtKind::Splice(inner) => self.flattened(inner, all),
                _ => all.push(statement),
            }
        }
    }

    fn statements(&mut self, block: BlockId) {
        let mut all = Vec::new();
        self.flattened(block, &mut all);
        for (index, statement) in all.iter().enumerate() {
            self.new_line();
            let start = self.out.len();
            // Lua 5.1 wants these last in their block.
            let needs_block = index + 1 < all.len()
                && matches!(statement.kind, StmtKind::Return(_) | StmtKind::Break | StmtKind::Continue);
            if needs_block {
                self.put("do");
                self.depth += 1;
                self.new_line();
            }
            self.statement(statement.kind);
            if needs_block {
                self.depth -= 1;
                self.new_line();
                self.put("end");
            } else if self.out[start..].starts_with('(') {
                self.out.insert(start, ';');
            }
        }
    }

    fn declaration(&mut self, keyword: &str, names: List<Binder>, joint: &str, values: &[ExprId]) {
        self.put(keyword);
        self.binders(&self.tree.binders[names]);
        self.put(if values.is_empty() { "" } else { joint });
        self.list(values);
    }

    fn statement(&mut self, kind: StmtKind) {
        let tree = self.tree;
        match kind {
            StmtKind::Local { names, values, is_const } => self.declaration(
                if is_const { "const " } else { "local " },
                names,
                " = ",
                &tree.expr_lists[values],
            ),
            StmtKind::Sugar(StmtSugar::LocalIn { names, table }) => {
                self.declaration("local ", names, " in ", &[table])
            }
            StmtKind::LocalWith { names, shared, values } => {
                let is_cheap = matches!(tree[shared].kind, ExprKind::Name(_));
                if !is_cheap {
                    self.put("local _madc_0 = ");
                    self.expression(shared);
                    self.new_line();
                }
                self.shared = is_cheap.then_some(shared);
                self.declaration("local ", names, " = ", &tree.expr_lists[values]);
                self.shared = None;
            }
            StmtKind::LocalFunction { name, function, is_const } => {
                self.put(if is_const { "const function " } else { "local function " });
                self.variable(name.name);
                self.function(function, 0);
            }
            StmtKind::Define { target, function } => {
                self.put("function ");
                self.expression(target);
                self.function(function, usize::from(matches!(tree[target].kind, ExprKind::Method { .. })));
            }
            StmtKind::Assign { targets, values } => {
                self.list(&tree.expr_lists[targets]);
                self.put(" = ");
                self.list(&tree.expr_lists[values]);
            }
            StmtKind::Update { target, value } => {
                let (op, operand) = tree.update_parts(value);
                self.expression(target);
                self.put(&format!(" {}= ", op.spelling()));
                self.expression(operand);
            }
            StmtKind::Continue => self.put("continue"),
            StmtKind::Call(call) => self.expression(call),
            StmtKind::Do(body) | StmtKind::Splice(body) => self.headed("do", &[], "", body, "end"),
            StmtKind::If { arms, otherwise } => {
                let arms = &tree.arms[arms];
                for (index, arm) in arms.iter().enumerate() {
                    let closer = if index + 1 < arms.len() || otherwise.is_some() { "else" } else { "end" };
                    self.headed("if ", &[arm.condition], " then", arm.body, closer);
                }
                otherwise.into_iter().for_each(|body| self.block(body, "end"));
            }
            StmtKind::While { condition, body } => self.headed("while ", &[condition], " do", body, "end"),
            StmtKind::Repeat { body, condition } => {
                self.headed("repeat", &[], "", body, "until ");
                self.expression(condition);
            }
            StmtKind::NumericFor { name: names, bounds: values, body }
            | StmtKind::GenericFor { names, values, body } => {
                self.put("for ");
                self.binders(&tree.binders[names]);
                let joint = if let StmtKind::NumericFor { .. } = kind { " = " } else { " in " };
                self.headed(joint, &tree.expr_lists[values], " do", body, "end");
            }
            StmtKind::Return(values) => {
                self.put(if tree.expr_lists[values].is_empty() { "return" } else { "return " });
                self.list(&tree.expr_lists[values]);
            }
            StmtKind::Break => self.put("break"),
            StmtKind::Goto(label) | StmtKind::Label(label) => {
                let [before, after] = if let StmtKind::Goto(_) = kind { ["goto ", ""] } else { ["::", "::"] };
                self.put(before);
                self.variable(label);
                self.put(after);
            }
            StmtKind::Sugar(StmtSugar::Include(file)) => {
                self.put("@include ");
                self.string(&tree.symbols[file]);
            }
        }
    }

    fn headed(&mut self, opener: &str, values: &[ExprId], joint: &str, body: BlockId, closer: &str) {
        self.put(opener);
        self.list(values);
        self.put(joint);
        self.block(body, closer);
    }
}
