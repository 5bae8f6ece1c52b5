//! Splits JavaScript into tokens, and tells variables from the other names.
//!
//! It reads our own sources and translated code, not all of JavaScript: statements end in
//! semicolons, and no regular expression follows a `)` or a `}`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A variable, a keyword or a label.
    Word,
    /// The name of a field or method.
    Property,
    /// A name that stands alone in braces, which may be both: `{ kind, line }`.
    Shorthand,
    /// A number, a string, a regular expression or a piece of a template.
    Literal,
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// How many brackets and template holes are open around it. A bracket is outside itself.
    pub depth: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    RoundOrSquare,
    Curly,
    ClassBody,
    TemplateHole,
}

/// The marks of several characters that matter to a reader of tokens, or that a space could split.
const LONG_MARKS: [&str; 7] = ["...", "=>", "===", "==", "++", "--", "?."];
const WORDS_BEFORE_OPERAND: [&str; 9] =
    ["return", "typeof", "case", "in", "of", "else", "yield", "throw", "void"];

pub(super) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// The tokens of `source`, without its comments.
pub(super) fn tokenize(source: &str) -> Vec<Token<'_>> {
    let mut tokens: Vec<Token> = Vec::with_capacity(source.len() / 3);
    let mut open: Vec<Bracket> = Vec::new();
    let mut class_depth = None;
    let mut rest = skip_space(source);
    while let Some(&first) = rest.as_bytes().first() {
        let previous = tokens.last().copied();
        let resumes_template = first == b'}' && open.last() == Some(&Bracket::TemplateHole);
        if matches!(first, b')' | b']' | b'}') {
            open.pop();
        }
        let (mut kind, length) = match first {
            _ if resumes_template || first == b'`' => (Kind::Literal, quoted_length(rest, b'`')),
            b'"' | b'\'' => (Kind::Literal, quoted_length(rest, first)),
            b'/' if previous.is_none_or(expects_operand) => (Kind::Literal, pattern_length(rest)),
            b'0'..=b'9' => (Kind::Literal, span(rest, |byte| is_word_byte(byte) || byte == b'.')),
            _ if is_word_byte(first) => (Kind::Word, span(rest, is_word_byte)),
            b'.' | b'=' | b'+' | b'-' | b'?' => {
                let long = LONG_MARKS.iter().find(|mark| rest.starts_with(**mark));
                (Kind::Mark, long.map_or(1, |mark| mark.len()))
            }
            _ => (Kind::Mark, 1),
        };
        let text = &rest[..length];
        rest = skip_space(&rest[length..]);
        if kind == Kind::Word {
            kind = word_kind(previous.map_or("", |it| it.text), rest, open.last().copied());
        }
        tokens.push(Token { kind, text, depth: open.len() as u32 });
        match (kind, text) {
            (Kind::Word, "class") => class_depth = Some(open.len()),
            (Kind::Mark, "(" | "[") => open.push(Bracket::RoundOrSquare),
            (Kind::Mark, "{") => open.push(match class_depth.take_if(|at| *at == open.len()) {
                Some(_) => Bracket::ClassBody,
                None => Bracket::Curly,
            }),
            (Kind::Literal, _) if text.ends_with("${") => open.push(Bracket::TemplateHole),
            _ => {}
        }
    }
    mark_object_methods(&mut tokens);
    tokens
}

fn word_kind(previous: &str, rest: &str, inside: Option<Bracket>) -> Kind {
    let starts_entry = inside == Some(Bracket::Curly) && matches!(previous, "{" | ",");
    let starts_member = inside == Some(Bracket::ClassBody)
        && matches!(previous, "{" | "}" | ";" | "get" | "set" | "static" | "async" | "*");
    match rest.as_bytes() {
        _ if starts_member || matches!(previous, "." | "?.") => Kind::Property,
        [b':', ..] if starts_entry => Kind::Property,
        [b'=', b'=' | b'>', ..] => Kind::Word,
        [b',' | b'}' | b'=', ..] if starts_entry => Kind::Shorthand,
        _ => Kind::Word,
    }
}

/// Finds `name(…) {` in an object literal. `if` and its kin may be caught too, which is harmless.
fn mark_object_methods(tokens: &mut [Token]) {
    let mut openers = Vec::new();
    for index in 0..tokens.len() {
        match tokens[index].text {
            "(" => openers.push(index),
            ")" => {
                if let Some(opener @ 2..) = openers.pop()
                    && tokens.get(index + 1).is_some_and(|next| next.text == "{")
                    && matches!(tokens[opener - 2].text, "{" | "," | "get" | "set" | "async")
                    && !matches!(tokens[opener - 1].text, "function" | "catch")
                    && tokens[opener - 1].kind == Kind::Word
                {
                    tokens[opener - 1].kind = Kind::Property;
                }
            }
            _ => {}
        }
    }
}

fn expects_operand(previous: Token) -> bool {
    match previous.kind {
        Kind::Mark => !matches!(previous.text, ")" | "]" | "}" | "++" | "--"),
        Kind::Word => WORDS_BEFORE_OPERAND.contains(&previous.text),
        Kind::Literal => previous.text.ends_with("${"),
        Kind::Property | Kind::Shorthand => false,
    }
}

fn span(text: &str, belongs: impl Fn(u8) -> bool) -> usize {
    text.bytes().position(|byte| !belongs(byte)).unwrap_or(text.len())
}

fn skip_space(mut rest: &str) -> &str {
    loop {
        rest = rest.trim_ascii_start();
        let end = match rest.as_bytes() {
            [b'/', b'/', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            _ => return rest,
        };
        rest = rest[2..].split_once(end).map_or("", |(_, after)| after);
    }
}

/// The length of a string, or of a template's piece up to its end or its next hole.
fn quoted_length(text: &str, quote: u8) -> usize {
    let mut at = 1;
    loop {
        match text.as_bytes().get(at..).unwrap_or_default() {
            [] => return text.len(),
            [b'\\', ..] => at += 2,
            [b'$', b'{', ..] if quote == b'`' => return at + 2,
            [byte, ..] if *byte == quote => return at + 1,
            _ => at += 1,
        }
    }
}

/// The length of a regular expression with its flags.
fn pattern_length(text: &str) -> usize {
    let (mut at, mut is_in_class) = (1, false);
    while let Some(&byte) = text.as_bytes().get(at) {
        at += 1;
        match byte {
            b'\\' => at += 1,
            b'[' | b']' => is_in_class = byte == b'[',
            b'/' if !is_in_class => return at + span(&text[at..], is_word_byte),
            _ => {}
        }
    }
    text.len()
}
