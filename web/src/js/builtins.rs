//! Which built-ins a browser can run, and what they are called there.

use flin_bytecode::{Builtin, Domain};

/// Whether a browser can run it. A call of any other throws `NEEDS_SERVER`.
pub fn is_translatable(builtin: Builtin) -> bool {
    use Builtin::*;
    match builtin {
        Args | Env | ReadFile | WriteFile | ReadLine | Exit => false,
        // Only the server has the entities' declarations.
        NewEntity | SpreadEntity => false,
        Request | Redirect => true,
        _ => matches!(builtin.domain(), None | Some(Domain::View)),
    }
}

/// The JavaScript function for a built-in. The page's script supplies those named `view…`.
pub(super) fn function_name(builtin: Builtin) -> String {
    match builtin.domain() {
        _ if !is_translatable(builtin) => "needsServer".into(),
        Some(_) => format!("view{builtin:?}"),
        None => format!("builtin{builtin:?}"),
    }
}
