//! The wording of syntax errors that many parts of the grammar share.

use super::{Failed, MAX_NESTING, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{ExprId, Gap, Token, TokenKind, is_name_part};

/// For what FLIN will have but the language does not define yet. `feature` ends in "is" or "are".
pub(super) fn not_yet(feature: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{feature} not supported yet"))
        .at(span, "planned for FLIN, but not yet in the language")
}

impl Parser<'_> {
    /// Fails because the current token is not what the grammar needs.
    #[cold]
    pub(super) fn unexpected<T>(&mut self, expected: &str) -> Parsed<T> {
        if self.speculating {
            return Err(Failed);
        }
        self.fail(self.mismatch(expected))
    }

    fn mismatch(&self, expected: &str) -> Diagnostic {
        if let Some(error) = self.bad_token() {
            return error;
        }
        let Token { kind, span, gap } = self.token;
        let found = match kind {
            TokenKind::End if self.lexer.in_hole() => "the end of the text".to_owned(),
            TokenKind::End => "the end of the file".to_owned(),
            TokenKind::Text => "text".to_owned(),
            TokenKind::Number => "a number".to_owned(),
            _ => format!("`{}`", self.slice(span)),
        };
        let error = Diagnostic::error(format!("expected {expected}, found {found}"));
        // What is missing at the end of a line is shown there, not at whatever comes next.
        if kind == TokenKind::End
            || (gap == Gap::LineEnd && self.previous.start < self.previous.end)
        {
            return error.at(self.previous, format!("expected {expected} after this"));
        }
        let hint = match kind {
            _ if kind.is_reserved() && expected.contains("name") => {
                Some(format!("{found} is a reserved word; choose another name"))
            }
            _ => self.habit().map(str::to_owned),
        };
        error.at(span, "").maybe_hint(hint)
    }

    /// How FLIN writes what the current token suggests was meant.
    fn habit(&self) -> Option<&'static str> {
        Some(match (self.slice(self.previous), self.token.kind) {
            ("==" | "!=", TokenKind::Equal) => "compare with `==` or `!=`, which never convert",
            ("catch", TokenKind::OpenParen) => "write `catch e { … }`, without parentheses",
            (")", TokenKind::Colon) => "a result's type follows `->`, and a body is in braces",
            (amount, TokenKind::Name) if self.at_unknown_currency(amount) => {
                "money takes a currency code of ISO 4217, such as `XOF`, `EUR` or `USD`"
            }
            (_, TokenKind::At) => "to apply `@` twice, put the first in parentheses",
            ("typeof", _) => "write `type_of(value)`",
            (_, TokenKind::Equal) => "an assignment is a statement; to compare, write `==`",
            (_, TokenKind::PlusPlus) => "`++` joins two values; to add 1, write `x += 1`",
            (_, TokenKind::Ellipsis) => "`...` spreads only in a list or a map",
            (_, TokenKind::Dot) => "a float has a digit before the point, as in `0.5`",
            (_, TokenKind::In) => "use `list.contains(item)` or `map.has_key(key)`",
            (_, TokenKind::OpenParen | TokenKind::OpenBracket) if self.token.gap == Gap::Space => {
                "to call or index, remove the space before the bracket"
            }
            _ => return None,
        })
    }

    fn at_unknown_currency(&self, before: &str) -> bool {
        let code = self.slice(self.token.span);
        before.starts_with(|c: char| c.is_ascii_digit())
            && code.len() == 3
            && code.bytes().all(|byte| byte.is_ascii_uppercase())
    }

    /// The error for a token that is a mistake wherever it stands.
    fn bad_token(&self) -> Option<Diagnostic> {
        let span = self.token.span;
        let opener = |length| Span { end: span.start + length, ..span };
        Some(match self.token.kind {
            _ if let Some(error) = self.curly_closer() => error,
            TokenKind::UnclosedText => Diagnostic::error("this text is never closed")
                .at(opener(1), "it starts here")
                .hint(format!("end it with {}", self.slice(opener(1)))),
            TokenKind::UnclosedComment => Diagnostic::error("this comment is never closed")
                .at(opener(2), "it starts here")
                .hint("end it with `*/`"),
            TokenKind::StrayCharacter => stray_character(self.slice(span).chars().next()?, span),
            _ => return None,
        })
    }

    /// The error, if a text has run on because a curly quote stands where it was meant to end.
    fn curly_closer(&self) -> Option<Diagnostic> {
        // One that does end, ends at the start of the next, whose first word then touches it.
        let span = match self.token {
            Token { kind: TokenKind::UnclosedText, span, .. } => span,
            Token { gap: Gap::Touching, .. } => self.previous,
            _ => return None,
        };
        let line = self.slice(span).lines().next()?;
        let (opener, closer) = match line.chars().next()? {
            '"' => ('“', '”'),
            '\'' => ('‘', '’'),
            _ => return None,
        };
        let at = line.find(closer).filter(|&at| !line[..at].contains(opener))?;
        Some(curly_quote(closer, span.start + at as u32))
    }

    #[cold]
    pub(super) fn missing_operand(&mut self) -> Parsed {
        use TokenKind::*;
        let Token { kind, span, .. } = self.token;
        let word = self.slice(span);
        let error = match kind {
            _ if self.speculating => return Err(Failed),
            _ if kind.is_reserved() && self.peek().kind == Equal => {
                Diagnostic::error(format!("`{word}` is a reserved word"))
                    .at(span, "")
                    .hint("choose another name")
            }
            While | For | Try | Return | Break | Continue | Throw | Let if self.on_same_line() => {
                return self.statement_as_value();
            }
            Slash | SlashEqual if self.at_regex() => {
                Diagnostic::error("FLIN has no regular expressions")
                    .at(span, "")
                    .hint("use `contains`, `starts_with`, `ends_with`, `split` or `replace_all`")
            }
            _ if span.start == self.statement_start => self.bad_token().unwrap_or_else(|| {
                Diagnostic::error(format!("a statement cannot start with `{word}`"))
                    .at(span, "")
                    .maybe_hint(self.habit().map(str::to_owned))
            }),
            _ => self.mismatch("a value"),
        };
        self.fail(error)
    }

    fn at_regex(&self) -> bool {
        self.lexer.rest().lines().next().is_some_and(|line| line.contains('/'))
    }

    #[cold]
    pub(super) fn new_operator(&mut self) -> Parsed {
        let class = self.peek().span;
        let hint = match self.slice(class) {
            "Date" => "the time is `now`, and `time(\"2026-03-10\")` reads one",
            _ => "write a list as `[]`, a map as `{}` and an entity as `Name { … }`",
        };
        let error = Diagnostic::error("FLIN has no `new`").at(self.token.span.to(class), "");
        self.fail(error.hint(hint))
    }

    #[cold]
    pub(super) fn statement_as_value(&mut self) -> Parsed {
        let (span, word) = (self.token.span, self.slice(self.token.span));
        let error = Diagnostic::error(format!("`{word}` starts a statement, which is not a value"));
        self.fail(error.at(span, "a value is expected here"))
    }

    #[cold]
    pub(super) fn not_at_top_level(&mut self) -> Parsed {
        let (span, word) = (self.token.span, self.slice(self.token.span));
        let error = Diagnostic::error(format!("`{word}` must stand at top level"));
        self.fail(error.at(span, "this is inside a block"))
    }

    /// Fails because the current token does not close `opener`.
    #[cold]
    pub(super) fn unclosed(&mut self, opener: Token, closer: &str) -> Parsed<()> {
        if self.speculating {
            return Err(Failed);
        }
        let bracket = self.slice(opener.span);
        let ends_statement = self.token.gap == Gap::LineEnd && opener.span.end > self.line_start();
        let error = if let Some(error) = self.bad_token() {
            error
        } else if self.at(TokenKind::End) || ends_statement {
            Diagnostic::error(format!("this `{bracket}` is never closed"))
                .at(opener.span, "")
                .hint(format!("add the missing {closer}"))
        } else if self.token.kind.is_closer() {
            self.mismatch(closer).at(opener.span, format!("to close this `{bracket}`"))
        } else {
            self.mismatch(&format!("`,` or {closer}"))
        };
        self.fail(error)
    }

    /// Where the line of the previous token starts.
    fn line_start(&self) -> u32 {
        self.text[..self.previous.start as usize].rfind('\n').map_or(0, |at| at as u32 + 1)
    }

    /// Fails because more follows `statement` on its line.
    #[cold]
    pub(super) fn run_on(&mut self, statement: ExprId) -> Parsed {
        let span = self.ast[statement].span;
        let first_word = self.ast.name(statement).map(|_| self.slice(span));
        let hint = match first_word {
            Some(_) if self.at(TokenKind::Comma) => {
                return self.fail(not_yet("destructuring is", span.to(self.token.span)));
            }
            Some("var" | "const") => "declare a variable with `let name = value` or `name = value`",
            Some("def" | "func" | "fun") => "declare a function with `fn name() { … }`",
            Some("print") if !self.at(TokenKind::OpenParen) => {
                "put the arguments in parentheses: `print(value)`"
            }
            _ if self.at_word("elif") || self.at_word("elseif") => "write `else if`",
            _ => self.habit().unwrap_or("separate statements with a line end or `;`"),
        };
        let error = self.bad_token();
        self.fail(error.unwrap_or_else(|| self.mismatch("the end of the statement").hint(hint)))
    }

    /// Fails at `'label: for`, which would otherwise read as the start of a text.
    pub(super) fn reject_quoted_label(&mut self) -> Parsed<()> {
        let span = self.token.span;
        let Some(after_quote) = self.slice(span).strip_prefix('\'') else { return Ok(()) };
        let rest = after_quote.trim_start_matches(is_name_part);
        let labels_loop = [": for ", ": while "].iter().any(|head| rest.starts_with(head));
        // As text it would never end, or would end at the quote of `break 'label`.
        let next = self.peek();
        let is_text = self.at(TokenKind::Text)
            && !(next.kind == TokenKind::Name && next.gap == Gap::Touching);
        if labels_loop && !is_text {
            let label = Span { end: span.end - rest.len() as u32, ..span };
            return self.give_up(not_yet("labelled loops are", label));
        }
        Ok(())
    }

    #[cold]
    pub(super) fn too_deep<T>(&mut self) -> Parsed<T> {
        self.fail(
            Diagnostic::error(format!("this is nested more than {MAX_NESTING} deep"))
                .at(self.token.span, "")
                .hint("move the inner part to a variable or a function"),
        )
    }
}

pub(super) fn is_curly_quote(c: char) -> bool {
    matches!(c, '“' | '”' | '„' | '‘' | '’' | '«' | '»')
}

pub(super) fn curly_quote(quote: char, start: u32) -> Diagnostic {
    Diagnostic::error(format!("`{quote}` is a curly quote, as word processors write"))
        .at(Span { start, end: start + quote.len_utf8() as u32 }, "")
        .hint("use straight quotes: \" or '")
}

fn stray_character(stray: char, span: Span) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(stray));
    let error = |title: String| Diagnostic::error(title).at(span, "");
    let unexpected = || error(format!("unexpected character `{stray}`"));
    match stray {
        _ if is_curly_quote(stray) => curly_quote(stray, span.start),
        '–' | '—' | '−' => unexpected().hint("use `-`"),
        '#' => unexpected().hint("a comment starts with `//`"),
        '\\' => unexpected().hint("a backslash escapes only inside a text"),
        '\0' => error("unexpected zero byte".to_owned()).hint("save the file as UTF-8"),
        _ if stray.is_ascii_graphic() => unexpected(),
        _ if stray.escape_debug().len() > 1 || stray.is_whitespace() => {
            error(format!("unexpected invisible character {code}")).hint("delete it")
        }
        _ => error(format!("unexpected character `{stray}` ({code})")),
    }
}
