//! The picture of `--flame-graph`: a box for each call stack, as wide as the time spent in it.

use std::collections::BTreeMap;
use std::path::Path;

use flin_interp::Sample;

use super::function;

// Lengths are in pixels.
const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 10.0;
const HEADING: f64 = 56.0;
const ROW: f64 = 18.0;
/// The advance of a monospaced character of 12 pixels.
const CHARACTER: f64 = 7.3;
const PADDING: f64 = 3.0;
const NARROWEST_BOX: f64 = 0.5;

const COMPILED: &str = "#f6a860";
const INTERPRETED: &str = "#9cc4ec";

/// The time spent with one call stack, that of its callees included.
#[derive(Default)]
struct Call {
    seconds: f64,
    /// By name, and whether it ran as compiled code.
    callees: BTreeMap<(String, bool), Call>,
}

/// Where a call is drawn.
struct Bar<'c> {
    name: &'c str,
    compiled: bool,
    seconds: f64,
    depth: u32,
    left: f64,
    width: f64,
}

impl Call {
    fn merge(file: &Path, samples: &[Sample]) -> Self {
        let mut root = Self::default();
        for sample in samples {
            let mut call = &mut root;
            call.seconds += sample.seconds;
            for frame in &sample.stack {
                call = call.callees.entry((function(file, frame), frame.compiled)).or_default();
                call.seconds += sample.seconds;
            }
        }
        root
    }

    /// Places the callees side by side from `left`, each beneath its own.
    fn lay_out<'c>(&'c self, depth: u32, mut left: f64, scale: f64, bars: &mut Vec<Bar<'c>>) {
        for ((name, compiled), callee) in &self.callees {
            let (compiled, seconds, width) = (*compiled, callee.seconds, callee.seconds * scale);
            if width >= NARROWEST_BOX {
                bars.push(Bar { name, compiled, seconds, depth, left, width });
                callee.lay_out(depth + 1, left, scale, bars);
            }
            left += width;
        }
    }
}

impl Bar<'_> {
    fn draw(&self, floor: f64, whole_seconds: f64) -> String {
        let Self { seconds, left, width, .. } = *self;
        let (mark, fill) = if self.compiled { (" [jit]", COMPILED) } else { ("", INTERPRETED) };
        let label = format!("{}{mark}", self.name);
        let top = floor - f64::from(self.depth + 1) * ROW;
        let share = 100.0 * seconds / whole_seconds;
        let room = ((width - 2.0 * PADDING) / CHARACTER) as usize;
        format!(
            "<g><title>{}: {seconds:.3}s, {share:.1}%</title>\
             <rect x='{left:.1}' y='{top}' width='{width:.1}' height='{ROW}' fill='{fill}' \
             stroke='white' stroke-width='0.5'/>{}</g>\n",
            escape(&label),
            text(left + PADDING, top + ROW - 5.0, &shorten(&label, room)),
        )
    }
}

/// An SVG of the samples, in which compiled code is orange and marked `[jit]`.
pub fn flame_graph(file: &Path, samples: &[Sample]) -> String {
    let root = Call::merge(file, samples);
    let mut bars = Vec::new();
    root.lay_out(0, MARGIN, (WIDTH - 2.0 * MARGIN) / root.seconds, &mut bars);
    let rows = bars.iter().map(|bar| bar.depth + 1).max().unwrap_or(0);
    let floor = HEADING + f64::from(rows) * ROW;
    let height = floor + MARGIN;

    let title = text(MARGIN, 20.0, &format!("{}: {:.3}s sampled", file.display(), root.seconds));
    let legend = match rows {
        0 => "The program ended before the first sample.",
        _ => {
            "Callers are below. Orange is compiled, blue interpreted. Point at a box for its time."
        }
    };
    let legend = text(MARGIN, 40.0, legend);
    let bars: String = bars.iter().map(|bar| bar.draw(floor, root.seconds)).collect();
    format!(
        "<?xml version='1.0' encoding='UTF-8'?>\n\
         <svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}' font-family='DejaVu Sans Mono, monospace' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <g font-weight='bold'>{title}</g>\n{legend}\n{bars}</svg>\n"
    )
}

fn text(x: f64, y: f64, content: &str) -> String {
    format!("<text x='{x:.1}' y='{y}'>{}</text>", escape(content))
}

/// As much of `label` as fits in `room` characters, or nothing if too little would.
fn shorten(label: &str, room: usize) -> String {
    match room {
        _ if label.chars().count() <= room => label.into(),
        0..3 => String::new(),
        _ => label.chars().take(room - 1).chain(['…']).collect(),
    }
}

/// Text as the content of an element. XML has no way to write most control characters.
fn escape(text: &str) -> String {
    let is_unwritable = |char: char| char.is_control() || matches!(char, '\u{FFFE}' | '\u{FFFF}');
    let text = text.replace(is_unwritable, "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::super::sample;
    use super::*;

    #[test]
    fn stacks_callees_on_their_caller_in_proportion_to_their_time() {
        let samples = [
            sample(1.0, &[("main", 1, false), ("b", 3, true)]),
            sample(2.0, &[("main", 1, false), ("a", 2, false)]),
            sample(1.0, &[("main", 1, false)]),
        ];
        let svg = flame_graph(Path::new("a.flin"), &samples);
        for bar in [
            "main (a.flin:1): 4.000s, 100.0%</title><rect x='10.0' y='74' width='1180.0'",
            "a (a.flin:2): 2.000s, 50.0%</title><rect x='10.0' y='56' width='590.0'",
            "b (a.flin:3) [jit]: 1.000s, 25.0%</title><rect x='600.0' y='56' width='295.0'",
        ] {
            assert!(svg.contains(bar), "no {bar} in\n{svg}");
        }
    }

    #[test]
    fn escapes_names_and_paths() {
        let svg = flame_graph(Path::new("r&d\x1b/a.flin"), &[sample(1.0, &[("<fn>", 1, false)])]);
        assert!(svg.contains(">&lt;fn&gt; (r&amp;d\u{FFFD}/a.flin:1)</text>"), "{svg}");
        assert!(!svg.contains("<fn>") && !svg.contains("r&d") && !svg.contains('\x1b'), "{svg}");
    }

    #[test]
    fn shortens_a_label_by_characters() {
        assert_eq!([2, 3, 5].map(|room| shorten("côtés", room)), ["", "cô…", "côtés"]);
    }
}
