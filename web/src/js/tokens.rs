//! Splits JavaScript into tokens, and tells variables from the other names.
//!
//! It reads our own sources and translated code, not all of JavaScript: statements end in
//! semicolons, no method is a generator, and no regular expression follows a `)` or a `}`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A variable, a keyword or a label.
    Word,
    /// The name of a field or method.
    Property,
    /// A name that is a variable and a property at once: `{ kind, line }`.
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
    Block,
    /// A literal or a pattern.
    Object,
    ClassBody,
    TemplateHole,
}

/// The marks of several characters that matter to a reader of tokens, or that a space could split.
const LONG_MARKS: [&str; 6] = ["...", "=>", "++", "--", "?.", "??"];
const BEFORE_BLOCK: [&str; 10] =
    [")", "=>", ";", "{", "}", "else", "do", "try", "catch", "finally"];
const WORDS_BEFORE_OPERAND: [&str; 9] =
    ["return", "typeof", "case", "in", "of", "else", "yield", "throw", "void"];

pub(super) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// The tokens of `source`, without its comments.
pub(super) fn tokenize(source: &str) -> Vec<Token<'_>> {
    let mut tokens: Vec<Token> = Vec::with_capacity(source.len() / 3);
    let mut context = Context::default();
    let mut rest = skip_space(source);
    while let Some(&first) = rest.as_bytes().first() {
        let previous = tokens.last().copied();
        let resumes_template = first == b'}' && context.innermost() == Bracket::TemplateHole;
        if matches!(first, b')' | b']' | b'}') {
            context.open.pop();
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
        let (text, previous) = (&rest[..length], previous.map_or(";", |it| it.text));
        rest = skip_space(&rest[length..]);
        if kind == Kind::Word {
            kind = word_kind(previous, rest, context.innermost());
        }
        let token = Token { kind, text, depth: context.open.len() as u32 };
        context.pass(previous, token);
        tokens.push(token);
    }
    tokens
}

/// What has been opened and not closed yet.
#[derive(Default)]
struct Context {
    open: Vec<Bracket>,
    /// The depth of a `class` whose body has not started.
    class_depth: Option<u32>,
    /// The depth of each `?` whose `:` has not come.
    conditionals: Vec<u32>,
    /// Whether the last `:` ended a label or a case.
    is_after_label: bool,
}

impl Context {
    fn innermost(&self) -> Bracket {
        self.open.last().copied().unwrap_or(Bracket::Block)
    }

    fn pass(&mut self, previous: &str, Token { kind, text, depth }: Token) {
        match (kind, text) {
            (Kind::Word, "class") => self.class_depth = Some(depth),
            (Kind::Mark, "?") => self.conditionals.push(depth),
            (Kind::Mark, ":") => {
                let is_conditional = self.conditionals.pop_if(|at| *at == depth).is_some();
                self.is_after_label = !is_conditional && self.innermost() == Bracket::Block;
            }
            (Kind::Mark, "(" | "[") => self.open.push(Bracket::RoundOrSquare),
            (Kind::Mark, "{") => self.open.push(match previous {
                _ if self.class_depth.take_if(|at| *at == depth).is_some() => Bracket::ClassBody,
                ":" if self.is_after_label => Bracket::Block,
                _ if BEFORE_BLOCK.contains(&previous) => Bracket::Block,
                _ => Bracket::Object,
            }),
            (Kind::Literal, _) if text.ends_with("${") => self.open.push(Bracket::TemplateHole),
            _ => {}
        }
    }
}

fn word_kind(previous: &str, rest: &str, inside: Bracket) -> Kind {
    let is_modified = matches!(previous, "get" | "set" | "async") && rest.starts_with('(');
    match inside {
        _ if matches!(previous, "." | "?.") => Kind::Property,
        Bracket::ClassBody if is_modified || matches!(previous, "{" | "}" | ";" | "static") => {
            Kind::Property
        }
        Bracket::Object if is_modified || matches!(previous, "{" | ",") => {
            if rest.starts_with([',', '}', '=']) { Kind::Shorthand } else { Kind::Property }
        }
        _ => Kind::Word,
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
