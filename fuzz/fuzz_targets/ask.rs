//! Any text, as a question and as an endpoint's answer, is refused or gives a query that is valid:
//! the store runs it, the compiler takes its source, and it names no hidden field.

#![no_main]

use std::cell::RefCell;

use flin_intent::ask::{Answer, Asker, Error, Translator, to_source};
use flin_schema::{Condition, Datum, DefaultValue, Output, Path, Query, Schema, Term};
use flin_store::{Connection, Store};
use libfuzzer_sys::fuzz_target;

/// 2026-03-10T12:00:00Z.
const NOW: i64 = 1_773_144_000_000;
/// The name of each field that is `@hidden`.
const HIDDEN: &str = "pin";

/// A field's default stands for what the rows hold, with `|` between texts.
const PROGRAMS: [&str; 3] = [
    r#"entity Child {
        fullName: text = "Léa Martin|Tom Diop|Rose", age: int, weightKg: float?
        bloodType: text = "A+|A-|O+|AB", isVaccinated: bool, hasInsurance: bool
        allergies: [text] = ["peanut", "pollen", "milk"], birthDate: time, doctor: Doctor?
        pin: text @hidden = "123"
    }
    entity Doctor {
        name: text = "Okafor|Mary Hill|Chen", specialty: text = "cardiology|general practice"
        city: text = "Lagos|New York|São Paulo", salary: money = 1 USD, active: bool
        email: text? = "chen@clinic.org", supervisor: Doctor?, peers: [Doctor], pin: int @hidden
    }
    entity Diagnosis {
        child: Child, code: text = "J45|E10.9", severity: text @one_of("low", "high", "very_high")
        status: text = "open|not started|closed|paid", fee: money, refunds: [money] = [1 USD, 1 EUR]
        confirmedAt: time?, expiresAt: time?, notes: semantic text = "|?|'a'|\0", visits: [time]
    }"#,
    r#"entity Client {
        nom: text = "Aminata|Kouamé|Hélène", ville: text = "Dakar|Bouaké|Lomé|Saint-Louis", age: int
        actif: bool, telephone: text? = "7701|9002", inscrit_le: time
    }
    entity Produit {
        nom: text = "Riz parfumé|Café moulu|Thé vert", categorie: text = "épicerie|boisson"
        prix: money = 1 XOF, stock: int, poids: float, disponible: bool, note: float?
    }
    entity Commande {
        client: Client, produit: Produit, quantite: int, montant: money = 1 XOF, payee: bool
        statut: text = "en attente|expédiée|annulée", date_commande: time, date_livraison: time?
    }"#,
    r#"entity Flight {
        number: text = "AF12|KQ7", origin: text = "Paris|Accra", destination: text = "Accra|Nairobi"
        price: float, seat_count: int, duration_minutes: int, departs_at: time, arrives_at: time
        is_direct: bool, rating: float?, delays: [int], legs: [bool]
    }
    entity Order {
        flight: Flight, total: money = 1 EUR, class: text = "first|economy", urgent: bool
        status: text = "new|on hold|urgent", tags: [text] = ["gift", "last minute"]
        created_by: User, assignee: User?
    }
    entity OrderItem { order: Order, unit_price: float, stock: int, min_stock: int, rank: int, year: int }
    entity User { username: text = "ada|bob", state: text = "OR|IN|CA", last_login: time?, can_edit: bool? }"#,
];

struct App {
    program: &'static str,
    schema: Schema,
    translator: Translator,
    connection: RefCell<Connection>,
}

thread_local! {
    static APPS: [App; 3] = PROGRAMS.map(App::new);
}

fuzz_target!(|text: &str| APPS.with(|apps| apps.iter().for_each(|app| app.ask(text))));

impl App {
    fn new(program: &'static str) -> Self {
        let schema = compile(program);
        let store = Store::temporary(&schema).expect("a database in memory opens");
        let connection = store.connect().into();
        Self { program, translator: Translator::new(&schema), schema, connection }
    }

    fn ask(&self, text: &str) {
        match self.translator.translate(text, NOW, &mut Defaults(&self.schema), None) {
            Ok(query) => self.check(&query),
            Err(Error::Intent(reason)) => assert!(!reason.is_empty()),
            Err(other) => panic!("{other:?}"),
        }
        if let Ok(Answer::Plan(plan)) = Answer::parse(text)
            && let Ok(query) = plan.bind(&self.schema, NOW)
        {
            self.check(&query);
        }
    }

    fn check(&self, query: &Query) {
        let source = to_source(query);
        let mut paths: Vec<_> = query.order.iter().map(|key| &key.path).collect();
        query.filter.iter().for_each(|filter| add_paths(filter, &mut paths));
        if let Output::Aggregate(_, path) = &query.output {
            paths.push(path);
        }
        assert!(paths.into_iter().flatten().all(|name| name != HIDDEN), "{source}");
        if let Err(error) = self.connection.borrow_mut().records(query) {
            panic!("{source}: {error}");
        }
        compile(&format!("{}\nprint({source})", self.program));
    }
}

fn compile(source: &str) -> Schema {
    let compilation = flin_compiler::compile_source("ask.flin", source);
    compilation.module.unwrap_or_else(|| panic!("{}", compilation.diagnostics.render(false))).schema
}

fn add_paths<'a>(condition: &'a Condition, paths: &mut Vec<&'a Path>) {
    let path = |term: &'a Term| match term {
        Term::Field(path) => Some(path),
        Term::Value(_) => None,
    };
    match condition {
        Condition::Truthy(term) => paths.extend(path(term)),
        Condition::Compare(left, _, right) | Condition::Test(left, _, right) => {
            paths.extend([left, right].into_iter().filter_map(path));
        }
        Condition::Not(inner) => add_paths(inner, paths),
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().for_each(|part| add_paths(part, paths));
        }
    }
}

struct Defaults<'a>(&'a Schema);

impl Asker for Defaults<'_> {
    fn distinct(
        &mut self,
        entity: &str,
        field: &str,
        _longest: usize,
        visit: &mut dyn FnMut(Datum),
    ) -> flin_store::Result<()> {
        assert_ne!(field, HIDDEN);
        let field = self.0.entity(entity).and_then(|it| it.field(field)).expect("it is declared");
        match &field.default {
            DefaultValue::Constant(Datum::Text(texts)) => {
                texts.split('|').for_each(|text| visit(Datum::Text(text.into())));
            }
            DefaultValue::Constant(value) => visit(value.clone()),
            _ => {}
        }
        Ok(())
    }
}
