//! A small dense network with ReLU layers and one output, trained by Adam.
//!
//! Every sum runs in a fixed order and nothing is fused, so training gives the same weights at
//! every vector width, which a BLAS would not.

use crate::rng::Rng;

const HIDDEN: [usize; 3] = [128, 128, 128];
const BATCH: usize = 32;
const LEARNING_RATE: f32 = 1e-3;

pub struct Network {
    /// For each layer, a row of weights for each input and last a row of biases.
    layers: Vec<Vec<f32>>,
    sizes: Vec<usize>,
}

#[inline(always)]
fn add_scaled(sum: &mut [f32], factor: f32, row: &[f32]) {
    for (sum, value) in sum.iter_mut().zip(row) {
        *sum += factor * value;
    }
}

#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (a, a_rest) = a.as_chunks::<16>();
    let (b, b_rest) = b.as_chunks::<16>();
    let mut sums = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            sums[lane] += sums[lane + half];
        }
    }
    a_rest.iter().zip(b_rest).fold(sums[0], |sum, (a, b)| sum + a * b)
}

impl Network {
    pub fn new(inputs: usize, rng: &mut Rng) -> Self {
        let sizes: Vec<_> = [inputs].into_iter().chain(HIDDEN).chain([1]).collect();
        let layer = |pair: &[usize]| {
            let reach = (6.0 / pair[0] as f64).sqrt();
            let weights = (0..pair[0] * pair[1]).map(|_| ((2.0 * rng.unit() - 1.0) * reach) as f32);
            weights.chain(vec![0.0; pair[1]]).collect()
        };
        Self { layers: sizes.windows(2).map(layer).collect(), sizes }
    }

    /// The input and each layer's output.
    #[inline(always)]
    fn forward(&self, input: &[f32]) -> Vec<Vec<f32>> {
        let mut values = vec![input.to_vec()];
        for (index, (layer, &width)) in self.layers.iter().zip(&self.sizes[1..]).enumerate() {
            let mut out = layer[layer.len() - width..].to_vec();
            for (&value, row) in values[index].iter().zip(layer.chunks_exact(width)) {
                if value != 0.0 {
                    add_scaled(&mut out, value, row);
                }
            }
            if index < HIDDEN.len() {
                out.iter_mut().for_each(|value| *value = if *value > 0.0 { *value } else { 0.0 });
            }
            values.push(out);
        }
        values
    }

    /// Propagates the derivative by the output. Adds to `gradients` if they are given, and
    /// otherwise returns the derivative by the input.
    #[inline(always)]
    fn backward(
        &self,
        values: &[Vec<f32>],
        by_output: f32,
        mut gradients: Option<&mut [Vec<f32>]>,
    ) -> Vec<f32> {
        let mut delta = vec![by_output];
        for (index, layer) in self.layers.iter().enumerate().rev() {
            if let Some(gradients) = &mut gradients {
                for (&value, row) in values[index]
                    .iter()
                    .chain(&[1.0])
                    .zip(gradients[index].chunks_exact_mut(delta.len()))
                {
                    if value != 0.0 {
                        add_scaled(row, value, &delta);
                    }
                }
                if index == 0 {
                    break;
                }
            }
            let mut earlier = vec![0.0; values[index].len()];
            for ((out, &value), row) in
                earlier.iter_mut().zip(&values[index]).zip(layer.chunks_exact(delta.len()))
            {
                if index == 0 || value > 0.0 {
                    *out = dot(row, &delta);
                }
            }
            delta = earlier;
        }
        delta
    }

    /// The output and its gradient by the input.
    #[inline(always)]
    pub fn predict(&self, input: &[f32]) -> (f32, Vec<f32>) {
        let values = self.forward(input);
        (values[self.layers.len()][0], self.backward(&values, 1.0, None))
    }

    /// Minimizes the squared error.
    #[inline(always)]
    pub fn train(&mut self, samples: &[(Vec<f32>, f32)], epochs: u32, rng: &mut Rng) {
        let zeros: Vec<_> = self.layers.iter().map(|layer| vec![0.0; layer.len()]).collect();
        let mut gradients = zeros.clone();
        let mut means = zeros.clone();
        let mut squares = zeros;
        let indices: Vec<_> = (0..samples.len()).collect();
        let mut mean_bias = 1.0f32;
        let mut square_bias = 1.0f32;
        for _ in (0..epochs).take_while(|_| crate::halt::check().is_ok()) {
            for batch in rng.sample(&indices, indices.len()).chunks(BATCH) {
                for (input, target) in batch.iter().map(|&index| &samples[index]) {
                    let values = self.forward(input);
                    self.backward(
                        &values,
                        (values[self.layers.len()][0] - target) / batch.len() as f32,
                        Some(&mut gradients),
                    );
                }
                (mean_bias, square_bias) = (mean_bias * 0.9, square_bias * 0.999);
                let step = LEARNING_RATE * (1.0 - square_bias).sqrt() / (1.0 - mean_bias);
                for (index, layer) in self.layers.iter_mut().enumerate() {
                    let moments = means[index].iter_mut().zip(&mut squares[index]);
                    for ((weight, gradient), (mean, square)) in
                        layer.iter_mut().zip(&mut gradients[index]).zip(moments)
                    {
                        // The tiny summands keep the moments of dead units from going subnormal.
                        *mean = 0.9 * *mean + 0.1 * *gradient + 1e-20;
                        *square = 0.999 * *square + 0.001 * *gradient * *gradient + 1e-20;
                        *weight -= step * *mean / (square.sqrt() + 1e-8);
                        *gradient = 0.0;
                    }
                }
            }
        }
    }
}
