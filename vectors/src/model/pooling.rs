//! From one vector for each token to one for the text.

use std::fmt;

use serde_json::Value;

use super::math::add;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    First,
    Max,
    Mean,
    MeanSqrtLength,
    WeightedMean,
    Last,
}

/// Each mode with its name, and its flag in older files. Flags take effect in this order.
const MODES: [(Mode, &str, &str); 6] = [
    (Mode::First, "cls", "pooling_mode_cls_token"),
    (Mode::Max, "max", "pooling_mode_max_tokens"),
    (Mode::Mean, "mean", "pooling_mode_mean_tokens"),
    (Mode::MeanSqrtLength, "mean_sqrt_len_tokens", "pooling_mode_mean_sqrt_len_tokens"),
    (Mode::WeightedMean, "weightedmean", "pooling_mode_weightedmean_tokens"),
    (Mode::Last, "lasttoken", "pooling_mode_lasttoken"),
];

/// One mode or more, whose results are laid end to end.
#[derive(Debug)]
pub struct Pooling(Vec<Mode>);

impl Pooling {
    pub fn mean() -> Pooling {
        Pooling(vec![Mode::Mean])
    }

    pub fn from_config(config: &Value) -> Result<Pooling, String> {
        let by_name = |name: &Value| {
            let known = MODES.iter().find(|(_, known, _)| name == known);
            known.map(|row| row.0).ok_or_else(|| format!("its pooling, {name}, is unknown to flin"))
        };
        let modes: Vec<Mode> = match &config["pooling_mode"] {
            Value::Null => {
                MODES.iter().filter(|(_, _, flag)| config[flag] == true).map(|row| row.0).collect()
            }
            Value::Array(names) => names.iter().map(by_name).collect::<Result<_, _>>()?,
            name => vec![by_name(name)?],
        };
        if modes.is_empty() {
            return Err("its pooling step names no mode".into());
        }
        Ok(Pooling(modes))
    }

    pub fn modes(&self) -> usize {
        self.0.len()
    }

    /// `states` has a row of `width` numbers for each token, and at least one row.
    pub fn apply(&self, states: &[f32], width: usize) -> Vec<f32> {
        self.0.iter().flat_map(|mode| mode.apply(states, width)).collect()
    }
}

impl fmt::Display for Pooling {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|&mode| write!(out, "{},", MODES[mode as usize].1))
    }
}

impl Mode {
    fn apply(self, states: &[f32], width: usize) -> Vec<f32> {
        let count = (states.len() / width) as f32;
        let column = |at: usize| states[at..].iter().step_by(width).copied();
        let sum_over = |divisor: f32| {
            let mut sums = vec![0.0; width];
            states.chunks_exact(width).for_each(|row| add(&mut sums, row));
            sums.iter().map(|sum| sum / divisor).collect()
        };
        match self {
            Mode::First => states[..width].to_vec(),
            Mode::Last => states[states.len() - width..].to_vec(),
            Mode::Max => (0..width).map(|at| column(at).fold(f32::MIN, f32::max)).collect(),
            Mode::Mean => sum_over(count),
            Mode::MeanSqrtLength => sum_over(count.sqrt()),
            Mode::WeightedMean => {
                let weigh = |at| column(at).zip(1..).map(|(x, n)| x * n as f32).sum::<f32>();
                (0..width).map(|at| weigh(at) / (count * (count + 1.0) / 2.0)).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn pool(config: Value) -> Result<Vec<f32>, String> {
        let states = [1.0, -8.0, 7.0, -2.0, 3.0, -4.0, 1.0, -2.0];
        Pooling::from_config(&config).map(|pooling| pooling.apply(&states, 2))
    }

    #[test]
    fn each_mode_pools_in_its_own_way() {
        let expected =
            [[1.0, -8.0], [7.0, -2.0], [3.0, -4.0], [6.0, -8.0], [2.8, -3.2], [1.0, -2.0]];
        for ((_, name, flag), vector) in MODES.into_iter().zip(expected) {
            assert_eq!(pool(json!({ "pooling_mode": name })).unwrap(), vector, "{name}");
            assert_eq!(pool(json!({ flag: true })).unwrap(), vector, "{flag}");
        }
    }

    #[test]
    fn several_modes_are_laid_end_to_end() {
        let vector = pool(json!({ "pooling_mode": ["mean", "cls"] }));
        assert_eq!(vector.unwrap(), [3.0, -4.0, 1.0, -8.0]);
    }

    #[test]
    fn an_unknown_mode_is_refused() {
        assert!(pool(json!({ "pooling_mode": "median" })).unwrap_err().contains("median"));
        assert!(pool(json!({})).unwrap_err().contains("no mode"));
    }
}
