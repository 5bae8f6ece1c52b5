//! Reads single rows, their versions and their values.

use crate::catalog::{Column, Type};
use crate::driver::{Cell, Cells, Driver, Param};
use crate::layout::Layout;
use crate::{Connection, DatumRef, Pick, Record, Result, Stamp, codec};

/// Takes each row of an answer. Its error ends the statement, and is passed on.
pub type Visitor<'a> = &'a mut dyn FnMut(&Row<'_>) -> Result<()>;

/// One version of a row, while the statement that reads it is on it.
pub struct Row<'a> {
    cells: Cells<'a>,
    layout: &'a Layout,
    stamp: Stamp,
    valid_to: Option<i64>,
}

impl<'a> Row<'a> {
    /// Its built-in fields.
    #[inline]
    pub fn stamp(&self) -> Stamp {
        self.stamp
    }

    /// When the next version was saved; `None` for the latest.
    #[inline]
    pub fn valid_to(&self) -> Option<i64> {
        self.valid_to
    }

    /// The declared field at this position. Only a list allocates.
    pub fn field(&self, index: usize) -> Result<DatumRef<'a>> {
        let (column, cell) = &self.layout.fields[index];
        codec::decode(self.cells, *cell, &column.field)
    }

    /// As [`field`](Self::field), if that gives an int. This and the next leave it in registers.
    #[inline(always)]
    pub fn int(&self, index: usize) -> Option<i64> {
        match self.single(index)? {
            (Type::Int | Type::Relation(_), Cell::Int(value)) => Some(value),
            _ => None,
        }
    }

    /// As [`field`](Self::field), if that gives a text.
    #[inline(always)]
    pub fn text(&self, index: usize) -> Option<&'a str> {
        match self.single(index)? {
            (Type::Text, Cell::Bytes(bytes)) => str::from_utf8(bytes).ok(),
            _ => None,
        }
    }

    #[inline(always)]
    fn single(&self, index: usize) -> Option<(&'a Type, Cell<'a>)> {
        let (Column { field, .. }, cell) = &self.layout.fields[index];
        (!field.is_list).then(|| (&field.kind, self.cells.get(*cell)))
    }

    /// A copy.
    pub fn to_record(&self) -> Result<Record> {
        let fields = (0..self.layout.fields.len()).map(|index| self.field(index).map(Into::into));
        Ok(Record {
            stamp: self.stamp,
            valid_to: self.valid_to,
            fields: fields.collect::<Result<_>>()?,
        })
    }
}

/// Which cells a statement selects.
#[derive(Clone, Copy)]
pub(crate) enum Selection {
    /// The layout's `live_cells`.
    Live,
    /// Those, `deleted_at` and `valid_to`.
    Versions,
}

pub(crate) fn visit_rows(
    driver: &mut dyn Driver,
    layout: &Layout,
    selection: Selection,
    (sql, params): (&str, &[Param<'_>]),
    visit: Visitor<'_>,
) -> Result<()> {
    driver.query(sql, params, &mut |cells| {
        let (deleted_at, valid_to) = match selection {
            Selection::Live => (None, None),
            Selection::Versions => {
                (cells.optional_int(layout.width)?, cells.optional_int(layout.width + 1)?)
            }
        };
        let (id, version, created_at) = (cells.int(0)?, cells.int(1)?, cells.int(2)?);
        let stamp = Stamp { id, version, created_at, updated_at: cells.int(3)?, deleted_at };
        visit(&Row { cells, layout, stamp, valid_to })
    })
}

impl Connection {
    /// Visits one version of a row, if there is such a version.
    pub fn find(&mut self, entity: usize, id: i64, pick: Pick, visit: Visitor<'_>) -> Result<()> {
        let layout = &self.store.layouts()[entity];
        let (sql, selection, number) = match pick {
            Pick::Live => (&layout.sql.find, Selection::Live, 0),
            Pick::Version(number @ 1..) => (&layout.sql.version, Selection::Versions, number),
            Pick::Version(back) => (&layout.sql.version_from_end, Selection::Versions, back),
            Pick::At(time) => (&layout.sql.version_at, Selection::Versions, time),
        };
        let params = [Param::Int(id), Param::Int(number)];
        self.session.read(|driver| visit_rows(driver, layout, selection, (sql, &params), visit))
    }

    /// Visits a row's versions, oldest first: all, or those saved after the time `after`.
    pub fn history(
        &mut self,
        entity: usize,
        id: i64,
        after: Option<i64>,
        visit: Visitor<'_>,
    ) -> Result<()> {
        let layout = &self.store.layouts()[entity];
        let params = [Param::Int(id), Param::Int(after.unwrap_or(i64::MIN))];
        let statement = (layout.sql.versions_after.as_str(), &params[..]);
        self.session
            .read(|driver| visit_rows(driver, layout, Selection::Versions, statement, visit))
    }

    /// Visits each distinct value but `none` that a field holds in the live rows, in any order; of a
    /// list, each distinct list. It may skip a text of more than `longest` characters.
    pub fn distinct_values(
        &mut self,
        entity: usize,
        field: usize,
        longest: usize,
        visit: &mut dyn FnMut(DatumRef<'_>),
    ) -> Result<()> {
        let layout = &self.store.layouts()[entity];
        let column = &layout.fields[field].0;
        let test = match column.field.kind {
            Type::Text if !column.field.is_list => format!("length({}) <= ?1", column.main()),
            _ => format!("{} IS NOT NULL", column.main()),
        };
        let (cells, table) =
            (column.quoted().collect::<Vec<_>>().join(", "), layout.table.latest());
        let sql =
            format!("SELECT DISTINCT {cells} FROM {table} WHERE deleted_at IS NULL AND {test}");
        let params = [Param::Int(longest.try_into().unwrap_or(i64::MAX))];
        self.session.read(|driver| {
            driver.query(&sql, &params, &mut |cells| {
                codec::decode(cells, 0, &column.field).map(&mut *visit)
            })
        })
    }
}
