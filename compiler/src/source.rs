//! The text of every file of a program, and places in it.

use std::path::PathBuf;

/// A stretch of [`Sources::text`], in bytes. It also tells the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// Without a one-byte delimiter at each end.
    pub fn inside(self) -> Self {
        Self { start: self.start + 1, end: self.end - 1 }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Debug)]
struct File {
    path: PathBuf,
    /// Index of its first line in `line_starts`.
    first_line: usize,
}

/// All files end to end, each followed by a line end.
#[derive(Debug, Default)]
pub struct Sources {
    text: String,
    line_starts: Vec<u32>,
    files: Vec<File>,
}

/// One line of one file.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub path: &'a std::path::Path,
    /// From 1.
    pub number: u32,
    /// Without the line end.
    pub span: Span,
}

impl Sources {
    /// The most source that a program may have. It keeps offsets within 32 bits.
    pub const MAX_BYTES: usize = 256 << 20;

    /// Appends a file whose line ends are all LF, and gives its span.
    pub fn add(&mut self, path: PathBuf, text: &str) -> Span {
        let start = self.text.len();
        self.files.push(File { path, first_line: self.line_starts.len() });
        self.line_starts.push(start as u32);
        self.line_starts.extend(text.match_indices('\n').map(|(at, _)| (start + at + 1) as u32));
        self.text.reserve(text.len() + 1);
        self.text.push_str(text);
        self.text.push('\n');
        Span::new(start, start + text.len())
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// The line that holds `offset`.
    pub fn line(&self, offset: u32) -> Line<'_> {
        let index = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let file = &self.files[self.files.partition_point(|file| file.first_line <= index) - 1];
        let next = self.line_starts.get(index + 1).map_or(self.text.len() as u32, |&next| next);
        Line {
            path: &file.path,
            number: (index - file.first_line + 1) as u32,
            span: Span { start: self.line_starts[index], end: next - 1 },
        }
    }
}

/// Turns offsets into lines and columns, cheaply when each is near the last.
pub struct Locator<'a> {
    sources: &'a Sources,
    line: Line<'a>,
    /// The last offset whose column was asked for on this line, and that column.
    known: (u32, u32),
}

impl<'a> Locator<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, line: sources.line(0), known: (0, 1) }
    }

    pub fn line(&mut self, offset: u32) -> Line<'a> {
        if !(self.line.span.start..=self.line.span.end).contains(&offset) {
            self.line = self.sources.line(offset);
            self.known = (self.line.span.start, 1);
        }
        self.line
    }

    /// From 1, in code points.
    pub fn column(&mut self, offset: u32) -> u32 {
        self.line(offset);
        let (from, column) = self.known;
        let between = Span { start: from.min(offset), end: from.max(offset) };
        let distance = self.sources.slice(between).chars().count() as u32;
        self.known = (offset, if offset < from { column - distance } else { column + distance });
        self.known.1
    }
}
