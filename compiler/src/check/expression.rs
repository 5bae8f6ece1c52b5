//! The type of each kind of node.

use flin_bytecode::TypeSet;

use super::rules::{self, CONTAINER, KEY, join};
use super::{Checker, FunctionState, this_is};
use crate::diagnostic::Diagnostic;
use crate::syntax::{
    Arm, BinaryOp, ExprId, ExprKind, FunctionId, Item, LogicOp, Operation, UnaryOp,
};

pub(super) const KEY_RULE: &str = "a map's key must be text, an int or a bool";

impl Checker<'_> {
    pub(super) fn expression(&mut self, id: ExprId) -> TypeSet {
        // In a query's condition, a field that is `none` can make a call false.
        let types =
            self.infer(id) | rules::only_if(!self.splits.guards(id).is_empty(), TypeSet::BOOL);
        self.types.0[id.index()] = types;
        types
    }

    fn infer(&mut self, id: ExprId) -> TypeSet {
        let ast = self.ast;
        match ast[id].kind {
            ExprKind::Invalid => {
                self.function.may_not_finish = true;
                TypeSet::ANY
            }
            ExprKind::None => TypeSet::NONE,
            ExprKind::Bool(_) => TypeSet::BOOL,
            ExprKind::Int(_) => TypeSet::INT,
            ExprKind::Float(_) => TypeSet::FLOAT,
            ExprKind::Money(_) => TypeSet::MONEY,
            ExprKind::Text(_) => TypeSet::TEXT,
            ExprKind::Template(holes) => {
                self.all(self.resolution.holes(ast, holes).map(|hole| hole.value));
                TypeSet::TEXT
            }
            ExprKind::Name(_) => self.name(id),
            ExprKind::List(items) => self.collection(&ast[items], TypeSet::LIST),
            ExprKind::Map(items) => self.collection(&ast[items], TypeSet::MAP),
            ExprKind::Function(function) => self.function(function),
            ExprKind::Unary { op, operand } => self.unary(op, operand),
            ExprKind::Binary { first, rest } => {
                let first = self.expression(first);
                ast[rest].iter().fold(first, |left, operation| {
                    let right = self.expression(operation.operand);
                    self.operation(operation, left, right)
                })
            }
            ExprKind::Power { first, rest } => self.power(first, &ast[rest]),
            ExprKind::Logic { op, operands } => self.logic(op, &ast[operands]),
            ExprKind::Chain { head, links } => {
                let (types, entity) = self.chain(head, &ast[links]);
                self.note_entity(id, entity);
                types
            }
            ExprKind::Intrinsic { builtin, arguments } => self.intrinsic(builtin, &ast[arguments]),
            ExprKind::Construct { entity, items } => self.construction(id, entity, &ast[items]),
            ExprKind::Transaction(body) | ExprKind::Handler(body) => self.expression(body),
            ExprKind::Markup(body) => {
                self.expression(body);
                TypeSet::MARKUP
            }
            ExprKind::Joined(parts) => {
                self.all(ast[parts].iter().copied());
                TypeSet::TEXT
            }
            ExprKind::At { subject, moment } => self.dated(id, subject, moment),
            ExprKind::Search { query, limit, .. } => self.search(query, limit),
            ExprKind::Pipeline { first, stages } => {
                let outer = self.piped;
                self.piped = self.expression(first);
                for &stage in &ast[stages] {
                    self.piped = self.expression(stage);
                }
                std::mem::replace(&mut self.piped, outer)
            }
            ExprKind::Piped => self.piped,
            ExprKind::Step { target, .. } => self.step(target),
            ExprKind::If { branches, otherwise } => {
                let taken = ast[branches].iter().fold(TypeSet::EMPTY, |types, branch| {
                    self.expression(branch.condition);
                    join(types, self.expression(branch.body))
                });
                join(taken, otherwise.map_or(TypeSet::NONE, |it| self.expression(it)))
            }
            ExprKind::Match { subject, arms } => self.arms(subject, &ast[arms]),
            ExprKind::Block(statements) => {
                ast[statements].iter().fold(TypeSet::NONE, |_, &each| self.expression(each))
            }
            ExprKind::Return(value) => {
                let types = value.map_or(TypeSet::NONE, |value| self.expression(value));
                self.result(value.unwrap_or(id), types);
                self.function.may_not_finish = true;
                TypeSet::EMPTY
            }
            ExprKind::Throw(value) => {
                self.expression(value);
                self.function.may_not_finish = true;
                TypeSet::EMPTY
            }
            ExprKind::Break | ExprKind::Continue => TypeSet::EMPTY,
            _ => {
                self.statement(id);
                TypeSet::NONE
            }
        }
    }

    pub(super) fn all(&mut self, ids: impl IntoIterator<Item = ExprId>) {
        for id in ids {
            self.expression(id);
        }
    }

    fn statement(&mut self, id: ExprId) {
        match self.ast[id].kind {
            ExprKind::Assign { target, value }
            | ExprKind::Let { name: target, value, .. }
            | ExprKind::Fn { name: target, value } => {
                if self.ast.name(target).is_none() {
                    self.member_place(target);
                } else if self.ast.function(value).is_some() {
                    self.widen(target, TypeSet::FUNCTION);
                }
                let types = self.expression(value);
                self.assign(target, value, types);
            }
            ExprKind::Update { target, operation } => {
                let left = self.place(target);
                let right = self.expression(operation.operand);
                let types = self.operation(&operation, left, right);
                self.assign(target, id, types);
            }
            ExprKind::Delete(target) => self.deletion(target),
            ExprKind::Component { name, props } => {
                self.require(name, TypeSet::FUNCTION, "a component is a function or a file");
                self.expression(props);
            }
            ExprKind::Entity { fields, .. } => {
                for default in self.ast[fields].iter().filter_map(|field| field.default) {
                    self.function(default);
                }
            }
            ExprKind::While { condition, body } => {
                self.function.may_not_finish = true;
                self.all([condition, body]);
            }
            ExprKind::For { item, second, iterable, body } => {
                let rule = "`for` needs a list, a map or a text";
                let over = self.require(iterable, CONTAINER | TypeSet::TEXT, rule);
                let is_range = self.resolution.range(self.ast, iterable).is_some();
                let items = match over {
                    _ if is_range => TypeSet::INT,
                    TypeSet::TEXT => TypeSet::TEXT,
                    _ => TypeSet::ANY,
                };
                self.widen(item, items);
                self.hold_entity(item, self.listed_entity(iterable));
                let seconds = if over.meets(TypeSet::MAP) { TypeSet::ANY } else { TypeSet::INT };
                second.into_iter().for_each(|second| self.widen(second, seconds));
                self.expression(body);
            }
            ExprKind::Try { body, error, catch, finally } => {
                error.into_iter().for_each(|error| self.widen(error, TypeSet::ANY));
                self.all([body].into_iter().chain(catch).chain(finally));
            }
            _ => self.ast.for_each_child(id, |child| self.all([child])),
        }
    }

    /// A variable, field or item that is read and then changed.
    fn place(&mut self, target: ExprId) -> TypeSet {
        if self.ast.name(target).is_some() {
            return self.expression(target);
        }
        self.member_place(target);
        TypeSet::ANY
    }

    fn step(&mut self, target: ExprId) -> TypeSet {
        let types = self.place(target);
        if rules::misses(types, TypeSet::NUMBER) {
            let error = Diagnostic::error("`++` and `--` need a number");
            return self.reject(error.at(self.ast[target].span, this_is(types)));
        }
        types & TypeSet::NUMBER
    }

    fn collection(&mut self, items: &[Item], kind: TypeSet) -> TypeSet {
        let spread_rule = match kind {
            TypeSet::LIST => "only a list can be spread into a list",
            _ => "only a map can be spread into a map",
        };
        for item in items {
            match *item {
                Item::Value(value) => self.expression(value),
                Item::Spread(value) => self.require(value, kind, spread_rule),
                Item::Entry { key, value } => {
                    self.require(key, KEY, KEY_RULE);
                    self.expression(value)
                }
            };
        }
        kind
    }

    fn unary(&mut self, op: UnaryOp, operand: ExprId) -> TypeSet {
        match op {
            UnaryOp::Negate => {
                self.require(operand, TypeSet::NUMBER | TypeSet::MONEY, "`-` needs a number")
            }
            UnaryOp::BitNot => {
                self.require(operand, TypeSet::NUMBER, "`~` needs an int");
                TypeSet::INT
            }
            UnaryOp::Not => {
                self.expression(operand);
                TypeSet::BOOL
            }
        }
    }

    fn power(&mut self, first: ExprId, rest: &[Operation]) -> TypeSet {
        self.all([first].into_iter().chain(rest.iter().map(|operation| operation.operand)));
        let mut right = self.types[rest[rest.len() - 1].operand];
        for (index, operation) in rest.iter().enumerate().rev() {
            let base = index.checked_sub(1).map_or(first, |before| rest[before].operand);
            right = self.operation(operation, self.types[base], right);
        }
        right
    }

    fn operation(&mut self, operation: &Operation, left: TypeSet, right: TypeSet) -> TypeSet {
        let result = rules::binary(operation.op, left, right);
        if result != TypeSet::EMPTY || rules::is_open(left) || rules::is_open(right) {
            return result;
        }
        let symbol = self.sources.slice(operation.span);
        let (rule, hint) = match operation.op {
            _ if left == TypeSet::TIME || right == TypeSet::TIME => (
                "times compare and subtract, and move by an int such as `3.days`",
                (left | right)
                    .meets(TypeSet::TEXT)
                    .then_some("`time(text)` reads a time, and `++` displays one"),
            ),
            _ if left == TypeSet::MONEY || right == TypeSet::MONEY => (
                "money adds to and compares with money, and scales by a number",
                Some("an amount has a currency, as in `5 USD`; `++` displays one"),
            ),
            BinaryOp::Add => (
                "it adds numbers, and joins two lists, two texts or a text and a number",
                Some("`++` joins the display of any two values"),
            ),
            BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Greater | BinaryOp::GreaterEqual => (
                "it compares two numbers or two texts",
                (left == TypeSet::BOOL).then_some("write `a < b and b < c`, not `a < b < c`"),
            ),
            BinaryOp::Multiply if left.within(TypeSet::TEXT | TypeSet::LIST) => {
                ("it needs two numbers", Some("to repeat a text or a list, use `.repeat(n)`"))
            }
            _ => ("it needs two numbers", None),
        };
        let hint = hint.or_else(|| {
            (left | right).meets(TypeSet::TEXT).then_some("parse text with `to_int` or `to_float`")
        });
        self.reject(
            Diagnostic::error(format!("cannot use `{symbol}` on {} and {}", one(left), one(right)))
                .at(operation.span, rule)
                .maybe_hint(hint.map(str::to_owned)),
        )
    }

    fn logic(&mut self, op: LogicOp, operands: &[ExprId]) -> TypeSet {
        // `??` and `or` pass over a `none` that is not the last operand.
        let passed_over = rules::only_if(op != LogicOp::And, TypeSet::NONE);
        operands.iter().fold(TypeSet::EMPTY, |earlier, &operand| {
            join(earlier.without(passed_over), self.expression(operand))
        })
    }

    fn arms(&mut self, subject: ExprId, arms: &[Arm]) -> TypeSet {
        let subject = self.expression(subject);
        let (mut result, mut unmatched) = (TypeSet::EMPTY, TypeSet::NONE);
        for arm in arms {
            let patterns = &self.ast[arm.patterns];
            let bound = self.resolution.bound_by(patterns);
            match bound {
                Some(name) => self.widen(name, subject),
                None => self.all(patterns.iter().copied()),
            }
            if arm.guard.is_none() && (patterns.is_empty() || bound.is_some()) {
                unmatched = TypeSet::EMPTY;
            }
            self.all(arm.guard);
            result = join(result, self.expression(arm.body));
        }
        join(result, unmatched)
    }

    pub(super) fn function(&mut self, id: FunctionId) -> TypeSet {
        let (ast, function) = (self.ast, self.ast[id]);
        let inner = FunctionState { id: Some(id), may_not_finish: false };
        let outer = std::mem::replace(&mut self.function, inner);
        for parameter in &ast[function.parameters] {
            self.widen(parameter.name, TypeSet::ANY);
            if let Some(default) = parameter.default {
                let types = self.expression(default);
                // `n: int = none` fails only if the default is ever taken.
                if types != TypeSet::NONE {
                    self.assign(parameter.name, default, types);
                }
            }
        }
        let types = self.expression(function.body);
        if types != TypeSet::NONE || !self.function.may_not_finish {
            self.result(
                ast.statements(function.body).last().copied().unwrap_or(function.body),
                types,
            );
        }
        self.function = outer;
        TypeSet::FUNCTION
    }

    /// Checks a value that the function at hand gives against its annotation.
    fn result(&mut self, value: ExprId, types: TypeSet) {
        if let Some(id) = self.function.id
            && let Some(annotation) = self.ast[id].result
        {
            let declared = self.ast[self.ast[id].name.unwrap_or(value)].span;
            let subject = || super::result_subject(self.ast, id);
            let error = self.mismatch(annotation, declared, value, types, subject);
            self.diagnostics.extend(error);
        }
    }
}

/// Types as one operand of a sentence that has an "and" in it.
fn one(types: TypeSet) -> String {
    if types.is_single() { types.to_string() } else { format!("({types})") }
}
