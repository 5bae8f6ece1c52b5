//! The transformer: from the tokens of some texts to a vector for each token.

use super::config::{EncoderConfig, Family};
use super::input::Input;
use super::layer::{DistanceBias, Layer, Scratch};
use super::weights::Weights;

pub struct Encoder {
    weights: Weights,
    input: Input,
    layers: Vec<Layer>,
    distance_bias: Option<DistanceBias>,
    width: usize,
}

impl Encoder {
    pub fn load(mut weights: Weights, config: &EncoderConfig) -> Result<Encoder, String> {
        let input = Input::load(&mut weights, config)?;
        let layers = (0..config.num_hidden_layers)
            .map(|number| Layer::load(&mut weights, number, config))
            .collect::<Result<_, _>>()?;
        let distance_bias = (config.family == Family::MpNet)
            .then(|| DistanceBias::load(&mut weights, config))
            .transpose()?;
        Ok(Encoder { weights, input, layers, distance_bias, width: config.hidden_size })
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn checksum(&self) -> u32 {
        self.weights.checksum()
    }

    /// Gives a row for each token of each text, in order.
    pub fn run(&self, texts: &[Vec<u32>]) -> Result<Vec<f32>, String> {
        let mut states = self.input.states(&self.weights, texts)?;
        let lengths: Vec<usize> = texts.iter().map(Vec::len).collect();
        let mut scratch = Scratch::default();
        for layer in &self.layers {
            layer.apply(&mut states, &lengths, self.distance_bias.as_ref(), &mut scratch);
        }
        Ok(states)
    }
}
