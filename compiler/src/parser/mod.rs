//! Recursive descent from tokens to the tree. A statement with an error is reported and skipped.

mod collection;
mod control;
mod data;
mod entity;
mod function;
mod literal;
mod markup;
mod mistake;
mod operand;
mod operator;
mod recovery;
mod route;
mod statement;
mod types;

use flin_bytecode::Builtin;
use foldhash::HashSet;
use smallvec::SmallVec;

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Ast, ExprId, ExprKind, Gap, Lexer, Outline, Stores, Token, TokenKind};

const MAX_NESTING: u32 = 256;

/// The most parameters of a function and arguments of a call: the bytecode counts them in a byte.
const MAX_ARGUMENTS: usize = u8::MAX as usize;

/// Parses one file of `text` into a block.
pub fn parse(
    text: &str,
    file: Span,
    ast: &mut Ast,
    diagnostics: &mut Vec<Diagnostic>,
) -> (ExprId, Outline) {
    let mut lexer = Lexer::file(text, file);
    let token = lexer.next();
    let mut parser = Parser {
        text,
        lexer,
        token,
        previous: Span { end: file.start, ..file },
        file_start: file.start,
        statement_start: file.start,
        context: Context::default(),
        ast,
        diagnostics,
        outline: Outline::default(),
        wrong_guesses: HashSet::default(),
        markup: markup::State::default(),
        speculating: false,
        exhausted: false,
    };
    let statements = parser.file();
    (parser.ast.add(ExprKind::Block(statements), file), parser.outline)
}

/// The error has been reported; unwind to the enclosing statement.
struct Failed;

type Parsed<T = ExprId> = Result<T, Failed>;

/// A list that is still being parsed. Most are short.
type Pending<T> = SmallVec<[T; 4]>;

/// What the surroundings say about how to read the next tokens.
#[derive(Clone, Copy, Default)]
struct Context {
    /// Directly inside `( )` or `[ ]`, where a line end ends nothing.
    joins_lines: bool,
    /// In the head of `if`, `while`, `for` or `match`, where `{` after a name starts the body.
    in_head: bool,
    /// In a pattern or guard, where `=>` starts the arm's body.
    before_arm: bool,
    /// In a pattern, where `|` separates alternatives.
    in_pattern: bool,
    /// In a field's default, where `@` starts a rule.
    in_field: bool,
    /// In `<pre>` or `<textarea>`.
    keeps_space: bool,
    /// Open brackets and tags.
    brackets: u32,
    /// Nesting without brackets, such as prefix operators. It is counted apart, so that `-(-(x))`
    /// is as deep as it looks.
    prefixes: u32,
}

struct Parser<'a> {
    text: &'a str,
    /// Stands after `token`.
    lexer: Lexer<'a>,
    token: Token,
    previous: Span,
    file_start: u32,
    /// Where the latest statement began.
    statement_start: u32,
    context: Context,
    ast: &'a mut Ast,
    diagnostics: &'a mut Vec<Diagnostic>,
    outline: Outline,
    markup: markup::State<'a>,
    /// The offsets at which a guess has failed. None is made twice, which keeps time polynomial.
    wrong_guesses: HashSet<u32>,
    /// Trying one reading of the source, so there is no point in recovering.
    speculating: bool,
    /// An error swallowed the rest of the file, and with it any closing braces.
    exhausted: bool,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Token {
        self.previous = self.token.span;
        std::mem::replace(&mut self.token, self.lexer.next())
    }

    /// The token after the current one.
    fn peek(&self) -> Token {
        { self.lexer }.next()
    }

    fn slice(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    fn at(&self, kind: TokenKind) -> bool {
        self.token.kind == kind
    }

    /// Whether the token is this unreserved word.
    fn at_word(&self, word: &str) -> bool {
        self.at(TokenKind::Name) && self.slice(self.token.span) == word
    }

    /// Whether no line end that matters comes before the token.
    fn on_same_line(&self) -> bool {
        self.token.gap != Gap::LineEnd || self.context.joins_lines
    }

    fn eat(&mut self, kind: TokenKind) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word) && self.eat(TokenKind::Name)
    }

    fn expect(&mut self, kind: TokenKind, expected: &str) -> Parsed<Token> {
        if self.at(kind) { Ok(self.advance()) } else { self.unexpected(expected) }
    }

    /// Adds a node that runs from `start` to the last token taken.
    fn finish(&mut self, kind: ExprKind, start: Span) -> ExprId {
        self.ast.add(kind, start.to(self.previous))
    }

    fn name(&mut self, expected: &str) -> Parsed {
        let span = self.expect(TokenKind::Name, expected)?.span;
        let name = self.ast.names.intern(self.slice(span));
        Ok(self.ast.add(ExprKind::Name(name), span))
    }

    /// A text that the source does not spell as a literal.
    fn text_node(&mut self, text: &str, span: Span) -> ExprId {
        let text = self.ast.names.intern(text);
        self.ast.add(ExprKind::Text(text), span)
    }

    fn intrinsic(&mut self, builtin: Builtin, arguments: &[ExprId], start: Span) -> ExprId {
        let arguments = self.ast.list(arguments);
        self.finish(ExprKind::Intrinsic { builtin, arguments }, start)
    }

    /// Reports an error that leaves the parser in step with the source.
    fn report(&mut self, error: Diagnostic) {
        if !self.exhausted {
            self.diagnostics.push(error);
        }
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Parsed<T> {
        self.report(error);
        Err(Failed)
    }

    fn within<T>(
        &mut self,
        inner: Context,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        if inner.brackets.max(inner.prefixes) > MAX_NESTING {
            return self.too_deep();
        }
        let outer = std::mem::replace(&mut self.context, inner);
        let parsed = parse(self);
        self.context = outer;
        parsed
    }

    /// Parses something that nests without brackets.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.within(Context { prefixes: self.context.prefixes + 1, ..self.context }, parse)
    }

    /// Parses what stands in brackets, a tag or a block of markup.
    fn enclosed<T>(
        &mut self,
        joins_lines: bool,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let Context { brackets, prefixes, keeps_space, .. } = self.context;
        let brackets = brackets + 1;
        self.within(
            Context { joins_lines, brackets, prefixes, keeps_space, ..<_>::default() },
            parse,
        )
    }

    /// Takes the opening bracket that is the current token, the inside, and the closing bracket.
    fn bracketed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.enclosed(!self.at(TokenKind::OpenBrace), |parser| {
            let opener = parser.advance();
            let parsed = inside(parser)?;
            parser.close(opener)?;
            Ok(parsed)
        })
    }

    fn close(&mut self, opener: Token) -> Parsed<()> {
        let (closer, spelling) = match opener.kind {
            TokenKind::OpenParen => (TokenKind::CloseParen, "`)`"),
            TokenKind::OpenBracket => (TokenKind::CloseBracket, "`]`"),
            _ => (TokenKind::CloseBrace, "`}`"),
        };
        if self.eat(closer) { Ok(()) } else { self.unclosed(opener, spelling) }
    }

    fn at_closer(&self) -> bool {
        self.token.kind.is_closer() || self.at(TokenKind::End)
    }

    /// A bracketed list with commas between its items, and perhaps after the last.
    fn comma_separated<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Pending<T>> {
        self.bracketed(|parser| {
            let mut items = Pending::new();
            while !parser.at_closer() {
                items.push(item(parser)?);
                if !parser.eat(TokenKind::Comma) && parser.on_same_line() {
                    break;
                }
            }
            Ok(items)
        })
    }
}
