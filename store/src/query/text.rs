//! `contains`, `starts_with` and `ends_with`. None uses `LIKE`, so no character is special.

use flin_schema::{Datum, Term, TextTest};

use super::scope::{Operand, Scope};
use super::{bad_query, constant, logic};
use crate::catalog::Type;
use crate::driver::Param;
use crate::{Error, Result};

impl<'a> Scope<'a> {
    pub fn test(
        &mut self,
        receiver: &'a Term,
        test: TextTest,
        argument: &'a Term,
    ) -> Result<String> {
        match (receiver, argument) {
            (Term::Value(receiver), Term::Value(argument)) => {
                constant::test(receiver, test, argument).map(logic::constant).ok_or_else(|| {
                    misuse(constant::type_name(receiver), test, constant::type_name(argument))
                })
            }
            (Term::Value(receiver), Term::Field(path)) => match (receiver, self.compared(path)?) {
                (Datum::List(items), field) if test == TextTest::Contains => {
                    Ok(self.is_one_of(&field, items))
                }
                (Datum::Text(text), field) if is_text(&field) => {
                    Ok(self.test_value(text, test, &field))
                }
                (_, field) => Err(misuse(constant::type_name(receiver), test, &field.describe())),
            },
            (Term::Field(path), _) => {
                let field = self.field(path)?;
                match argument {
                    _ if field.is_list && test == TextTest::Contains => {
                        self.has_item(&field, argument)
                    }
                    Term::Value(Datum::Text(part)) if is_text(&field) => {
                        Ok(self.test_field(&field, test, part))
                    }
                    Term::Value(other) => {
                        Err(misuse(&field.describe(), test, constant::type_name(other)))
                    }
                    Term::Field(path) => match self.field(path)? {
                        part if is_text(&field) && is_text(&part) => {
                            Ok(self.test_sql(&field.sql, test, &part.sql))
                        }
                        other => Err(misuse(&field.describe(), test, &other.describe())),
                    },
                }
            }
        }
    }

    fn test_field(&mut self, field: &Operand<'a>, test: TextTest, part: &'a str) -> String {
        if !self.dialect.holds(part) {
            return logic::constant(false);
        }
        let bound = self.bind(Param::Text(part.into()));
        if test != TextTest::StartsWith {
            return self.test_sql(&field.sql, test, &bound);
        }
        // As a range, which an index can serve.
        let from = format!("{} >= {bound}", field.sql);
        match successor(part) {
            Some(end) => {
                format!("({from} AND {} < {})", field.sql, self.bind(Param::Text(end.into())))
            }
            None => from,
        }
    }

    fn test_value(&mut self, text: &'a str, test: TextTest, part: &Operand<'a>) -> String {
        // Where no stored text holds a NUL, none can reach across one.
        let mut pieces: Vec<_> =
            if self.dialect.holds(text) { vec![text] } else { text.split('\0').collect() };
        match test {
            TextTest::Contains => {}
            TextTest::StartsWith => pieces.truncate(1),
            TextTest::EndsWith => pieces = pieces.split_off(pieces.len() - 1),
        }
        let tests = pieces.into_iter().map(|piece| {
            let piece = self.bind(Param::Text(piece.into()));
            self.test_sql(&piece, test, &part.sql)
        });
        logic::any(tests.collect())
    }

    fn test_sql(&self, text: &str, test: TextTest, part: &str) -> String {
        match test {
            TextTest::Contains => self.dialect.position(text, part) + " > 0",
            TextTest::StartsWith => self.dialect.position(text, part) + " = 1",
            TextTest::EndsWith => self.dialect.ends_with(text, part),
        }
    }
}

fn is_text(field: &Operand<'_>) -> bool {
    *field.kind == Type::Text && !field.is_list
}

/// The least text that is greater than every text that starts with `prefix`, if there is one.
fn successor(prefix: &str) -> Option<String> {
    let mut text = prefix.trim_end_matches(char::MAX).to_owned();
    let next = (text.pop()?..=char::MAX).nth(1)?;
    text.push(next);
    Some(text)
}

fn misuse(receiver: &str, test: TextTest, argument: &str) -> Error {
    let method = test.name();
    bad_query(format!("cannot call `{method}` on {receiver} with {argument}"))
}
