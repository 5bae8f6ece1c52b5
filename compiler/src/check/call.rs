//! Calls: how many arguments there are, and of what types.

use std::ops::RangeInclusive;

use flin_bytecode::{Builtin, TypeSet};

use super::{Checker, conversion, rules, this_is};
use crate::diagnostic::{Diagnostic, counted};
use crate::resolve::{Ambient, Binding};
use crate::source::Span;
use crate::syntax::{ExprId, FunctionId};

impl Checker<'_> {
    /// A call of the name `callee`, which has been checked.
    pub(super) fn direct_call(
        &mut self,
        callee: ExprId,
        arguments: &[ExprId],
        span: Span,
    ) -> TypeSet {
        match self.resolution.binding(callee) {
            Binding::Builtin(builtin) => {
                self.all(arguments.iter().copied());
                self.function.may_not_finish |= matches!(
                    builtin,
                    Builtin::Assert | Builtin::Exit | Builtin::Error | Builtin::Redirect
                );
                self.builtin_call(builtin, None, arguments, span)
            }
            Binding::Variable(id) if let Some(function) = self.resolution[id].declared_fn() => {
                self.all(arguments.iter().copied());
                self.fn_call(function, self.resolution[id].span, arguments, span)
            }
            Binding::Ambient(Ambient::HostFunction { arity, .. }) => {
                self.all(arguments.iter().copied());
                let error = self.wrong_count(arity.into()..=arity.into(), arguments.len(), span);
                error.map_or(TypeSet::ANY, |error| self.reject(error))
            }
            _ => self.indirect_call(self.types[callee], arguments, span),
        }
    }

    pub(super) fn indirect_call(
        &mut self,
        callee: TypeSet,
        arguments: &[ExprId],
        span: Span,
    ) -> TypeSet {
        self.all(arguments.iter().copied());
        if !rules::misses(callee, TypeSet::FUNCTION) {
            return TypeSet::ANY;
        }
        let hides_builtin = Builtin::named(self.sources.slice(span)).is_some();
        let hint = hides_builtin.then(|| "a variable hides the built-in; rename it".to_owned());
        let error = Diagnostic::error(format!("cannot call {callee}"));
        self.reject(error.at(span, "only a function can be called").maybe_hint(hint))
    }

    fn fn_call(
        &mut self,
        id: FunctionId,
        declared: Span,
        arguments: &[ExprId],
        span: Span,
    ) -> TypeSet {
        let function = self.ast[id];
        let parameters = &self.ast[function.parameters];
        let required =
            parameters.iter().rposition(|it| it.default.is_none()).map_or(0, |at| at + 1);
        if let Some(error) = self.wrong_count(required..=parameters.len(), arguments.len(), span) {
            return self.reject(error.at(declared, "declared here"));
        }
        for (parameter, &argument) in parameters.iter().zip(arguments) {
            let types = self.types[argument];
            let may_take_default = parameter.default.is_some() && types.meets(TypeSet::NONE);
            if let Some(annotation) = parameter.annotation.filter(|_| !may_take_default) {
                let declared = self.ast[parameter.name].span;
                let subject = || format!("`{}`", self.sources.slice(declared));
                let error = self.mismatch(annotation, declared, argument, types, subject);
                self.diagnostics.extend(error);
            }
        }
        function.result.map_or(TypeSet::ANY, |result| result.types)
    }

    /// A call whose arguments have been checked. A method has a receiver. `span` is the name.
    pub(super) fn builtin_call(
        &mut self,
        builtin: Builtin,
        receiver: Option<TypeSet>,
        arguments: &[ExprId],
        span: Span,
    ) -> TypeSet {
        if builtin == Builtin::Print {
            return TypeSet::NONE;
        }
        let receiver = receiver.map(|types| (types, span));
        let signature = builtin.signature();
        let implied = usize::from(receiver.is_some());
        let takes = signature.required - implied..=signature.parameters.len() - implied;
        if let Some(error) = self.wrong_count(takes, arguments.len(), span) {
            return self.reject(error);
        }
        let written = arguments.iter().map(|&it| (self.types[it], self.ast[it].span));
        let given = receiver.into_iter().chain(written);
        let nth = |index| given.clone().nth(index).map_or(TypeSet::NONE, |(types, _)| types);
        let leading = [nth(0), nth(1)];
        let wrong = given.enumerate().find_map(|(index, (types, span))| {
            let allowed = rules::parameter(builtin, index, leading);
            rules::misses(types, allowed).then_some((types, span, allowed.without(TypeSet::NONE)))
        });
        let Some((types, argument, allowed)) = wrong else {
            return rules::builtin_result(builtin, leading);
        };
        let name = self.sources.slice(span);
        let label =
            if argument == span { format!("it is called on {types}") } else { this_is(types) };
        let hint = conversion(types, allowed).filter(|_| types != TypeSet::NONE);
        self.reject(
            Diagnostic::error(format!("`{name}` needs {allowed} here"))
                .at(argument, label)
                .maybe_hint(hint.map(str::to_owned)),
        )
    }

    fn wrong_count(
        &self,
        takes: RangeInclusive<usize>,
        given: usize,
        name: Span,
    ) -> Option<Diagnostic> {
        if takes.contains(&given) {
            return None;
        }
        let most = counted(*takes.end(), "argument");
        let takes = match takes.end() - takes.start() {
            0 => most,
            1 => format!("{} or {most}", takes.start()),
            _ => format!("{} to {most}", takes.start()),
        };
        let error = Diagnostic::error(format!("`{}` takes {takes}", self.sources.slice(name)));
        Some(error.at(name, format!("here it is given {given}")))
    }
}
