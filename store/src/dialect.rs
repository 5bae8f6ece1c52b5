//! Every difference between SQLite's SQL and PostgreSQL's.

use crate::catalog::Type;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Sqlite,
    Postgres,
}

impl Dialect {
    fn pick<T>(self, sqlite: T, postgres: T) -> T {
        match self {
            Self::Sqlite => sqlite,
            Self::Postgres => postgres,
        }
    }

    /// Whether this text can be stored or bound. PostgreSQL's cannot hold NUL.
    pub fn holds(self, text: &str) -> bool {
        self == Self::Sqlite || !text.contains('\0')
    }

    /// Whether other programs' tables may stand beside ours.
    pub fn is_shared(self) -> bool {
        self == Self::Postgres
    }

    /// Gives the name of each table, index and the like.
    pub fn names_in_use(self) -> &'static str {
        self.pick(
            "SELECT name FROM sqlite_schema",
            "SELECT relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
             WHERE n.nspname = current_schema()",
        )
    }

    /// Gives a row if the database keeps text as UTF-8, whose bytes sort by code point.
    pub fn is_utf8(self) -> &'static str {
        self.pick(
            "SELECT 1 FROM pragma_encoding WHERE encoding = 'UTF-8'",
            "SELECT 1 WHERE current_setting('server_encoding') = 'UTF8'",
        )
    }

    pub fn column_type(self, kind: &Type) -> &'static str {
        match kind {
            Type::Int | Type::Time | Type::Money | Type::Relation(_) => "BIGINT",
            Type::Float => "DOUBLE PRECISION",
            Type::Bool => "BOOLEAN",
            Type::Text => self.pick("TEXT", "TEXT COLLATE \"C\""),
        }
    }

    pub fn blob_type(self) -> &'static str {
        self.pick("BLOB", "BYTEA")
    }

    pub fn key_type(self) -> &'static str {
        self.pick("INTEGER PRIMARY KEY", "BIGINT PRIMARY KEY")
    }

    /// A key that the database counts up, and never gives twice.
    pub fn counter_type(self) -> &'static str {
        self.pick(
            "INTEGER PRIMARY KEY AUTOINCREMENT",
            "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
        )
    }

    /// The key of an index that serves `order`: `none` first, and then by id.
    pub fn index_key(self, columns: &str, is_unique: bool) -> String {
        let id = if is_unique { "" } else { ", id" };
        self.pick(columns.into(), format!("{columns} NULLS FIRST{id}"))
    }

    /// Runs `action` on the `OLD` and `NEW` row whenever a row of `table` gets a new version.
    pub fn create_trigger(self, name: &str, table: &str, action: &str) -> String {
        let head = format!("CREATE TRIGGER {name} AFTER UPDATE OF version ON {table} FOR EACH ROW");
        self.pick(
            format!("{head} BEGIN {action}; END"),
            format!(
                "CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {action}; RETURN NULL; END $$;
                 {head} EXECUTE FUNCTION {name}()"
            ),
        )
    }

    pub fn drop_trigger(self, name: &str) -> String {
        self.pick(format!("DROP TRIGGER {name}"), format!("DROP FUNCTION {name} CASCADE"))
    }

    /// Whether `value` is in the bound `set`.
    pub fn is_among(self, value: &str, set: &str) -> String {
        self.pick(format!("{value} IN rarray({set})"), format!("{value} = ANY({set})"))
    }

    /// Where `part` starts in `text`, from 1; or 0.
    pub fn position(self, text: &str, part: &str) -> String {
        format!("{}({text}, {part})", self.pick("instr", "strpos"))
    }

    pub fn ends_with(self, text: &str, end: &str) -> String {
        self.pick(
            format!("flin_ends_with({text}, {end})"),
            format!("right({text}, length({end})) = {end}"),
        )
    }

    /// Whether `list` has `item`, when its items are read as the item's type, `kind`.
    pub fn has_item(self, list: &str, item: &str, kind: &Type) -> String {
        self.pick(
            format!("flin_has({list}, {item})"),
            format!("{item} IN ({})", self.items(list, kind)),
        )
    }

    /// A list of numbers, in a form that equals another's if their items are equal as floats.
    pub fn as_floats(self, list: &str) -> String {
        let items = self.items(list, &Type::Float);
        self.pick(
            format!("flin_floats({list})"),
            format!("CASE WHEN {list} IS NOT NULL THEN ARRAY({items}) END"),
        )
    }

    /// A list of ids, without those for which `keep` is false. That names each as `CAST(e.value AS BIGINT)`.
    pub fn filter_ids(self, list: &str, keep: &str) -> String {
        let items = self.pick(
            format!("json_each({list}) e"),
            format!("json_array_elements_text(CAST({list} AS json)) WITH ORDINALITY e(value, key)"),
        );
        let kept =
            format!("SELECT string_agg(e.value, ',' ORDER BY e.key) FROM {items} WHERE {keep}");
        format!("CASE WHEN {list} IS NOT NULL THEN '[' || coalesce(({kept}), '') || ']' END")
    }

    fn items(self, list: &str, kind: &Type) -> String {
        let kind = if *kind == Type::Text { "TEXT" } else { self.column_type(kind) };
        format!(
            "SELECT CAST(item AS {kind}) FROM json_array_elements_text(CAST({list} AS json)) items(item)"
        )
    }

    /// Tells a planner that has no statistics that few rows pass `test`, so that it uses an index.
    pub fn rarely(self, test: String) -> String {
        self.pick(format!("likelihood({test}, 0.001)"), test)
    }
}
