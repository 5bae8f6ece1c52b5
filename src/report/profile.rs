//! The table of `--profile`.

use std::collections::BTreeMap;
use std::path::Path;

use flin_interp::Sample;

use super::function;

/// A function in one tier.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Row {
    function: String,
    compiled: bool,
}

/// In seconds.
#[derive(Default)]
struct Times {
    /// While it was the innermost call.
    own: f64,
    /// While it was anywhere on the stack.
    total: f64,
    /// The last sample added to `total`, so that a recursive function counts once in each.
    last_sample: Option<usize>,
}

/// Self and total time by function and tier, the busiest first.
pub fn profile(file: &Path, samples: &[Sample]) -> String {
    let whole: f64 = samples.iter().map(|sample| sample.seconds).sum();
    if whole <= 0.0 {
        return "profile: the program ended before the first sample\n".into();
    }
    let mut rows: Vec<_> = tally(file, samples).into_iter().collect();
    rows.sort_by(|(_, a), (_, b)| b.own.total_cmp(&a.own).then(b.total.total_cmp(&a.total)));

    let time = |seconds: f64| format!("{seconds:8.3}s {:5.1}%", 100.0 * seconds / whole);
    let mut table = format!("profile: {whole:.3}s sampled\n");
    table += &format!("{:>16} {:>16}  {:11}  function\n", "self", "total", "tier");
    for (Row { function, compiled }, times) in rows {
        let tier = if compiled { "compiled" } else { "interpreted" };
        let (own, total) = (time(times.own), time(times.total));
        table += &format!("{own} {total}  {tier:11}  {function}\n");
    }
    table
}

fn tally(file: &Path, samples: &[Sample]) -> BTreeMap<Row, Times> {
    let mut rows = BTreeMap::<_, Times>::new();
    for (index, sample) in samples.iter().enumerate() {
        for (depth, frame) in sample.stack.iter().rev().enumerate() {
            let row = Row { function: function(file, frame), compiled: frame.compiled };
            let times = rows.entry(row).or_default();
            if times.last_sample.replace(index) != Some(index) {
                times.total += sample.seconds;
            }
            if depth == 0 {
                times.own += sample.seconds;
            }
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::super::sample;
    use super::*;

    #[test]
    fn counts_a_recursive_function_once_and_keeps_tiers_apart() {
        let samples = [
            sample(3.0, &[("main", 9, false), ("fib", 2, true), ("fib", 2, true)]),
            sample(1.0, &[("main", 9, false), ("fib", 2, false)]),
        ];
        assert_eq!(
            profile(Path::new("a.flin"), &samples),
            "profile: 4.000s sampled
            self            total  tier         function
   3.000s  75.0%    3.000s  75.0%  compiled     fib (a.flin:2)
   1.000s  25.0%    1.000s  25.0%  interpreted  fib (a.flin:2)
   0.000s   0.0%    4.000s 100.0%  interpreted  main (a.flin:9)
"
        );
    }
}
