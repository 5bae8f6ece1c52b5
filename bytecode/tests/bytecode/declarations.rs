//! Entities, plans and the parts of an app: in the file, in a listing, and before the verifier.

use flin_bytecode::{
    Asset, Detail, InstanceUse, MAX_CONDITION_DEPTH, Module, Page, Route, Unit, disassemble, read,
    verify, write,
};
use flin_schema::{
    Aggregate, Comparison, Condition, Datum, DefaultValue, Entity, Field, Kind, Money, Output,
    Plan, Rule, Term, TextTest,
};

use crate::rules::assert_refused;
use crate::support::{assemble, repair_checksums};

fn field(name: &str, kind: Kind, default: DefaultValue, rules: &[Rule]) -> Field {
    Field { name: name.into(), kind, default, rules: rules.into(), ..Field::default() }
}

fn path(names: &str) -> Term<u32> {
    Term::Field(names.split('.').map(Into::into).collect())
}

/// `page` is the top-level code of unit 1, which is instanced and has the three functions after it.
fn app(start: &str, page: &str) -> Module {
    use DefaultValue::{Absent, Constant, Function, NeedsProgram};
    let mut module = assemble(&format!(
        "{start}; Halt; fn page 1; {page}; Halt
         fn reads 0; LoadGlobal $x; Return; fn names 0; LoadFunction 2; Return; fn pure 0; LoadNow; Return"
    ));
    let style = "p { color: red }".into();
    module.units.push(Unit { path: "page.flin".into(), main: 1, is_instanced: true, style });
    module.functions[1..].iter_mut().for_each(|function| function.unit = 1);
    module.functions[2].server = true;

    let text = |text: &str| Datum::Text(text.into());
    let price = Datum::Money(Money::parse("-4.50 USD").unwrap());
    let name_rules = [Rule::Required, Rule::Unique, Rule::Email, Rule::MinLength(1)];
    let bounds = [Rule::Min(Datum::Int(i64::MIN)), Rule::Max(Datum::Time(0)), Rule::Index];
    let choices = [Rule::OneOf(vec![text("a"), Datum::None]), Rule::MaxLength(u64::MAX)];
    let user = vec![
        field("name", Kind::Text, Absent, &name_rules),
        field("age", Kind::Int, NeedsProgram, &bounds),
        field("admin", Kind::Bool, Constant(Datum::Bool(false)), &[Rule::Hidden]),
        Field { is_optional: true, ..field("boss", Kind::Relation("User".into()), Absent, &[]) },
    ];
    let tags = field("tags", Kind::SemanticText, Constant(Datum::List(vec![text("é")])), &choices);
    let post = vec![
        field("author", Kind::Relation("User".into()), Absent, &[]),
        field("price", Kind::Money, Constant(price), &[]),
        field("weight", Kind::Float, Constant(Datum::Float(0.5)), &[]),
        field("seen", Kind::Time, Function(4), &[]),
        Field { is_list: true, renamed_from: Some("labels".into()), ..tags },
    ];
    module.schema.entities = vec![
        Entity { name: "User".into(), renamed_from: Some("Person".into()), fields: user },
        Entity { name: "Post".into(), renamed_from: None, fields: post },
    ];
    let filter = Condition::All(vec![
        Condition::Not(Condition::Truthy(path("author.admin")).into()),
        Condition::Any(vec![
            Condition::Compare(path("author.boss.id"), Comparison::LessOrEqual, Term::Value(0)),
            Condition::Test(Term::Value(1), TextTest::EndsWith, path("author.name")),
        ]),
    ]);
    module.plans = vec![
        Plan {
            entity: "Post".into(),
            filter: Some(filter),
            order: vec![(path("price"), Some(2)), (Term::Value(3), None)],
            limit: Some(4),
            offset: Some(5),
            output: Output::Aggregate(Aggregate::Max, vec!["weight".into()]),
            is_partial: true,
            ..Plan::default()
        },
        Plan { entity: "User".into(), id: Some(0), at: Some(1), ..Plan::default() },
    ];
    module.pages = vec![Page { unit: 1, pattern: "/posts/:id".into() }];
    module.routes = vec![
        Route { method: "GET".into(), pattern: Some("/api".into()), function: 3 },
        Route { method: "POST".into(), pattern: None, function: 4 },
    ];
    module.assets = vec![Asset { path: "img/a.png".into(), contents: [0, 255].into() }];
    module
}

fn whole_app() -> Module {
    app("Instantiate 1; LoadFunction 4", "LoadSelf; Closure 3; QueryAll $Post; AddText 'hi'")
}

#[test]
fn an_app_survives_the_file_and_sets_its_flags() {
    let file = write(&whole_app(), Detail::Release);
    assert_eq!(*read(&file).unwrap().module(), whole_app());
    assert_eq!(file[6..8], [0b11100, 0]);
    assert_eq!(write(&assemble("Halt"), Detail::Release)[6..8], [0, 0]);
}

#[test]
fn a_listing_shows_every_declaration() {
    let listing = disassemble(&verify(whole_app()).unwrap(), "app");
    let expected = r#"
Entities:
  User @renamed_from("Person")
    name: text @required @unique @email @minLength(1)
    age: int = (computed by the program) @min(-9223372036854775808) @max(1970-01-01T00:00:00Z) @index
    admin: bool = false @hidden
    boss: User?
  Post
    author: User
    price: money = -4.50 USD
    weight: float = 0.5
    seen: time = function 4
    tags: [semantic text] = ["é"] @one_of("a", none) @maxLength(18446744073709551615) @renamed_from("labels")
Plans:
  [0] Post.where(!(author.admin) && (author.boss.id <= ?0 || ?1.ends_with(author.name))).where(…).order(price, ?2).order(?3).offset(?5).limit(?4).max(weight)
  [1] User.find(?0) @ ?1
Instanced:
  unit 1 page.flin
Styles:
  unit 1 p { color: red }
Pages:
  /posts/:id unit 1
Routes:
  GET /api function 3
  POST (its file's path) function 4
Static files:
  img/a.png (2 bytes)
Code:
"#;
    assert!(listing.contains(expected) && listing.contains("cells 2, server):"), "{listing}");
}

#[test]
fn no_changed_byte_of_an_app_makes_a_panic() {
    let original = write(&whole_app(), Detail::Release);
    for (at, byte) in (0..original.len()).flat_map(|at| [0, 1, 3, 8, 0x7F, 0xFF].map(|it| (at, it)))
    {
        let mut file = original.clone();
        file[at] = byte;
        repair_checksums(&mut file);
        match read(&file) {
            Ok(program) => assert!(disassemble(&program, "").contains("\nCode:\n")),
            Err(error) => assert_eq!(error.to_string().lines().count(), 1),
        }
    }
}

#[track_caller]
fn refuses(cause: &str, edit: impl FnOnce(&mut Module)) {
    let mut module = whole_app();
    edit(&mut module);
    assert_refused(module, cause);
}

#[test]
fn refuses_bad_entities() {
    refuses("declared twice", |it| it.schema.entities[1].name = "User".into());
    refuses("bad name", |it| it.schema.entities[1].renamed_from = Some("a\nb".into()));
    let refuses_age = |cause, edit: fn(&mut Field)| {
        refuses(cause, |it| edit(&mut it.schema.entities[0].fields[1]));
    };
    refuses_age("two fields of one name", |it| it.name = "name".into());
    refuses_age("field with a bad name", |it| it.name.clear());
    refuses_age("built-in field", |it| it.name = "version".into());
    refuses_age("relation to no declared", |it| it.kind = Kind::Relation("Nobody".into()));
    refuses_age("wrong type", |it| it.default = DefaultValue::Constant(Datum::Float(1.0)));
    refuses_age("wrong type", |it| it.default = DefaultValue::Constant(Datum::None));
    refuses_age("wrong type", |it| it.default = DefaultValue::Constant(Datum::List(Vec::new())));
    refuses_age("names no function", |it| it.default = DefaultValue::Function(9));
    refuses_age("names top-level code", |it| it.default = DefaultValue::Function(0));
    refuses_age("needs an instance", |it| it.default = DefaultValue::Function(3));
    refuses_age("no field can hold", |it| it.rules.push(Rule::Min(Datum::Time(i64::MIN))));
}

#[test]
fn refuses_bad_plans_and_names_in_code() {
    refuses("plan 1 names no declared entity", |it| it.plans[1].entity = "Nobody".into());
    for (key, cause) in [
        (Term::Field(Vec::new()), "empty path"),
        (path("author.nickname"), "not declared"),
        (path("price.amount"), "not a single relation"),
    ] {
        refuses(cause, |it| it.plans[0].order[0].0 = key);
    }
    assert!(verify(app("LoadNone; QueryOrder $Post $created_at", "Nop")).is_ok());
    assert_refused(app("CreateEntity $Nobody 0", "Nop"), "names no declared entity");
    assert_refused(app("LoadNone; Dup; Search $Post $name", "Nop"), "names no field");
}

#[test]
fn limits_the_depth_of_a_condition() {
    let nested = |depth| {
        let mut module = whole_app();
        let wrap = |inner, _| Condition::Any(vec![inner]);
        module.plans[0].filter = Some((1..depth).fold(Condition::Truthy(Term::Value(0)), wrap));
        module
    };
    assert!(read(&write(&nested(MAX_CONDITION_DEPTH), Detail::Debug)).is_ok());
    assert_refused(nested(MAX_CONDITION_DEPTH + 1), "nests too deeply");
    let error = read(&write(&nested(MAX_CONDITION_DEPTH + 1), Detail::Debug)).unwrap_err();
    assert_eq!(error.to_string(), "malformed query plans: a condition nests too deeply");
}

#[test]
fn refuses_bad_pages_routes_and_files() {
    refuses("page 0 is not an instanced unit", |it| it.pages[0].unit = 0);
    refuses("does not start with /", |it| it.pages[0].pattern = "posts".into());
    refuses("bad method", |it| it.routes[0].method = "get".into());
    refuses("has parameters", |it| it.routes[0].function = 1);
    for path in ["", "/etc/passwd", "a/../../b", "a//b"] {
        refuses("not inside its folder", |it| it.assets[0].path = path.into());
    }
}

#[test]
fn keeps_an_instance_to_its_own_unit() {
    for (start, cause) in [
        ("Import 1", "is an instanced unit"),
        ("LoadImport 1 $x", "is an instanced unit"),
        ("Instantiate 0", "is not an instanced unit"),
        ("LoadFunction 1", "names top-level code"),
        ("LoadFunction 2", "needs an instance of another unit"),
        ("LoadFunction 3", "needs an instance of another unit"),
        ("LoadConst &reads", "needs an instance of another unit"),
    ] {
        assert_refused(app(start, "Nop"), cause);
    }
    refuses("too many parameters", |it| it.functions[1].arity = 2);

    let program = verify(whole_app()).unwrap();
    let uses = [(false, false), (true, false), (true, true), (true, false), (false, false)];
    for (function, (is_bound, is_loaded)) in (0..).zip(uses) {
        assert_eq!(program.instance_use(function), InstanceUse { is_bound, is_loaded });
    }
}
