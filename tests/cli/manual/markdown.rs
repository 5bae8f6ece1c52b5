//! Splits the manual's pages into fenced blocks and lines of prose.

use std::fs;

use crate::support::repository;

pub struct Page {
    /// From the repository's root.
    pub path: String,
    pub blocks: Vec<Block>,
    pub prose: Vec<Line>,
}

pub struct Block {
    /// Its file and line, for messages.
    pub place: String,
    pub kind: String,
    pub text: String,
}

pub struct Line {
    pub place: String,
    pub text: String,
}

impl Page {
    pub fn all() -> Vec<Self> {
        let docs = fs::read_dir(repository("docs")).unwrap();
        let docs = docs.map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
        let paths = docs.chain(["README.md", "bench/README.md"].map(String::from));
        paths.filter(|path| path.ends_with(".md")).map(Self::read).collect()
    }

    pub fn read(path: String) -> Self {
        let source = fs::read_to_string(repository(&path)).unwrap();
        let (mut blocks, mut prose) = (Vec::new(), Vec::new());
        let mut lines = (1..).zip(source.lines());
        while let Some((number, line)) = lines.next() {
            let place = format!("{path}:{number}");
            let indent = &line[..line.len() - line.trim_start().len()];
            if let Some(kind) = line.trim().strip_prefix("```") {
                let inside =
                    lines.by_ref().map(|(_, line)| line.strip_prefix(indent).unwrap_or(line));
                let text = inside.take_while(|&line| line != "```").flat_map(|line| [line, "\n"]);
                blocks.push(Block { place, kind: kind.into(), text: text.collect() });
            } else {
                let is_hidden = line.starts_with("    ") || line.trim().starts_with("~~~");
                assert!(!is_hidden, "{place}: put code between ``` fences, where it is tested");
                prose.push(Line { place, text: line.into() });
            }
        }
        Self { path, blocks, prose }
    }
}

impl Block {
    /// The path in a first line such as `// lib/shapes.flin`.
    pub fn file_name(&self) -> Option<&str> {
        let comment = self.text.lines().next()?.strip_prefix("// ")?;
        (comment.ends_with(".flin") && !comment.contains(' ')).then_some(comment)
    }

    /// The comments after its calls of `print`, as lines.
    pub fn stated_output(&self) -> String {
        let comments =
            self.text.lines().filter_map(|it| it.split_once("print(")?.1.split_once(" // "));
        comments.flat_map(|(_, comment)| [comment, "\n"]).collect()
    }

    /// Each shell command without its comment, and with its output if this kind of block shows it.
    pub fn commands(&self) -> Vec<(String, Option<String>)> {
        let bare = |line: &str| line.split(" # ").next().unwrap().trim().to_owned();
        let text = self.text.replace("\\\n", "");
        if self.kind == "sh" {
            let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
            return lines.flat_map(|line| line.split(" && ")).map(|it| (bare(it), None)).collect();
        }
        let mut commands = Vec::new();
        for line in text.lines() {
            match (line.strip_prefix("$ "), commands.last_mut()) {
                (Some(command), _) => commands.push((bare(command), Some(String::new()))),
                (None, Some((_, Some(output)))) => output.extend([line, "\n"]),
                _ => panic!("{}: a console starts with `$ `", self.place),
            }
        }
        commands
    }
}

impl Line {
    /// Each span of code in it, with the prose that follows.
    pub fn spans(&self) -> Vec<(String, &str)> {
        let (mut spans, mut rest) = (Vec::new(), self.text.as_str());
        while let Some(start) = rest.find('`') {
            let opened = rest[start..].trim_start_matches('`');
            let ticks = &rest[start..rest.len() - opened.len()];
            let Some((code, after)) = opened.split_once(ticks) else { break };
            spans.push((code.trim().replace("\\|", "|"), after.split('`').next().unwrap()));
            rest = after;
        }
        spans
    }
}
