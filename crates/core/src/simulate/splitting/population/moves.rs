//! Markov moves for the channels whose failures lie in a narrow tail of their latent numbers.
//!
//! A Gaussian move must be tiny to keep a dozen bits erased or deeply faded, and then the copies of a
//! failure stay alike until they all decode at once. Each move here leaves the channel's law as it
//! is, and varies those bits at any depth.

use crate::simd::LANES;
use crate::simulate::splitting::latent::Quantizer;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::Rng;

/// One latent number of 32 frames.
pub type Row = [f32; LANES];

/// Nearer to zero than this, a Gaussian move varies a latent number enough.
const TAIL: f32 = 1.0;

/// A uniform number in (0, 1].
pub fn uniform(rng: &mut ChaCha8Rng) -> f64 {
    ((rng.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64
}

/// Turns fresh numbers into a move from `current` that draws this `share` of the bits again.
pub fn redraw_some(current: &[Row], share: f32, fresh: &mut [Row], rng: &mut ChaCha8Rng) {
    let limit = (f64::from(share) * f64::from(u32::MAX)) as u32;
    for (new, &old) in fresh.as_flattened_mut().iter_mut().zip(current.as_flattened()) {
        *new = if rng.next_u32() <= limit { *new } else { old };
    }
}

/// Moves one erasure or crossover of each frame to a random bit. A number below `threshold` is one.
pub fn relocate(current: &[Row], threshold: f32, moved: &mut [Row], rng: &mut ChaCha8Rng) {
    moved.copy_from_slice(current);
    let mut hits = Vec::new();
    for lane in 0..LANES {
        hits.clear();
        hits.extend((0..current.len()).filter(|&bit| current[bit][lane] < threshold));
        if hits.is_empty() {
            continue;
        }
        let from = hits[(rng.next_u64() % hits.len() as u64) as usize];
        let to = (rng.next_u64() % current.len() as u64) as usize;
        moved[from][lane] = current[to][lane];
        moved[to][lane] = current[from][lane];
    }
}

/// Turns fresh numbers into others for the same erasures or crossovers as `current`. No decision
/// changes, but which of those bits a better channel would spare is drawn anew.
pub fn redraw_within_pattern(
    current: &[Row],
    threshold: f32,
    fresh: &mut [Row],
    rng: &mut ChaCha8Rng,
) {
    // A fresh number is on the near side of the threshold often enough. The far side is sampled.
    const FAR_SIDE: f32 = 0.5;
    for (new, &old) in fresh.as_flattened_mut().iter_mut().zip(current.as_flattened()) {
        let is_hit = old < threshold;
        if threshold.abs() > FAR_SIDE && is_hit == (threshold < 0.0) {
            *new = normal_beyond(threshold, rng);
        }
        if (*new < threshold) != is_hit {
            *new = old;
        }
    }
}

/// Turns the fresh numbers of one bit into others that give the same word as `current`. No decision
/// changes, but the copies of a failure come to differ in how near their wrong bits are to the next
/// word, and a saturated bit that has left a failure's tail gets far from it at once.
pub fn redraw_within_word(
    current: &Row,
    quantizer: Quantizer,
    fresh: &mut Row,
    rng: &mut ChaCha8Rng,
) {
    for (new, &old) in fresh.iter_mut().zip(current) {
        let word = quantizer.word(old);
        if word == -quantizer.limit {
            *new = normal_beyond(quantizer.latent(word + 0.5), rng);
        } else if word < quantizer.limit && old < -TAIL {
            // A Metropolis step from a uniform proposal.
            let proposed = quantizer.latent(word - 0.5 + uniform(rng) as f32);
            let odds = libm::expf(0.5 * (old * old - proposed * proposed));
            *new = if proposed < -TAIL && (uniform(rng) as f32) < odds { proposed } else { old };
        } else if word < quantizer.limit {
            *new = old;
        }
        if quantizer.word(*new) != word {
            *new = old;
        }
    }
}

/// A standard normal number that is further from zero than `edge`, on its side (Marsaglia, 1964).
fn normal_beyond(edge: f32, rng: &mut ChaCha8Rng) -> f32 {
    let least = f64::from(edge.abs());
    loop {
        let size = (least * least - 2.0 * libm::log(uniform(rng))).sqrt();
        if uniform(rng) * size <= least {
            return (size as f32).copysign(edge);
        }
    }
}

/// Turns fresh numbers into a move from `current` under Rayleigh fading: a Gaussian move of each
/// bit's noise, and a Metropolis step in the logarithm of its gain.
pub fn scale_gains(current: &[Row], stride: f32, fresh: &mut [Row], rng: &mut ChaCha8Rng) {
    let kept = (1.0 - stride * stride).sqrt();
    let bits = fresh.as_chunks_mut().0.iter_mut().zip(current.as_chunks().0);
    for ([noise, real, imaginary], [old_noise, old_real, old_imaginary]) in bits {
        for lane in 0..LANES {
            noise[lane] = stride * noise[lane] + kept * old_noise[lane];
            let [a, b] = [old_real[lane], old_imaginary[lane]];
            let power = 0.5 * (a * a + b * b);
            let factor = libm::expf(stride * real[lane]);
            let growth = factor * factor;
            let odds = growth * libm::expf(power * (1.0 - growth));
            let is_taken = (rng.next_u32() as f32) < odds * u32::MAX as f32;
            let factor = if is_taken { factor } else { 1.0 };
            real[lane] = factor * a;
            imaginary[lane] = factor * b;
        }
    }
}
