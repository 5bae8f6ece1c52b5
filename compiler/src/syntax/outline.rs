//! What later phases need to know of a file without walking its tree.

use super::ExprId;

#[derive(Default)]
pub struct Outline {
    /// The names in annotations that can only mean entities.
    pub entity_types: Vec<ExprId>,
    /// Whether it has markup or a route.
    pub is_for_web: bool,
}

/// How much of an [`Outline`] had been filled in at some point.
pub struct Checkpoint {
    entity_types: usize,
    is_for_web: bool,
}

impl Outline {
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { entity_types: self.entity_types.len(), is_for_web: self.is_for_web }
    }

    /// Forgets what source that turned out to be something else has added.
    pub fn roll_back(&mut self, to: Checkpoint) {
        self.entity_types.truncate(to.entity_types);
        self.is_for_web = to.is_for_web;
    }
}
