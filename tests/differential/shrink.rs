//! Cuts a program down while it still shows a fault.

use std::time::{Duration, Instant};

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// Where the statement that starts at `start` ends, with all its blocks.
fn statement_end(lines: &[&str], start: usize) -> usize {
    let depth = indentation(lines[start]);
    let continues = |line: &&&str| {
        indentation(line) > depth
            || (indentation(line) == depth && line.trim_start().starts_with('}'))
    };
    start + 1 + lines[start + 1..].iter().take_while(continues).count()
}

/// Removes statements, or leaves just their first block, until none can go or time is up.
pub fn shrink(source: &str, patience: Duration, is_faulty: impl Fn(&str) -> bool) -> String {
    let (mut lines, started) = (source.lines().collect::<Vec<_>>(), Instant::now());
    let mut shrunk = true;
    while std::mem::take(&mut shrunk) {
        // From the end, so that a name's uses go before its declaration.
        for start in (0..lines.len()).rev() {
            if started.elapsed() > patience || lines[start].trim_start().starts_with('}') {
                continue;
            }
            let (end, depth) = (statement_end(&lines, start), indentation(lines[start]));
            let inside = lines[start + 1..end].iter().take_while(|line| indentation(line) > depth);
            let block: Vec<&str> = inside.map(|line| &line[4..]).collect();
            let replacements =
                [&[][..], &block].into_iter().take(1 + usize::from(!block.is_empty()));
            let mut candidates =
                replacements.map(|kept| [&lines[..start], kept, &lines[end..]].concat());
            if let Some(smaller) = candidates.find(|candidate| is_faulty(&candidate.join("\n"))) {
                (lines, shrunk) = (smaller, true);
            }
        }
    }
    lines.join("\n") + "\n"
}
