//! Makes a script of some code and those declarations of the library that it reaches.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::{HashMap, HashSet};

use super::declarations::{Declaration, Fragment, declarations, short_names};
use super::tokens::{Kind, tokenize};

macro_rules! sources {
    ($($name:literal),*) => { [$(include_str!(concat!("../../browser/language/", $name, ".js"))),*] };
}

/// Declarations keep this order, so one that is computed at load may use only those before it.
const LANGUAGE: &[&str] = &sources![
    "values",
    "errors",
    "functions",
    "display",
    "compare",
    "checks",
    "arithmetic",
    "calls",
    "access",
    "loops",
    "time",
    "money",
    "entity",
    "builtins/signature",
    "builtins/general",
    "builtins/numbers",
    "builtins/text",
    "builtins/sequences",
    "builtins/lists",
    "builtins/sort",
    "builtins/maps",
    "builtins/json",
    "builtins/time",
    "builtins/money"
];

/// The language's declarations and those of some more sources.
struct Library {
    more_sources: Vec<&'static str>,
    declarations: Vec<Declaration<'static>>,
    by_name: HashMap<&'static str, usize>,
}

/// `code`, after the top-level declarations that it reaches in `web/browser/language` and then in
/// `more_sources`, as one strict function that runs at once.
///
/// The sources are ES modules of imports and declarations, whose top-level names are unique over
/// all of them. Comments and needless space are dropped, and variables get short names.
///
/// # Panics
///
/// If `more_sources` break those rules.
pub fn link(code: &str, more_sources: &[&'static str]) -> String {
    let library = Library::with(more_sources);
    let code = Fragment::new(&tokenize(code), &HashMap::default());
    let reached = library.reached_from(&code);
    let fragments = || reached.iter().map(|it| &it.fragment).chain([&code]);

    // A word that is no declaration's, or that also names a property, has to stay as it is.
    let kept: HashSet<&str> = (fragments().flat_map(|fragment| &fragment.free_words))
        .filter(|(_, word)| {
            word.kind == Kind::Shorthand || !library.by_name.contains_key(word.text)
        })
        .map(|(_, word)| word.text)
        .collect();
    let fresh = short_names(b'A').filter(|name| !kept.contains(name.as_str()));
    let renamed: HashMap<&str, String> =
        reached.iter().map(|it| it.name).filter(|name| !kept.contains(name)).zip(fresh).collect();

    let mut script = String::from("(()=>{\"use strict\";");
    let mut is_after_let = false;
    for (fragment, is_declaration) in fragments().zip((0..).map(|at| at < reached.len())) {
        // Neighbouring variables share one `let`.
        let is_let = is_declaration && fragment.code.starts_with("let ");
        let mut written = 0;
        if is_let && is_after_let {
            script.pop();
            script.push(',');
            written = "let ".len();
        }
        is_after_let = is_let;
        for &(offset, word) in &fragment.free_words {
            if let Some(short) = renamed.get(word.text) {
                script.extend([&fragment.code[written..offset], short]);
                written = offset + word.text.len();
            }
        }
        script.push_str(&fragment.code[written..]);
    }
    script + "})()"
}

impl Library {
    /// Each list of sources is indexed once.
    fn with(more_sources: &[&'static str]) -> Arc<Self> {
        static INDEXED: Mutex<Vec<Arc<Library>>> = Mutex::new(Vec::new());
        let mut indexed = INDEXED.lock().unwrap_or_else(PoisonError::into_inner);
        let known = indexed.iter().find(|library| library.more_sources == more_sources).cloned();
        known.unwrap_or_else(|| {
            let library = Arc::new(Self::index(more_sources));
            indexed.push(library.clone());
            library
        })
    }

    fn index(more_sources: &[&'static str]) -> Self {
        let declarations: Vec<_> =
            LANGUAGE.iter().chain(more_sources).copied().flat_map(declarations).collect();
        let mut by_name = HashMap::default();
        for (index, Declaration { name, .. }) in declarations.iter().enumerate() {
            assert!(by_name.insert(*name, index).is_none(), "`{name}` is declared twice");
        }
        Self { more_sources: more_sources.to_vec(), declarations, by_name }
    }

    /// The declarations that `code` needs, in their order.
    fn reached_from(&self, code: &Fragment) -> Vec<&Declaration<'static>> {
        let mut is_reached = vec![false; self.declarations.len()];
        let mut unvisited = vec![code];
        while let Some(fragment) = unvisited.pop() {
            for (_, word) in &fragment.free_words {
                if let Some(&index) = self.by_name.get(word.text)
                    && !std::mem::replace(&mut is_reached[index], true)
                {
                    unvisited.push(&self.declarations[index].fragment);
                }
            }
        }
        self.declarations.iter().zip(is_reached).filter(|(_, is)| *is).map(|(it, _)| it).collect()
    }
}
