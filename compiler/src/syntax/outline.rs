//! What later phases need to know of a file without walking its tree.

use super::{ExprId, Name};

#[derive(Default)]
pub struct Outline {
    /// The names in annotations that can only mean entities.
    pub entity_types: Vec<ExprId>,
    /// The name of each capitalised tag.
    pub components: Vec<Name>,
    /// The `<style>` elements that do not stay in place.
    pub styles: Vec<Style>,
    pub has_markup: bool,
    pub has_routes: bool,
}

pub struct Style {
    pub css: String,
    pub is_scoped: bool,
}

/// How much of an [`Outline`] had been filled in at some point.
pub struct Checkpoint {
    entity_types: usize,
    components: usize,
    styles: usize,
    has_markup: bool,
}

impl Outline {
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            entity_types: self.entity_types.len(),
            components: self.components.len(),
            styles: self.styles.len(),
            has_markup: self.has_markup,
        }
    }

    /// Forgets what source that turned out to be something else has added.
    pub fn roll_back(&mut self, to: Checkpoint) {
        self.entity_types.truncate(to.entity_types);
        self.components.truncate(to.components);
        self.styles.truncate(to.styles);
        self.has_markup = to.has_markup;
    }
}
