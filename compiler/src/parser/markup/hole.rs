//! Code in braces.

use super::content::Content;
use crate::diagnostic::Diagnostic;
use crate::parser::{Failed, Parsed, Parser, Pending};
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Gap, TokenKind};

impl Parser<'_> {
    pub(super) fn hole_in(&mut self, content: &mut Content) -> Parsed<()> {
        let mut statements = self.braces(true)?;
        if let Some(last) = statements.last_mut().filter(|last| !self.ast.is_statement(**last)) {
            let value = self.gathered(*last);
            *last = self.ast.add(ExprKind::Show(value), self.ast[value].span);
        }
        statements.into_iter().for_each(|part| self.add_part(content, part));
        Ok(())
    }

    /// The braces at the cursor as one node, unless they are empty.
    pub(super) fn braced_value(&mut self, joins_lines: bool) -> Parsed<Option<ExprId>> {
        let start = self.here();
        let value = match self.braces(joins_lines)?[..] {
            [] => return Ok(None),
            [only] if !matches!(self.ast[only].kind, ExprKind::Let { .. }) => only,
            ref statements => self.block_of(statements, self.since(start)),
        };
        Ok(Some(self.gathered(value)))
    }

    /// The statements in the braces at the cursor. After an error in them, it reads on if it can.
    fn braces(&mut self, joins_lines: bool) -> Parsed<Pending<ExprId>> {
        self.reject_foreign_block()?;
        let start = self.here();
        self.read_code();
        let may_open_block = matches!(self.peek().kind, TokenKind::If | TokenKind::For);
        let parsed = self.enclosed(joins_lines, Self::statements_to_brace);
        if parsed.is_ok() || self.speculating || self.exhausted || may_open_block {
            return parsed;
        }
        self.markup.cursor = start.start;
        let mut depth = 0;
        let closer = self.unread().bytes().position(|byte| {
            depth += i32::from(byte == b'{') - i32::from(byte == b'}');
            depth == 0
        });
        let skipped = self.take_bytes(closer.ok_or(Failed)? + 1);
        self.doubt_every_word(skipped);
        Ok(Pending::from_slice(&[self.ast.add(ExprKind::Invalid, self.since(start))]))
    }

    fn statements_to_brace(&mut self) -> Parsed<Pending<ExprId>> {
        let opener = self.advance();
        let mut statements = Pending::new();
        while !self.at(TokenKind::CloseBrace) {
            if self.eat(TokenKind::Semicolon) {
                continue;
            }
            let has_ended = self.token.gap == Gap::LineEnd || self.slice(self.previous) == ";";
            let is_markup = self.at(TokenKind::Less) && !self.at_markup();
            match statements.last() {
                Some(_) if self.at(TokenKind::End) || is_markup => {
                    return self.unclosed_brace(opener.span);
                }
                Some(_) if !has_ended => return self.unexpected("`}`"),
                _ => statements.push(self.statement()?),
            }
        }
        self.markup.cursor = self.token.span.end;
        Ok(statements)
    }

    fn unclosed_brace<T>(&mut self, opener: Span) -> Parsed<T> {
        let error = Diagnostic::error("this `{` is never closed").at(opener, "");
        self.fail(error.hint("add the missing `}`, or write `&#123;` to show a brace"))
    }

    /// Fails at the blocks of other template languages.
    pub(super) fn reject_foreign_block(&mut self) -> Parsed<()> {
        let unread = self.unread();
        let inside = unread[1..].trim_start_matches(' ');
        let is_part = |c: char| c.is_ascii_alphabetic() || "#:@%".contains(c);
        let (word, after) = inside.split_at(inside.find(|c| !is_part(c)).unwrap_or(inside.len()));
        let has_operand =
            after.strip_prefix(' ').is_some_and(|it| it.starts_with(char::is_alphanumeric));
        let hint = match word {
            "#if" | "#unless" | "%" => "write `{if condition} … {else} … {/if}`",
            "#each" | "#for" => "write `{for item in items} … {/for}`",
            "each" | "foreach" if has_operand => "write `{for item in items} … {/for}`",
            ":else" | "#else" => "write `{else}` or `{else if condition}`",
            "elif" | "elseif" | "elsif" if has_operand => "write `{else if condition}`",
            "endif" => "write `{/if}`",
            "endfor" => "write `{/for}`",
            "@html" => "write `{raw_html(text)}`",
            "@const" => "write `{name = value}`",
            _ if word.len() > 1 && word.starts_with(['#', ':', '@']) => {
                "the blocks are `{if condition} … {/if}` and `{for item in items} … {/for}`"
            }
            _ => return Ok(()),
        };
        let span =
            Span { end: self.markup.cursor + (unread.len() - after.len()) as u32, ..self.here() };
        self.fail(Diagnostic::error(format!("`{{{word}}}` is not FLIN")).at(span, "").hint(hint))
    }
}
