//! Stores the embeddings of texts, and reads the texts to embed.

use flin_schema::Datum;

use crate::driver::{Cell, OnRow, Param, corrupt};
use crate::{Connection, DatumRef, Result, codec};

/// The vectors that one model makes of one field.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VectorSet {
    /// The entity's position.
    pub entity: usize,
    /// The field's position.
    pub field: usize,
    /// The model's name.
    pub model: String,
}

/// The embedding of one row's text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Vector {
    /// The row.
    pub id: i64,
    /// The caller's hash of the text.
    pub hash: u64,
    /// The embedding.
    pub values: Vec<f32>,
}

impl Connection {
    /// Visits the id and text of the live rows whose text `field` is not `none`: all, or those among `ids`.
    /// The items of a list of texts are joined by commas.
    pub fn texts(
        &mut self,
        entity: usize,
        field: usize,
        ids: Option<&[i64]>,
        visit: &mut dyn FnMut(i64, &str),
    ) -> Result<()> {
        let layout = &self.store.layouts()[entity];
        let column = &layout.fields[field].0;
        let (text, table) = (column.main(), layout.table.latest());
        let sql = format!(
            "SELECT id, {text} FROM {table} WHERE deleted_at IS NULL AND {text} IS NOT NULL"
        );
        let field = column.field.clone();
        self.read_among(sql, Vec::new(), ids, &mut |row| {
            match codec::decode(row, 1, &field)? {
                DatumRef::Text(text) => visit(row.int(0)?, text),
                DatumRef::List(items) => {
                    let texts = items.iter().filter_map(|item| match item {
                        Datum::Text(text) => Some(text.as_str()),
                        _ => None,
                    });
                    visit(row.int(0)?, &texts.collect::<Vec<_>>().join(", "));
                }
                _ => {}
            }
            Ok(())
        })
    }

    /// Visits the stored vectors of a set: all, or those of `ids`. Those of deleted rows and older
    /// texts are among them.
    pub fn vectors(
        &mut self,
        set: &VectorSet,
        ids: Option<&[i64]>,
        visit: &mut dyn FnMut(&Vector),
    ) -> Result<()> {
        let sql = "SELECT id, hash, vector FROM flin_vectors WHERE entity = ?1 AND field = ?2 AND model = ?3";
        let mut vector = Vector::default();
        self.read_among(sql.into(), self.key(set).into(), ids, &mut |row| {
            let Cell::Bytes(bytes) = row.get(2) else {
                return Err(corrupt("a vector is unreadable"));
            };
            (vector.id, vector.hash) = (row.int(0)?, row.int(1)?.cast_unsigned());
            vector.values.clear();
            vector
                .values
                .extend(bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)));
            visit(&vector);
            Ok(())
        })
    }

    /// Stores vectors in one transaction, replacing those of the same rows and skipping destroyed rows.
    ///
    /// Inside a transaction or a request they are written once it has ended, either way, so that a
    /// search never makes it a writer.
    pub fn put_vectors(&mut self, set: &VectorSet, vectors: Vec<Vector>) -> Result<()> {
        if vectors.is_empty() {
            return Ok(());
        }
        if self.session.is_in_transaction() {
            self.waiting_vectors.push((set.clone(), vectors));
            return Ok(());
        }
        let sql = format!(
            "INSERT INTO flin_vectors SELECT ?1, id, ?2, ?3, ?5, ?6 FROM {} WHERE id = ?4 \
             ON CONFLICT (entity, id, field, model) DO UPDATE SET hash = excluded.hash, vector = excluded.vector",
            self.store.layouts()[set.entity].table.latest()
        );
        let key = self.key(set);
        self.session.write(|driver| {
            vectors.iter().try_for_each(|vector| {
                let bytes: Vec<u8> =
                    vector.values.iter().flat_map(|value| value.to_le_bytes()).collect();
                let row = [
                    Param::Int(vector.id),
                    Param::Int(vector.hash.cast_signed()),
                    Param::Blob(&bytes),
                ];
                driver.execute(&sql, &[key.clone(), row].concat()).map(drop)
            })
        })
    }

    fn key<'a>(&self, set: &'a VectorSet) -> [Param<'a>; 3] {
        let layout = &self.store.layouts()[set.entity];
        let field = layout.fields[set.field].0.number;
        [Param::Int(layout.table.number), Param::Int(field), Param::Text(set.model.as_str().into())]
    }

    /// Runs a query that ends in its condition, on all rows or on those of `ids`.
    fn read_among(
        &mut self,
        mut sql: String,
        mut params: Vec<Param<'_>>,
        ids: Option<&[i64]>,
        on_row: OnRow<'_>,
    ) -> Result<()> {
        if let Some(ids) = ids {
            if ids.is_empty() {
                return Ok(());
            }
            params.push(Param::Set(ids.iter().copied().map(Param::Int).collect()));
            sql += &format!(
                " AND {}",
                self.session.dialect().is_among("id", &format!("?{}", params.len()))
            );
        }
        self.session.read(|driver| driver.query(&sql, &params, on_row))
    }
}
