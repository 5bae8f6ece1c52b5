//! Cuts text into words, numbers, quotations and signs.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

/// One word, number, quotation or sign.
#[derive(Clone, Debug)]
pub struct Token {
    /// In lower case and without accents. Empty for a quotation, so that no word matches it.
    pub word: String,
    /// Where it stands in the text. For a quotation, what is between the marks.
    pub span: Range<usize>,
    /// Whether no space parts it from the token before.
    pub is_glued: bool,
}

impl Token {
    pub fn is_quotation(&self) -> bool {
        self.word.is_empty()
    }
}

/// Lower case, without accents.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let plain: String = text.to_lowercase().nfd().filter(|&it| !is_accent(it)).collect();
    plain.replace('œ', "oe").replace('æ', "ae")
}

pub fn tokenize(text: &str) -> Vec<Token> {
    let mut lexer = Lexer { text, at: 0, is_glued: false, tokens: Vec::new() };
    while let Some(first) = lexer.rest().chars().next() {
        if first.is_whitespace() {
            lexer.at += first.len_utf8();
            lexer.is_glued = false;
        } else if let Some(length) = lexer.number_length() {
            lexer.take(length, lexer.rest()[..length].to_lowercase());
        } else if first.is_alphanumeric() {
            lexer.word();
        } else if !lexer.quotation(first) {
            lexer.sign(first);
        }
    }
    lexer.tokens
}

fn is_accent(letter: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&letter)
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || is_accent(letter)
}

fn length_while(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|it| !test(it)).unwrap_or(text.len())
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    is_glued: bool,
    tokens: Vec<Token>,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take(&mut self, length: usize, word: String) {
        let span = self.at..self.at + length;
        self.at = span.end;
        self.tokens.push(Token { word, span, is_glued: self.is_glued });
        self.is_glued = true;
    }

    /// A number with its sign and separators, a date, or a date with a time.
    fn number_length(&self) -> Option<usize> {
        let rest = self.rest();
        let follows_word = self.text[..self.at].ends_with(is_in_word);
        let mut length = usize::from(rest.starts_with('-') && !follows_word);
        let has_digit_at = |at: usize| rest.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
        if !has_digit_at(length) {
            return None;
        }
        let is_date = [4, 7].iter().all(|&at| rest.as_bytes().get(at) == Some(&b'-'));
        let separators = if is_date { "-T:.+" } else { ".,:/" };
        loop {
            length += length_while(&rest[length..], |it| it.is_ascii_digit());
            if !(rest[length..].starts_with(|it| separators.contains(it))
                && has_digit_at(length + 1))
            {
                return Some(length + usize::from(is_date && rest[length..].starts_with('Z')));
            }
            length += 1;
        }
    }

    fn word(&mut self) {
        let (written, rest) = self.rest().split_at(length_while(self.rest(), is_in_word));
        // Without its accent, French "where" would be "or".
        let is_where = ["où", "ou\u{300}"].contains(&written.to_lowercase().as_str());
        let word = if is_where { "where".into() } else { fold(written) };
        let Some(after) = rest.strip_prefix(['\'', '’']) else {
            self.take(written.len(), word);
            if rest.strip_prefix(['-', '_']).is_some_and(|it| it.starts_with(is_in_word)) {
                self.at += 1;
            }
            return;
        };
        let mark = rest.len() - after.len();
        match &after[..length_while(after, is_in_word)] {
            "t" | "T" if word.len() > 1 && written.ends_with(['n', 'N']) => {
                self.take(written.len() - 1, word[..word.len() - 1].into());
                self.take(mark + 2, "not".into());
            }
            ending @ ("s" | "S" | "") => {
                self.take(written.len(), word);
                self.take(mark + ending.len(), "'s".into());
            }
            _ => {
                self.take(written.len(), word);
                self.at += mark;
            }
        }
    }

    /// Takes a quotation, if one opens here and closes later.
    fn quotation(&mut self, opening: char) -> bool {
        let closing = match opening {
            '"' | '\'' | '`' => opening,
            '“' => '”',
            '‘' => '’',
            '«' => '»',
            _ => return false,
        };
        let inside = &self.rest()[opening.len_utf8()..];
        // An apostrophe within a word closes nothing.
        let closes = |&at: &usize| !inside[at + closing.len_utf8()..].starts_with(is_in_word);
        let Some(length) = inside.match_indices(closing).map(|it| it.0).find(closes) else {
            return false;
        };
        let (start, inside) = (self.at + opening.len_utf8(), &inside[..length]);
        let (margin, quoted) = match opening {
            '«' => (length - inside.trim_start().len(), inside.trim()),
            _ => (0, inside),
        };
        self.at = start + margin;
        self.take(quoted.len(), String::new());
        self.at = start + length + closing.len_utf8();
        true
    }

    fn sign(&mut self, first: char) {
        const SPELLINGS: [(&str, &str); 12] = [
            (">=", ">="),
            ("≥", ">="),
            ("<=", "<="),
            ("≤", "<="),
            ("!=", "!="),
            ("<>", "!="),
            ("≠", "!="),
            ("==", "="),
            ("&&", "and"),
            ("&", "and"),
            ("||", "or"),
            (";", ","),
        ];
        match SPELLINGS.iter().find(|(sign, _)| self.rest().starts_with(sign)) {
            Some(&(sign, word)) => self.take(sign.len(), word.into()),
            None => self.take(first.len_utf8(), first.into()),
        }
    }
}
