//! Names in markup: components, `props` and `children`, and what handlers assign.

use flin_bytecode::{Builtin, TypeSet};
use foldhash::HashSet;

use super::scope::{FILE, Meaning};
use super::{Binding, Resolver, VariableId, VariableKind};
use crate::diagnostic::Diagnostic;
use crate::suggest::did_you_mean;
use crate::syntax::{Ast, ExprId, ExprKind, Link, Name};

/// What the code at hand stands in.
#[derive(Clone, Copy, Default)]
pub(super) struct Surroundings {
    /// An unknown name is `none`, with a warning.
    pub in_markup: bool,
    pub in_handler: bool,
    /// An element is open in this function, and so `return` would leave it open.
    pub bars_return: bool,
    /// An element is open in this loop.
    pub bars_break: bool,
    /// The parameter of the capitalised `fn` around it.
    pub props: Option<VariableId>,
}

/// Finds the names that handlers assign, and those that are read other than after that.
#[derive(Default)]
struct Survey {
    assigned: Vec<ExprId>,
    read: HashSet<Name>,
    /// What the handler at hand has assigned so far.
    own: Option<HashSet<Name>>,
}

impl Survey {
    fn visit(&mut self, ast: &Ast, id: ExprId) {
        match ast[id].kind {
            ExprKind::Name(name) if !self.own.as_ref().is_some_and(|own| own.contains(&name)) => {
                self.read.insert(name);
            }
            ExprKind::Assign { target, value } if let Some(name) = ast.name(target) => {
                self.visit(ast, value);
                if self.own.as_mut().is_some_and(|own| own.insert(name)) {
                    self.assigned.push(target);
                }
            }
            ExprKind::Handler(function) => {
                let outer = self.own.replace(HashSet::default());
                self.visit(ast, function);
                self.own = outer;
            }
            ExprKind::Chain { head, links }
                if ast[links][0].is_call()
                    && ast
                        .name(head)
                        .is_some_and(|it| Builtin::named(&ast.names[it]).is_some()) =>
            {
                ast[links]
                    .iter()
                    .flat_map(|it| ast.operands(it))
                    .for_each(|&it| self.visit(ast, it));
            }
            ExprKind::Function(function) => self.visit(ast, ast[function].body),
            ExprKind::Template(holes) => ast[holes].iter().for_each(|it| self.visit(ast, it.value)),
            _ => ast.for_each_child(id, |child| self.visit(ast, child)),
        }
    }
}

impl Resolver<'_> {
    /// Makes a top-level variable of each name that only handlers assign and other code reads.
    pub(super) fn foresee_state(&mut self, body: ExprId) {
        let mut survey = Survey::default();
        survey.visit(self.ast, body);
        for target in survey.assigned {
            if let Some(name) = self.ast.name(target).filter(|name| survey.read.contains(name))
                && !self.file.further_down.contains_key(&name)
                && self.scopes.find(name).is_none()
            {
                let id =
                    self.new_variable(name, self.ast[target].span, VariableKind::Assigned, FILE);
                self.file.further_down.insert(name, Meaning::Variable(id));
                self.file.state.insert(name);
            }
        }
    }

    pub(super) fn inside(&mut self, inner: Surroundings, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.around, inner);
        walk(self);
        self.around = outer;
    }

    pub(super) fn view(&mut self, id: ExprId) {
        let (ast, around) = (self.ast, self.around);
        let inner = match ast[id].kind {
            ExprKind::Handler(_) => Surroundings { in_handler: true, ..around },
            ExprKind::Element { .. } => {
                Surroundings { bars_return: true, bars_break: true, ..around }
            }
            _ => Surroundings { in_markup: true, ..around },
        };
        let is_handler = matches!(ast[id].kind, ExprKind::Handler(_));
        self.inside(inner, |this| {
            ast.for_each_child(id, |child| {
                if is_handler { this.expression(child) } else { this.shown(child) }
            });
        });
    }

    /// Resolves what markup shows or tests. There, `error` or `max` alone never means a built-in.
    pub(super) fn shown(&mut self, id: ExprId) {
        self.expression(id);
        if let (Binding::Builtin(_), Some(name)) = (self.resolution.binding(id), self.ast.name(id))
            && self.around.in_markup
        {
            let binding = self.missing(name, id, &[]);
            self.bind(id, binding);
        }
    }

    /// Warns of an unknown name in markup. It is `none`, with all the links after it.
    pub(super) fn missing(&mut self, name: Name, id: ExprId, links: &[Link]) -> Binding {
        let warning =
            Diagnostic::warning(format!("unknown name `{}` in markup", &self.ast.names[name]));
        let warning = warning.at(self.ast[id].span, "it is `none` here, and shows nothing");
        let is_builtin = self.builtin(name).is_some();
        let warning = if is_builtin { warning } else { self.explain_unknown(warning, name) };
        self.report(warning);
        self.resolution.taken.insert(id, links.len());
        Binding::Missing
    }

    pub(super) fn reject_leaving_element(&mut self, jump: ExprId) {
        self.report(
            Diagnostic::error("this would leave an element open")
                .at(self.ast[jump].span, "")
                .hint("move it out of the element, or put the rest under `{if}`"),
        );
    }

    /// `props` or `children`, where no variable has that name.
    pub(super) fn given(&mut self, name: Name, id: ExprId) -> Option<Binding> {
        let which = ["props", "children"].iter().position(|&it| it == &self.ast.names[name])?;
        if self.trial.is_some() && !self.is_for_web {
            return None;
        }
        if let Some(props) = self.around.props {
            return Some([Binding::Variable(props), Binding::Field(props)][which]);
        }
        let unit = self.unit as usize;
        let variable = self.resolution.given[unit][which].unwrap_or_else(|| {
            let variable = self.new_variable(name, self.ast[id].span, VariableKind::Bound, FILE);
            self.resolution[variable].annotation = Some(TypeSet::ANY.into());
            variable
        });
        self.resolution.given[unit][which] = Some(variable);
        Some(Binding::Variable(variable))
    }

    /// A function in scope comes before a file, but a variable that may hold anything comes after.
    pub(super) fn component(&mut self, id: ExprId) {
        let Some(name) = self.ast.name(id) else { return };
        let binding = match (self.meaning(name), self.program.components.get(&(self.unit, name))) {
            (Some(Meaning::Variable(it)), file)
                if file.is_none() || self.resolution[it].literal.is_some() =>
            {
                Binding::Variable(it)
            }
            (_, Some(&unit)) => Binding::Component(unit),
            (Some(Meaning::Broken), None) => Binding::Unresolved,
            _ => {
                self.unknown_component(name, id);
                Binding::Unresolved
            }
        };
        self.bind(id, binding);
    }

    fn unknown_component(&mut self, name: Name, id: ExprId) {
        if self.ast.doubtful.contains(&name) || self.file.has_unknown_imports {
            return;
        }
        let (names, text) = (&self.ast.names, &self.ast.names[name]);
        let may_suggest = self.may_suggest();
        let declared = self.scopes.entries().iter().map(|entry| &names[entry.name]);
        let known = self.program.other_components.iter().map(String::as_str).chain(declared);
        let known = known.filter(|name| name.starts_with(char::is_uppercase));
        let hint = may_suggest.then(|| did_you_mean(text, known)).flatten().unwrap_or_else(|| {
            format!("put `{text}.flin` beside this file or under `components/`, or name its library with `--lib`")
        });
        let error = Diagnostic::error(format!("unknown component `{text}`"));
        self.report(error.at(self.ast[id].span, "no function or file has this name").hint(hint));
    }
}
