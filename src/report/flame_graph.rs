//! The picture of `--flame-graph`.

use std::path::Path;

use flin_interp::{Sample, SampleFrame};
use inferno::flamegraph::{self, Options};

use super::place;
use crate::Exit;

/// An SVG of the samples, in which compiled code is marked `[jit]`.
pub fn flame_graph(file: &Path, samples: &[Sample]) -> Result<Vec<u8>, Exit> {
    let mut stacks: Vec<_> = samples.iter().filter_map(|it| folded_stack(file, it)).collect();
    if stacks.is_empty() {
        stacks.push("(the program ended before the first sample) 1".into());
    }
    let mut options = Options::default();
    options.title = file.display().to_string();
    options.count_name = "µs".into();
    options.deterministic = true;

    let mut svg = Vec::new();
    flamegraph::from_lines(&mut options, stacks.iter().map(String::as_str), &mut svg)
        .map_err(|error| Exit::Failed(format!("cannot draw the flame graph: {error}")))?;
    Ok(svg)
}

/// The sample as inferno reads it: `outer;inner weight`.
fn folded_stack(file: &Path, sample: &Sample) -> Option<String> {
    let label = |frame: &SampleFrame| {
        let tier = if frame.compiled { " [jit]" } else { "" };
        let label = format!("{} ({}){tier}", frame.function, place(file, &frame.path, None));
        label.replace(|char: char| char == ';' || char.is_control(), " ")
    };
    let labels: Vec<_> = sample.stack.iter().map(label).collect();
    let microseconds = (sample.seconds * 1e6).round() as u64;
    (microseconds > 0 && !labels.is_empty()).then(|| format!("{} {microseconds}", labels.join(";")))
}
