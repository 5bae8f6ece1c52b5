//! Questions as query plans.
