//! values, the collector and the built-ins.
