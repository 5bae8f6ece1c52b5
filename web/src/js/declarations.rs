//! Cuts a JavaScript module into its top-level declarations, each made small ahead of linking.

use foldhash::{HashMap, HashSet};

use super::tokens::{Kind, Token, is_word_byte, tokenize};

/// Code without comments or needless space, and with short names for its own variables.
pub(super) struct Fragment<'a> {
    pub code: String,
    /// The words that it does not declare, in order, each with its offset in `code`.
    pub free_words: Vec<(usize, Token<'a>)>,
}

pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub fragment: Fragment<'a>,
}

/// The declarations of a module, which may hold nothing else but imports.
///
/// # Panics
///
/// On any other statement, since no use of a name could reach it.
pub(super) fn declarations(source: &str) -> Vec<Declaration<'_>> {
    let tokens = tokenize(source);
    let (mut rest, mut found) = (&tokens[..], Vec::new());
    while let [first, ..] = rest {
        rest = &rest[usize::from(first.text == "export")..];
        let keyword = rest[0].text;
        let last = if matches!(keyword, "function" | "async" | "class") { "}" } else { ";" };
        let end = rest.iter().position(|token| token.depth == 0 && token.text == last);
        let statement;
        (statement, rest) = rest.split_at(end.map_or(rest.len(), |end| end + 1));
        if keyword == "import" {
            continue;
        }
        let name = statement[1..].iter().find(|token| !matches!(token.text, "function" | "*"));
        let declares = matches!(keyword, "const" | "let" | "function" | "async" | "class");
        let name = name.filter(|name| declares && name.kind == Kind::Word);
        let name = name.unwrap_or_else(|| panic!("`{keyword} …` does not declare one name")).text;
        found.push(Declaration {
            name,
            fragment: Fragment::new(statement, &locals(statement, name)),
        });
    }
    found
}

/// A short name for each variable that a declaration binds inside itself.
///
/// Scopes are not told apart, so a declaration must not use one name for both a variable of its
/// own and an outer one.
fn locals<'a>(tokens: &[Token<'a>], own_name: &str) -> HashMap<&'a str, String> {
    let mut bound = Vec::new();
    for (index, token) in tokens.iter().enumerate().skip(1) {
        let next = tokens.get(index + 1).map_or("", |next| next.text);
        match (token.kind, token.text) {
            (Kind::Word, "const" | "let") => bound.extend(bindings(&tokens[index + 1..])),
            (Kind::Word, word) if next == "=>" => bound.push(word),
            (Kind::Mark, "(") if opens_parameters(tokens, index) => {
                bound.extend(bindings(&tokens[index..]))
            }
            _ => {}
        }
    }
    bound.retain(|word| *word != own_name);
    let words = |kind| tokens.iter().filter(move |it| it.kind == kind).map(|it| it.text);
    // Renaming `{ kind }` would rename the property, so such a variable keeps its name.
    let shorthands: HashSet<&str> = words(Kind::Shorthand).collect();
    let own: HashSet<&str> = bound.iter().copied().collect();
    let outer: HashSet<&str> = words(Kind::Word).filter(|word| !own.contains(word)).collect();
    let mut fresh = short_names(b'a')
        .filter(|name| !outer.contains(name.as_str()) && !shorthands.contains(name.as_str()));
    let mut names = HashMap::default();
    for word in bound {
        names.entry(word).or_insert_with(|| match shorthands.contains(word) {
            true => word.to_owned(),
            false => fresh.next().expect("names never run out"),
        });
    }
    names
}

/// Whether the `(` at `index` starts the parameters of a function, a method or a `catch`.
fn opens_parameters(tokens: &[Token], index: usize) -> bool {
    let depth = tokens[index].depth;
    let mut after = tokens[index + 1..].iter().skip_while(|token| token.depth > depth).skip(1);
    match after.next().map(|token| token.text) {
        Some("=>") => true,
        Some("{") => !matches!(tokens[index - 1].text, "if" | "for" | "while" | "switch"),
        _ => false,
    }
}

/// The names that a name, a pattern or a list of parameters binds, given the tokens from its first.
fn bindings<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    let first = tokens[0];
    if first.kind != Kind::Mark {
        return vec![first.text];
    }
    let (mut names, mut default_depth) = (Vec::new(), None);
    for token in tokens[1..].iter().take_while(|token| token.depth > first.depth) {
        default_depth
            .take_if(|depth| token.depth < *depth || token.depth == *depth && token.text == ",");
        match token.kind {
            _ if default_depth.is_some() => {}
            Kind::Word | Kind::Shorthand => names.push(token.text),
            _ if token.text == "=" => default_depth = Some(token.depth),
            _ => {}
        }
    }
    names
}

/// `a` to `z`, then `a0`, `b0` and so on; or the same from `A`. None is a keyword.
pub(super) fn short_names(first_letter: u8) -> impl Iterator<Item = String> {
    (0..).map(move |index: usize| {
        let letter = char::from(first_letter + (index % 26) as u8);
        (index / 26).checked_sub(1).map_or(letter.into(), |round| format!("{letter}{round}"))
    })
}

impl<'a> Fragment<'a> {
    pub fn new(tokens: &[Token<'a>], locals: &HashMap<&str, String>) -> Self {
        let mut fragment =
            Self { code: String::with_capacity(tokens.len() * 3), free_words: vec![] };
        let text_at = |index: usize| tokens.get(index).map_or("", |token| token.text);
        // In `(x) =>`, the brackets at this index and two later say nothing.
        let wraps_one_parameter = |index: usize| {
            text_at(index) == "("
                && [text_at(index + 2), text_at(index + 3)] == [")", "=>"]
                && tokens[index + 1].kind == Kind::Word
        };
        for (index, &token) in tokens.iter().enumerate() {
            let next = text_at(index + 1);
            match (token.kind, token.text) {
                (Kind::Mark, ";") if next == "}" => {}
                (Kind::Mark, ",") if matches!(next, ")" | "]" | "}") => {}
                (Kind::Mark, "(") if wraps_one_parameter(index) => {}
                (Kind::Mark, ")") if index >= 2 && wraps_one_parameter(index - 2) => {}
                (Kind::Word, "const") => fragment.push("let"),
                (Kind::Word | Kind::Shorthand, word) => match locals.get(word) {
                    Some(short) => fragment.push(short),
                    None => {
                        fragment.push(word);
                        fragment.free_words.push((fragment.code.len() - word.len(), token));
                    }
                },
                (_, text) => fragment.push(text),
            }
        }
        fragment
    }

    fn push(&mut self, text: &str) {
        if let (Some(&last), Some(&first)) = (self.code.as_bytes().last(), text.as_bytes().first())
            && (is_word_byte(last) && is_word_byte(first)
                || last == first && matches!(first, b'+' | b'-' | b'/')
                || last == b'<' && matches!(first, b'/' | b'!'))
        {
            self.code.push(' ');
        }
        self.code.push_str(text);
    }
}
