//! Interned names and text literals.

use std::hash::BuildHasher;
use std::ops::Index;

use hashbrown::HashTable;

/// A string of [`Names`]. They are numbered from 0, so tables can be indexed by them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(u32);

impl Name {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub struct Names {
    text: String,
    /// Where each name lies in `text`.
    bounds: Vec<(u32, u32)>,
    table: HashTable<Name>,
    hasher: foldhash::fast::RandomState,
}

impl Names {
    pub fn find(&self, string: &str) -> Option<Name> {
        self.table.find(self.hasher.hash_one(string), |&name| &self[name] == string).copied()
    }

    pub fn intern(&mut self, string: &str) -> Name {
        if let Some(name) = self.find(string) {
            return name;
        }
        let hash = self.hasher.hash_one(string);
        let Self { text, bounds, table, hasher } = self;
        let name = Name(bounds.len() as u32);
        bounds.push((text.len() as u32, (text.len() + string.len()) as u32));
        text.push_str(string);
        table.insert_unique(hash, name, |&name| hasher.hash_one(slice(text, bounds, name)));
        name
    }

    pub fn count(&self) -> usize {
        self.bounds.len()
    }
}

fn slice<'a>(text: &'a str, bounds: &[(u32, u32)], name: Name) -> &'a str {
    let (start, end) = bounds[name.index()];
    &text[start as usize..end as usize]
}

impl Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        slice(&self.text, &self.bounds, name)
    }
}
