//! The call stack of an error, short enough to read however deep the recursion was.

use std::path::Path;

use flin_interp::TraceFrame;

use super::place;

/// The longest cycle of mutual recursion that is folded.
const LONGEST_CYCLE: usize = 16;
/// Fewer passes than this read better written out.
const FEWEST_PASSES: usize = 4;
/// How many stretches are shown at each end of a stack that does not fold.
const SHOWN_AT_EACH_END: usize = 25;

/// Consecutive frames: one cycle, passed through one or more times.
struct Stretch<'t> {
    cycle: &'t [TraceFrame],
    passes: usize,
}

impl Stretch<'_> {
    fn frames(&self) -> usize {
        self.cycle.len() * self.passes
    }

    fn describe(&self, file: &Path) -> String {
        let mut text: String = self.cycle.iter().map(|frame| describe(file, frame)).collect();
        let more = self.passes - 1;
        match self.cycle.len() {
            _ if more == 0 => {}
            1 => text += &format!("  ... the call above repeats {more} more times\n"),
            calls => text += &format!("  ... the {calls} calls above repeat {more} more times\n"),
        }
        text
    }
}

/// A line for each call, innermost first. `file` is the program that was run.
pub fn call_stack(file: &Path, trace: &[TraceFrame]) -> String {
    let stretches = fold(trace);
    let describe_all =
        |part: &[Stretch]| part.iter().map(|it| it.describe(file)).collect::<String>();
    if stretches.len() <= 2 * SHOWN_AT_EACH_END + 1 {
        return describe_all(&stretches);
    }
    let (inner, rest) = stretches.split_at(SHOWN_AT_EACH_END);
    let (middle, outer) = rest.split_at(rest.len() - SHOWN_AT_EACH_END);
    let omitted: usize = middle.iter().map(Stretch::frames).sum();
    format!("{}  ... {omitted} more calls\n{}", describe_all(inner), describe_all(outer))
}

fn describe(file: &Path, frame: &TraceFrame) -> String {
    let name =
        if frame.top_level { "top level" } else { frame.function.as_deref().unwrap_or("<fn>") };
    format!("  at {name} ({})\n", place(file, &frame.path, frame.line))
}

fn fold(mut trace: &[TraceFrame]) -> Vec<Stretch<'_>> {
    let mut stretches = Vec::new();
    while !trace.is_empty() {
        // Of those that cover the most, `max_by_key` takes the last: the shortest cycle.
        let stretch = (1..=LONGEST_CYCLE.min(trace.len()))
            .rev()
            .map(|length| leading_stretch(trace, length))
            .filter(|stretch| stretch.passes >= FEWEST_PASSES)
            .max_by_key(Stretch::frames)
            .unwrap_or(Stretch { cycle: &trace[..1], passes: 1 });
        trace = &trace[stretch.frames()..];
        stretches.push(stretch);
    }
    stretches
}

/// The passes through its first `length` frames with which `trace` starts.
fn leading_stretch(trace: &[TraceFrame], length: usize) -> Stretch<'_> {
    let cycle = &trace[..length];
    let is_same = |(a, b): (&TraceFrame, &TraceFrame)| {
        (a.line, &a.function, &a.path, a.top_level) == (b.line, &b.function, &b.path, b.top_level)
    };
    let repeats = |pass: &&[TraceFrame]| pass.iter().zip(cycle).all(is_same);
    Stretch { cycle, passes: trace.chunks_exact(length).take_while(repeats).count() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(lines: impl IntoIterator<Item = u32>) -> String {
        let frame = |line| TraceFrame {
            function: Some("f".into()),
            top_level: false,
            path: "a.flin".into(),
            line: Some(line),
        };
        call_stack(Path::new("a.flinc"), &lines.into_iter().map(frame).collect::<Vec<_>>())
    }

    #[test]
    fn writes_out_a_short_recursion() {
        assert_eq!(shown([1, 1, 1]), "  at f (a.flin:1)\n".repeat(3));
    }

    #[test]
    fn folds_mutual_recursion_to_its_shortest_cycle() {
        assert_eq!(
            shown([9].into_iter().chain([1, 2].repeat(50_000)).chain([7])),
            "  at f (a.flin:9)\n  at f (a.flin:1)\n  at f (a.flin:2)\n  \
             ... the 2 calls above repeat 49999 more times\n  at f (a.flin:7)\n"
        );
    }

    #[test]
    fn leaves_out_the_middle_of_a_stack_that_does_not_fold() {
        let text = shown(1..=1000);
        assert!(text.contains(":25)\n  ... 950 more calls\n  at f (a.flin:976)"), "{text}");
    }
}
