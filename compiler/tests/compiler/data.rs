//! The schema that declarations give, and how queries are split.

use flin_bytecode::{disassemble, verify};
use flin_schema::{Datum, DefaultValue, Kind, Rule};

use crate::support::module;

#[test]
fn declarations_become_the_schema() {
    let source = "
        bonus = 2
        @renamed_from('Client')
        entity User {
            name: text @required = 'x' @minLength(1) @renamed_from('nom')  score: float = 1 @min(0)
            bio: semantic text?, friends: [User] = []
            seen: time = now - 1.days; level: int = bonus @one_of(1, 2)
            in: time = '2026-01-01'
        }";
    let schema = module(source).schema;
    let [user] = &schema.entities[..] else { panic!("{schema:?}") };
    let [name, score, bio, friends, seen, level, since] = &user.fields[..] else {
        panic!("{user:?}")
    };
    assert_eq!(user.renamed_from.as_deref(), Some("Client"));
    assert_eq!(name.rules, [Rule::Required, Rule::MinLength(1)]);
    assert_eq!(name.renamed_from.as_deref(), Some("nom"));
    assert_eq!(score.default, DefaultValue::Constant(Datum::Float(1.0)));
    assert_eq!(score.rules, [Rule::Min(Datum::Float(0.0))]);
    assert!(bio.kind == Kind::SemanticText && bio.is_optional);
    assert!(friends.kind == Kind::Relation("User".into()) && friends.is_list);
    assert!(matches!(seen.default, DefaultValue::Function(_)));
    assert_eq!(level.default, DefaultValue::NeedsProgram);
    assert_eq!(since.default, DefaultValue::Constant(Datum::Time(1_767_225_600_000)));
}

#[test]
fn identical_declarations_are_one_entity() {
    let source = "entity A { t: time = now + 1 }\nentity A {\n  t: time = now+1\n}";
    assert_eq!(module(source).schema.entities.len(), 1);
}

/// `?n` is an argument, and `.where(…)` is what the VM runs.
#[test]
fn what_runs_in_the_database() {
    let deep = format!(".where({}views{})", "!(".repeat(40), ")".repeat(40));
    let queries = [
        (".where(views > x + 1 && !draft)", ".where(views > ?0 && !(draft))"),
        (".where(p => p.author.name == x).where(draft)", ".where(author.name == ?0 && draft)"),
        (".where(fn(p) { return 3 <= p.id })", ".where(?0 <= id)"),
        (".where(x != none && author == x.id)", ".where(?0 && author == ?1)"),
        (
            ".where(title.startsWith(x) || x.ids.contains(id))",
            ".where(title.starts_with(?0) || ?1.contains(id))",
        ),
        (".where(title.len > 3 && draft).limit(x)", ".where(draft).where(…).limit(?0)"),
        (".where(draft || title.upper == x)", ".where(…)"),
        (".where(readers.contains(x))", ".where(readers.contains(?0))"),
        (".where(readers == x)", ".where(…)"),
        (&deep, ".where(…)"),
        (".where(x)", ".where(?1).where(…)"),
        (".where(1 < 2)", ".where(?0)"),
        (
            ".order('author.name', x).order(x).offset(1).first",
            ".order(author.name, ?0).order(?1).offset(?2).first",
        ),
        (".all.avg(p => p.views)", ".average(views)"),
        (".find(x) @ x", ".find(?0).first @ ?1"),
    ];
    for (query, expected) in queries {
        let source = format!(
            "entity User {{ name: text }}
            entity Post {{ title: text, views: int, draft: bool, author: User, readers: [User] }}
            fn f(x) {{ Post{query} }}"
        );
        let listing = disassemble(&verify(module(&source)).unwrap(), "main");
        let plan = listing.lines().find_map(|line| line.trim().strip_prefix("[0] Post"));
        assert_eq!(plan, Some(expected), "{query}");
    }
}

#[test]
fn keywords_and_built_in_names_are_still_names() {
    module(
        "save = 1; ask = 2; search = 3; entity = 4; route = 5; server = 6; transaction = 7
        view = 8; response = 9; now = 10; body = 11; children = [new => new]; Where = {where: x => x}
        if view { print(save + ask + search + entity + route + server + transaction) }
        print(response, now, body, children, Where.where(1))",
    );
}
