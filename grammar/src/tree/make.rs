//! Shorthand for passes that make core nodes of their own.

use super::*;

pub struct Maker<'t> {
    pub tree: &'t mut Tree,
    pub at: Pos,
}

impl Maker<'_> {
    pub fn expr(&mut self, kind: ExprKind) -> ExprId {
        self.tree.add_expr(kind, self.at, Span::at(self.at))
    }

    pub fn symbol(&mut self, text: impl AsRef<[u8]>) -> Symbol {
        self.tree.symbols.intern(text.as_ref())
    }

    pub fn number(&mut self, number: f64) -> ExprId {
        self.expr(ExprKind::number(number))
    }

    pub fn string(&mut self, text: impl AsRef<[u8]>) -> ExprId {
        let text = self.symbol(text);
        self.expr(ExprKind::String(text))
    }

    pub fn name(&mut self, name: impl AsRef<[u8]>) -> ExprId {
        let name = self.symbol(name);
        self.expr(ExprKind::Name(name))
    }

    pub fn field(&mut self, object: ExprId, name: impl AsRef<[u8]>) -> ExprId {
        let name = self.symbol(name);
        self.expr(ExprKind::Field { object, name })
    }

    pub fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> ExprId {
        self.expr(ExprKind::Binary(op, left, right))
    }

    pub fn list(&mut self, items: impl IntoIterator<Item = ExprId>) -> List<ExprId> {
        self.tree.expr_lists.add(items)
    }

    pub fn call(&mut self, callee: ExprId, arguments: impl IntoIterator<Item = ExprId>) -> ExprId {
        let arguments = self.list(arguments);
        self.expr(ExprKind::Call { callee, arguments })
    }

    pub fn table(&mut self, fields: impl IntoIterator<Item = (FieldKey, ExprId)>) -> ExprId {
        let fields =
            self.tree.fields.add(fields.into_iter().map(|(key, value)| Field { key, value, at: self.at }));
        self.expr(ExprKind::Table(fields))
    }

    pub fn array(&mut self, items: impl IntoIterator<Item = ExprId>) -> ExprId {
        self.table(items.into_iter().map(|item| (FieldKey::Next, item)))
    }

    pub fn assign(&mut self, target: ExprId, value: ExprId) -> Stmt {
        let (targets, values) = (self.list([target]), self.list([value]));
        self.statement(StmtKind::Assign { targets, values })
    }

    /// `if condition then statements end`
    pub fn when(&mut self, condition: ExprId, statements: impl IntoIterator<Item = Stmt>) -> Stmt {
        let body = self.block(statements);
        let arms = self.tree.arms.add([Arm { condition, body }]);
        self.statement(StmtKind::If { arms, otherwise: None })
    }

    /// `require "module"`
    pub fn require(&mut self, module: &str) -> ExprId {
        let (require, module) = (self.name("require"), self.string(module));
        self.call(require, [module])
    }

    pub fn binders(&mut self, names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> List<Binder> {
        let Tree { binders, symbols, .. } = &mut *self.tree;
        binders.add(names.into_iter().map(|name| Binder { name: symbols.intern(name.as_ref()), at: self.at }))
    }

    pub fn statement(&self, kind: StmtKind) -> Stmt {
        Stmt { kind, span: Span::at(self.at) }
    }

    pub fn local(&mut self, name: impl AsRef<[u8]>, value: ExprId) -> Stmt {
        let (names, values) = (self.binders([name]), self.list([value]));
        self.statement(StmtKind::Local { names, values, is_const: false })
    }

    pub fn returning(&mut self, values: impl IntoIterator<Item = ExprId>) -> Stmt {
        let values = self.list(values);
        self.statement(StmtKind::Return(values))
    }

    pub fn block(&mut self, statements: impl IntoIterator<Item = Stmt>) -> BlockId {
        let statements = self.tree.statements.add(statements);
        self.tree.add_block(statements, self.at, self.at)
    }

    pub fn function(&mut self, parameters: Parameters, statements: impl IntoIterator<Item = Stmt>) -> ExprId {
        let body = Body::Block(self.block(statements));
        let function = self.tree.add_function(Function { parameters, body, start: self.at });
        self.expr(ExprKind::Function(function))
    }
}
