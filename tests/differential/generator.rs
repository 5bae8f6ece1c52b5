//! Fills in templates, keeping track of what is in scope and of how long the code will run.

use fastrand::Rng;

use crate::grammar::{self, ITEMS, Kind, SCALARS, templates};

/// About how often the parts of a loop or a callback run.
const REPEATS: usize = 5;
/// The cost of calling a function value. It is more than such a function may cost, so none can
/// reach itself.
const INDIRECT_CALL: usize = 30;
const FAVOURITES: [Kind; 7] = [
    Kind::Int,
    Kind::Number,
    Kind::Text,
    Kind::Time,
    Kind::Entity,
    Kind::Record,
    Kind::List(&Kind::Int),
];
/// How many tables of late values a program has.
pub const SURPRISES: usize = 6;

/// A declared function.
#[derive(Clone)]
pub struct Function {
    name: String,
    parameters: Vec<Kind>,
    /// How many of the last parameters have defaults.
    optional: usize,
    pub result: Kind,
    /// Its first argument says how deep it goes.
    recursive: bool,
    cost: usize,
}

/// What the statements being written are inside of.
#[derive(Clone, Copy)]
struct Place {
    result: Option<Kind>,
    in_loop: bool,
    /// How often they run for each run of their function.
    repeats: usize,
    /// What their function has cost so far, and may cost, in templates filled.
    cost: usize,
    budget: usize,
}

pub struct Generator {
    pub rng: Rng,
    pub variables: Vec<(String, Kind)>,
    pub functions: Vec<Function>,
    /// One expression in this many may be given an odd value late in the run.
    pub surprise_rate: usize,
    place: Place,
    depth: usize,
    deepest: usize,
    names: usize,
    /// Each program has a favourite kind and some favourite templates, so that operations on the
    /// same things often meet.
    favourite: Kind,
    favoured_templates: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            variables: Vec::new(),
            functions: Vec::new(),
            surprise_rate: usize::MAX,
            place: Place { result: None, in_loop: false, repeats: 1, cost: 0, budget: 0 },
            depth: 0,
            deepest: rng.usize(1..=3),
            names: 0,
            favourite: FAVOURITES[rng.usize(..FAVOURITES.len())],
            favoured_templates: rng.usize(..usize::MAX / 2),
            rng,
        }
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.rng.usize(..count) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub fn any_kind(&mut self) -> Kind {
        match self.rng.usize(..20) {
            0..4 => Kind::Int,
            4..7 => self.pick(&SCALARS),
            7..9 => Kind::List(self.pick(&ITEMS)),
            9..11 => Kind::Record,
            11 => self.pick(&[Kind::Dictionary, Kind::Function, Kind::Entity]),
            _ => self.favourite,
        }
    }

    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    pub fn declare(&mut self, kind: Kind) -> String {
        let name = self.name("v");
        self.variables.push((name.clone(), kind));
        name
    }

    /// One of the latest variables of that kind, most often.
    fn variable(&mut self, fits: impl Fn(Kind) -> bool) -> Option<String> {
        let found: Vec<_> = self.variables.iter().rev().filter(|it| fits(it.1)).collect();
        let among = if self.rng.usize(..4) == 0 { found.len() } else { found.len().min(2) };
        self.rng.choice(&found[..among]).map(|it| it.0.clone())
    }

    /// Forgets what `write` declares.
    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let counts = (self.variables.len(), self.functions.len());
        let written = write(self);
        self.variables.truncate(counts.0);
        self.functions.truncate(counts.1);
        written
    }

    /// Writes code that has its own budget, and gives its cost too.
    pub fn within<T>(
        &mut self,
        budget: usize,
        result: Option<Kind>,
        write: impl FnOnce(&mut Self) -> T,
    ) -> (T, usize) {
        let inner = Place { result, in_loop: false, repeats: 1, cost: 0, budget };
        let outer = std::mem::replace(&mut self.place, inner);
        let written = self.scoped(write);
        (written, std::mem::replace(&mut self.place, outer).cost)
    }

    fn affords(&self, cost: usize) -> bool {
        self.place.cost + cost * self.place.repeats <= self.place.budget
    }

    fn spend(&mut self, cost: usize) -> Option<()> {
        self.affords(cost).then(|| self.place.cost += cost * self.place.repeats)
    }

    /// Fills in one of a table's templates, if one is soon found that fits here.
    pub fn choose(
        &mut self,
        table: &'static str,
        same: Kind,
        item: Option<&'static Kind>,
    ) -> Option<String> {
        let choices = templates(table);
        (0..8).find_map(|_| {
            let among = if choices.len() > 16 && self.one_in(2) {
                choices.len() / 5
            } else {
                choices.len()
            };
            let index = (self.favoured_templates + self.rng.usize(..among)) % choices.len();
            let (template, outer) = (choices[index], self.place);
            let item = item.unwrap_or_else(|| self.pick(&ITEMS));
            let filled = self.scoped(|generator| generator.fill(template, same, item));
            let cost = if filled.is_some() { self.place.cost + outer.repeats } else { outer.cost };
            self.place = Place { cost, ..outer };
            filled
        })
    }

    fn fill(&mut self, mut template: &str, same: Kind, item: &'static Kind) -> Option<String> {
        if let Some(repeated) = template.strip_prefix('*') {
            self.affords(4 * REPEATS).then_some(())?;
            self.place.repeats *= REPEATS;
            self.place.in_loop |= repeated.contains("$block");
            template = repeated;
        }
        if template.contains("function(") || template.contains("function})") {
            self.spend(INDIRECT_CALL)?;
        }
        let (mut text, mut bound) = (String::new(), Vec::<(Kind, String)>::new());
        // What a loop's head declares is not in scope until its body.
        let mut waiting = Vec::new();
        while let Some((before, sigil, word, rest)) = next_placeholder(template) {
            text.push_str(&before.replace('»', "\n"));
            template = rest;
            let (is_callback, outside) = (before.contains("=>"), self.variables.len());
            if is_callback || before.contains(['»', ';']) {
                self.variables.append(&mut waiting);
            }
            let kind = match word {
                "same" => Some(same),
                "item" => Some(*item),
                "list" => Some(Kind::List(item)),
                _ => Kind::named(word),
            };
            let part = match (sigil, kind) {
                ("$", Some(kind)) => self.expression(kind),
                ("$$", Some(kind)) => self.tamed(kind),
                ("^", Some(kind)) => {
                    let name = self.name("v");
                    waiting.push((name.clone(), kind));
                    bound.push((kind, name.clone()));
                    name
                }
                (_, Some(kind)) => {
                    if bound.iter().all(|it| it.0 != kind) {
                        bound.push((kind, self.variable(|it| it == kind)?));
                    }
                    bound.iter().rfind(|it| it.0 == kind)?.1.clone()
                }
                _ if word == "block" => self.block(),
                _ if word == "closure" => self.closure(),
                _ if word == "call" => self.call_statement()?,
                _ => self.odd(bound.first().map_or(same, |it| it.0)),
            };
            text.push_str(&part);
            if is_callback {
                self.variables.truncate(outside);
            }
        }
        Some(text + &template.replace('»', "\n"))
    }

    /// An odd value, whose type the checker cannot see.
    pub fn odd(&mut self, near: Kind) -> String {
        let table = self.pick(grammar::odd_values(near));
        format!("[{}][0]", self.pick(&templates(table)))
    }

    pub fn tamed(&mut self, kind: Kind) -> String {
        self.choose(grammar::tamed(kind), kind, None).unwrap_or_else(|| self.literal(kind))
    }

    pub fn literal(&mut self, kind: Kind) -> String {
        let depth = std::mem::replace(&mut self.depth, usize::MAX / 2);
        let literal = self.choose(grammar::literals(kind), kind, item_of(kind));
        self.depth = depth;
        literal.expect("a literal fits anywhere")
    }

    pub fn expression(&mut self, kind: Kind) -> String {
        self.depth += 1;
        let compound = self.depth <= self.deepest && (self.depth == 1 || !self.one_in(3));
        let text =
            compound.then(|| self.compound(kind)).flatten().unwrap_or_else(|| self.leaf(kind));
        self.depth -= 1;
        if !self.one_in(self.surprise_rate) {
            return text;
        }
        // The first form brings the odd value with no branch to give it away.
        match self.rng.usize(..=SURPRISES) {
            SURPRISES => format!("(tick == LATE ? {} : {text})", self.odd(kind)),
            table => format!("get(SURPRISE{table}, tick, {text})"),
        }
    }

    fn leaf(&mut self, kind: Kind) -> String {
        let fits = |it| it == kind || (it, kind) == (Kind::Count, Kind::Int);
        let variable = if self.one_in(5) { None } else { self.variable(fits) };
        variable.unwrap_or_else(|| self.literal(kind))
    }

    fn compound(&mut self, kind: Kind) -> Option<String> {
        let as_item = ITEMS.into_iter().find(|&&item| item == kind);
        match self.rng.usize(..12) {
            0 => self.choose(grammar::GENERIC, kind, None),
            1 | 2 if as_item.is_some() => self.choose(grammar::READS, kind, as_item),
            3 | 4 => self.call(|result| result == kind).map(|call| call.0),
            5..9 if !SCALARS.contains(&kind) => {
                self.choose(grammar::literals(kind), kind, item_of(kind))
            }
            _ => self.choose(grammar::expressions(kind), kind, item_of(kind)),
        }
    }

    fn call(&mut self, fits: impl Fn(Kind) -> bool) -> Option<(String, Kind)> {
        let usable = |it: &&Function| fits(it.result) && self.affords(it.cost);
        let usable: Vec<Function> = self.functions.iter().filter(usable).cloned().collect();
        let function = self.rng.choice(usable)?;
        self.spend(function.cost)?;
        Some((self.call_of(&function), function.result))
    }

    pub fn call_of(&mut self, function: &Function) -> String {
        let depth = function.recursive.then(|| self.rng.usize(1..=3).to_string());
        self.call_with(function, depth)
    }

    fn call_with(&mut self, function: &Function, depth: Option<String>) -> String {
        let given = function.parameters.len() - self.rng.usize(..=function.optional);
        let others = function.parameters[..given].iter().map(|&kind| self.tamed(kind));
        let arguments: Vec<String> = depth.into_iter().chain(others).collect();
        format!("{}({})", function.name, arguments.join(", "))
    }

    fn call_statement(&mut self) -> Option<String> {
        let (call, result) = self.call(|_| true)?;
        Some(format!("{} = {call}", self.variable(|it| it == result)?))
    }

    fn closure(&mut self) -> String {
        let write = |generator: &mut Self| {
            let parameter = generator.declare(Kind::Int);
            let step = generator.variable(|it| it == Kind::Int).filter(|_| generator.one_in(2));
            let step = step.map_or(String::new(), |it| format!("{it} = ({it} + 1) % 100; "));
            format!("(fn({parameter}) {{ {step}return {} }})", generator.tamed(Kind::Int))
        };
        self.within(INDIRECT_CALL - 1, None, write).0
    }

    /// Declares a function, which is then in scope.
    pub fn function(&mut self, budget: usize) -> String {
        let count = if self.one_in(8) { 6 } else { self.rng.usize(..4) };
        let mut function = Function {
            name: self.name("f"),
            parameters: (0..count).map(|_| self.any_kind()).collect(),
            optional: if self.one_in(3) { self.rng.usize(..=count) } else { 0 },
            result: self.any_kind(),
            recursive: self.one_in(6),
            cost: 0,
        };
        let budget = if function.recursive { budget / 4 } else { budget };
        let (text, cost) =
            self.within(budget, Some(function.result), |it| it.definition(&function));
        function.cost = if function.recursive { 4 * cost } else { cost } + 2;
        self.functions.push(function);
        text
    }

    fn definition(&mut self, function: &Function) -> String {
        let depth = function.recursive.then(|| self.declare(Kind::Count));
        let mut parameters = Vec::from_iter(depth.clone());
        for (index, &kind) in function.parameters.iter().enumerate() {
            let is_optional = index + function.optional >= function.parameters.len();
            let default =
                if is_optional { format!(" = {}", self.tamed(kind)) } else { String::new() };
            let annotation = self.annotation(kind);
            parameters.push(format!("{}{annotation}{default}", self.declare(kind)));
        }
        let mut text = format!("fn {}({}) {{\n", function.name, parameters.join(", "));
        if let Some(depth) = depth {
            let base = self.tamed(function.result);
            let call = self.call_with(function, Some(format!("{depth} - 1")));
            text +=
                &format!("let {} = {depth} > 0 ? {call} : {base}\n", self.declare(function.result));
        }
        let most = (self.place.budget / 8).min(9);
        let count = self.rng.usize(most / 2..=most);
        text += &self.statements(count);
        text + &format!("return {}\n}}", self.tamed(function.result))
    }

    fn annotation(&mut self, kind: Kind) -> String {
        kind.annotation().filter(|_| self.one_in(6)).map_or(String::new(), |it| format!(": {it}"))
    }

    fn block(&mut self) -> String {
        let count = self.rng.usize(1..=if self.affords(15) { 3 } else { 1 });
        self.scoped(|generator| generator.statements(count))
    }

    /// What they declare stays in scope.
    pub fn statements(&mut self, count: usize) -> String {
        let first = self.variables.len().saturating_sub(1);
        let mut lines: Vec<String> = (0..count).filter_map(|_| self.statement()).collect();
        for index in first..self.variables.len() {
            let (name, kind) = self.variables[index].clone();
            if !self.one_in(4) {
                lines.push(
                    self.pick(&templates(grammar::observations(kind))).replace("@same", &name),
                );
            }
        }
        lines.join("\n") + "\n"
    }

    fn statement(&mut self) -> Option<String> {
        match (self.rng.usize(..24), self.place.result) {
            (0..6, _) => {
                let kind = self.any_kind();
                let is_wild =
                    matches!(kind, Kind::Int | Kind::Float | Kind::Number) && self.one_in(2);
                let value = if is_wild { self.expression(kind) } else { self.tamed(kind) };
                let annotation = self.annotation(kind);
                Some(format!("let {}{annotation} = {value}", self.declare(kind)))
            }
            (6..9, _) if self.affords(4 * REPEATS) => self.choose(grammar::LOOPS, Kind::Any, None),
            (9, _) if self.affords(20) => Some(self.function(20)),
            (10, Some(result)) => Some(format!(
                "if {} {{ return {} }}",
                self.expression(Kind::Bool),
                self.tamed(result)
            )),
            (11 | 12, _) if self.place.in_loop => {
                let exit = self.pick(&["break", "continue"]);
                Some(format!("if {} {{ {exit} }}", self.expression(Kind::Bool)))
            }
            _ if self.place.cost > 2 * self.place.budget + 10 => None,
            _ => self.choose(grammar::STATEMENTS, Kind::Any, None),
        }
    }
}

fn item_of(kind: Kind) -> Option<&'static Kind> {
    match kind {
        Kind::List(item) => Some(item),
        _ => None,
    }
}

/// The text before the first placeholder, its sigil, its word, and the text after it.
fn next_placeholder(template: &str) -> Option<(&str, &str, &str, &str)> {
    template.match_indices(['$', '@', '^']).find_map(|(start, _)| {
        let from_sigil = &template[start..];
        let (sigil, after) = from_sigil.split_at(if from_sigil.starts_with("$$") { 2 } else { 1 });
        let length = after.find(|it: char| !it.is_ascii_lowercase()).unwrap_or(after.len());
        (length > 0).then(|| (&template[..start], sigil, &after[..length], &after[length..]))
    })
}
