//! Queries and `@`.

use flin_bytecode::{Builtin, Constant, Opcode, TypeSet};
use flin_schema::{Output, Plan, Term};

use super::Emitter;
use super::code::Label;
use super::condition::Description;
use crate::query::{Clause, OrderKey, Query};
use crate::resolve::{Ambient, Binding};
use crate::syntax::{ExprId, ExprKind};

/// The right side of `@`, for a query to take.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    value: ExprId,
    /// If a number is meant for what follows the query, the slot that keeps the value for that.
    kept_in: Option<u32>,
}

impl Emitter<'_> {
    pub(super) fn query(&mut self, query: &Query, moment: Option<Moment>) {
        let entity = self.entity_name(query.entity);
        let opcode = match (&query.clauses[..], &query.output) {
            _ if moment.is_some() => return self.planned_query(query, moment),
            ([], Output::Rows) => Opcode::QueryAll,
            ([], Output::First) => Opcode::QueryFirst,
            ([], Output::Count) => Opcode::QueryCount,
            (&[Clause::Find(id)], _) => {
                self.value(id);
                Opcode::QueryFind
            }
            ([Clause::Order { key: OrderKey::Field(path), direction }], Output::Rows)
                if let [field] = &path[..] =>
            {
                match *direction {
                    Some(direction) => self.value(direction),
                    None => self.string("asc"),
                }
                let field = self.constants.text(field, Constant::Identifier);
                return self.code.at(query.span).op2(Opcode::QueryOrder, entity, field);
            }
            _ => return self.planned_query(query, None),
        };
        self.code.at(query.span).op1(opcode, entity);
    }

    fn planned_query(&mut self, query: &Query, moment: Option<Moment>) {
        // An argument may hold a query, whose plan comes after this one.
        let number = self.module.plans.len();
        self.module.plans.push(Plan::default());
        self.int(number as i64);

        let entity = self.entities[query.entity].schema.name.clone();
        let mut plan = Plan { entity, output: query.output.clone(), ..Plan::default() };
        let mut description = Description::default();
        for clause in &query.clauses {
            let mut argument = |id: ExprId| self.argument(id.into(), &mut description);
            match *clause {
                Clause::Find(id) => plan.id = Some(argument(id)),
                Clause::Limit(count) => plan.limit = Some(argument(count)),
                Clause::Offset(count) => plan.offset = Some(argument(count)),
                Clause::Order { ref key, direction } => {
                    let key = match key {
                        OrderKey::Field(path) => Term::Field(path.clone()),
                        OrderKey::Named(name) => Term::Value(argument(*name)),
                    };
                    plan.order.push((key, direction.map(argument)));
                }
                Clause::Conditions => plan.filter = self.conditions(query, &mut description),
            }
        }
        plan.at = moment.map(|moment| self.argument(moment.value.into(), &mut description));
        let kept_in = moment.and_then(|moment| moment.kept_in);
        if let Some(slot) = kept_in {
            self.code.op(Opcode::Dup);
            self.store_slot(slot);
        }
        self.code.at(query.span).op1(Opcode::CreateList, 1 + description.count);

        let predicates = query.conditions.iter().map(|condition| condition.predicate);
        let predicates: Vec<_> = predicates.filter(|&it| self.needs_predicate(it)).collect();
        plan.is_partial = !predicates.is_empty();
        if let Some(slot) = kept_in {
            self.replace_plan_if_number(slot, Plan { at: None, ..plan.clone() });
        }
        self.module.plans[number] = plan;
        let entity = self.entity_name(query.entity);
        if predicates.is_empty() {
            return self.code.op1(Opcode::QueryWhere, entity);
        }
        let slot = self.frame.slot();
        self.code.op(Opcode::Dup);
        self.store_slot(slot);
        self.code.op(Opcode::Dup);
        self.code.op1(Opcode::QueryWhere, entity);
        for predicate in predicates {
            self.predicate(predicate, slot, &description);
            self.code.call_native(Builtin::Filter);
        }
        self.code.call_native(Builtin::FinishQuery);
        self.frame.release(slot);
    }

    /// Makes the description on the stack name another plan, if the slot holds a number.
    fn replace_plan_if_number(&mut self, slot: u32, plan: Plan) {
        let end = self.unless_number(slot);
        self.code.op(Opcode::Dup);
        self.int(0);
        self.int(self.module.plans.len() as i64);
        self.code.op(Opcode::SetIndex);
        self.code.bind(end);
        self.module.plans.push(plan);
    }

    /// Jumps to the label that it gives, unless the slot holds a number.
    fn unless_number(&mut self, slot: u32) -> Label {
        let (number, other) = (self.code.label(), self.code.label());
        for (name, jump, target) in
            [("int", Opcode::JumpIfTrue, number), ("float", Opcode::JumpIfFalse, other)]
        {
            self.load_slot(slot);
            self.code.op(Opcode::TypeOf);
            self.string(name);
            self.code.op(Opcode::Eq);
            self.code.jump(jump, target);
        }
        self.code.bind(number);
        other
    }

    pub(super) fn dated(&mut self, subject: ExprId, moment: ExprId) {
        let ast = self.ast;
        if let ExprKind::Chain { head, links } = ast[subject].kind
            && let Some(query) = self.resolution.query(head)
            && let rest = self.resolution.chain(ast, head, &ast[links]).links
            // A version's number is of the entity that the whole chain gives.
            && (rest.is_empty() || !self.types[moment].within(TypeSet::NUMBER))
        {
            let may_be_either = !rest.is_empty() && self.types[moment].meets(TypeSet::NUMBER);
            let kept_in = may_be_either.then(|| self.frame.slot());
            self.query(query, Some(Moment { value: moment, kept_in }));
            self.links(rest);
            if let Some(slot) = kept_in {
                let end = self.unless_number(slot);
                self.load_slot(slot);
                self.code.at(ast[moment].span).op(Opcode::AtDate);
                self.code.bind(end);
                self.frame.release(slot);
            }
            return;
        }
        self.value(subject);
        if let Binding::Ambient(Ambient::Moment(code)) = self.resolution.binding(moment) {
            return self.code.at(ast[moment].span).op1(Opcode::AtTime, code.into());
        }
        self.value(moment);
        let is_version = matches!(ast[moment].kind, ExprKind::Int(_));
        self.code.at(ast[moment].span).op(if is_version {
            Opcode::AtVersion
        } else {
            Opcode::AtDate
        });
    }
}
