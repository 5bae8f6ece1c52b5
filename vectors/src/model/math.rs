//! The encoder's building blocks, over kernels that pick their SIMD at run time.

use rten_gemm::{BiasVector, GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use rten_simd::SimdOp;
use rten_tensor::Matrix;
use rten_vecmath::{Normalize, NormalizeOptions, Sum, SumSquareSub};

use super::config::EncoderConfig;
use super::weights::Weights;

/// Why no operation on matrices can fail.
pub const SHAPES_CHECKED: &str = "shapes are checked as the weights load";

/// `x · Wᵀ + b`, with `W` laid out once in the order in which the kernel reads it.
pub struct Linear {
    weight: PackedBMatrix<f32>,
    bias: Vec<f32>,
    inputs: usize,
}

impl Linear {
    /// Several names make one layer whose outputs stand side by side, `outputs` for each.
    pub fn load(
        weights: &mut Weights,
        names: &[String],
        inputs: usize,
        outputs: usize,
    ) -> Result<Linear, String> {
        let (mut weight, mut bias) = (Vec::new(), Vec::new());
        for name in names {
            weight.extend(weights.load(&format!("{name}.weight"), Some(outputs), inputs)?);
            bias.extend(weights.load(&format!("{name}.bias"), Some(1), outputs)?);
        }
        let weight = Matrix::from_data([bias.len(), inputs], weight.as_slice());
        let weight = GemmExecutor::<f32>::new().prepack_b(weight.transposed());
        Ok(Linear { weight, bias, inputs })
    }

    /// Replaces `output` with the result for each row of `input`.
    pub fn apply(&self, gemm: &GemmExecutor, input: &[f32], output: &mut Vec<f32>) {
        output.resize(input.len() / self.inputs * self.bias.len(), 0.0);
        self.multiply(gemm, input, output, 0.0);
    }

    /// Adds the result to `output`, which is a residual connection at no cost.
    pub fn add_to(&self, gemm: &GemmExecutor, input: &[f32], output: &mut [f32]) {
        self.multiply(gemm, input, output, 1.0);
    }

    fn multiply(&self, gemm: &GemmExecutor, input: &[f32], output: &mut [f32], beta: f32) {
        let input = Matrix::from_data([input.len() / self.inputs, self.inputs], input);
        let bias = Some(BiasVector::Row(&self.bias));
        let options = GemmOptions { beta, bias, ..GemmOptions::default() };
        gemm.gemm(output, GemmInputA::Unpacked(input), GemmInputB::Packed(&self.weight), options)
            .expect(SHAPES_CHECKED);
    }
}

/// Layer normalization.
pub struct Norm {
    scale: Vec<f32>,
    bias: Vec<f32>,
    epsilon: f32,
}

impl Norm {
    pub fn load(weights: &mut Weights, name: &str, config: &EncoderConfig) -> Result<Norm, String> {
        // The first BERT checkpoints have the older names.
        let mut load = |part: &str, older: &str| {
            let mut named = |it| weights.load(&format!("{name}.{it}"), Some(1), config.hidden_size);
            named(part.to_owned()).or_else(|error| named(older.to_owned()).or(Err(error)))
        };
        let (scale, bias) = (load("weight", "gamma")?, load("bias", "beta")?);
        Ok(Norm { scale, bias, epsilon: config.layer_norm_eps.unwrap_or(1e-12) })
    }

    pub fn apply(&self, states: &mut [f32]) {
        for row in states.chunks_exact_mut(self.scale.len()) {
            let mean = Sum::new(row).dispatch() / row.len() as f32;
            let variance = SumSquareSub::new(row, mean).dispatch() / row.len() as f32;
            let options = NormalizeOptions {
                pre_scale_bias: mean,
                scale: (variance + self.epsilon).sqrt().recip(),
                element_scale: Some(&self.scale),
                bias: 0.0,
                element_bias: Some(&self.bias),
            };
            Normalize::new_mut(row, options).dispatch();
        }
    }
}

pub fn add(sums: &mut [f32], terms: &[f32]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}
