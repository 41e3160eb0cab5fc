//! Random words into normal and exponential variates, by inverting the distribution function.
//!
//! The low 31 bits of a word are the probability p of a larger magnitude. Each of the first
//! sixteen octaves of p has a polynomial. A word beyond them, one in 65,536, is given 52 further
//! random bits and the exact inverse, so the normal tail is right to beyond 10 sigma.

use crate::simd::{WordTable, Words};
use crate::units::normal_tail_inverse;
use std::sync::LazyLock;

const DEGREE: usize = 4;
const SIGN: u32 = 1 << 31;

/// The smallest 31-bit value that the polynomials cover.
pub const COVERED: u32 = 1 << 15;

pub static NORMAL: LazyLock<Quantile> =
    LazyLock::new(|| Quantile::fit(|p| normal_tail_inverse(p / 2.0), SIGN));
pub static EXPONENTIAL: LazyLock<Quantile> = LazyLock::new(|| Quantile::fit(|p| -libm::log(p), 0));

pub struct Quantile {
    exact: fn(f64) -> f64,
    /// The bit of a word that becomes the variate's sign, if it has one.
    sign: u32,
    /// For each power, the coefficient by the lowest four bits of the word's exponent as `f32`.
    coefficients: [WordTable; DEGREE + 1],
}

impl Quantile {
    /// Interpolates at Chebyshev points that include both ends, so that the octaves join.
    fn fit(exact: fn(f64) -> f64, sign: u32) -> Self {
        let nodes: [f64; DEGREE + 1] = std::array::from_fn(|i| {
            -0.5 * libm::cos(std::f64::consts::PI * i as f64 / DEGREE as f64)
        });
        let mut coefficients = [[0; 16]; DEGREE + 1];
        for exponent in 15..31 {
            let mut c = nodes.map(|t| exact(libm::scalbn(1.5 + t, exponent - 31)));
            // Newton's divided differences, then his form multiplied out into powers.
            for order in 1..=DEGREE {
                for i in (order..=DEGREE).rev() {
                    c[i] = (c[i] - c[i - 1]) / (nodes[i] - nodes[i - order]);
                }
            }
            for node in (0..DEGREE).rev() {
                for i in node..DEGREE {
                    c[i] -= nodes[node] * c[i + 1];
                }
            }
            for (row, c) in coefficients.iter_mut().zip(c) {
                row[(exponent + 127) as usize % 16] = (c as f32).to_bits();
            }
        }
        Self { exact, sign, coefficients: coefficients.map(WordTable::new) }
    }

    /// Replaces words by what `finish` makes of their variates. The far tail is so rare that it gets
    /// the words `again`, and further bits from `more(word, lane)`.
    #[inline(always)]
    pub fn apply<W: Words>(
        &self,
        words: &mut [W; 16],
        finish: impl Fn(W) -> W,
        again: impl Fn() -> [W; 16],
        more: impl Fn(usize, usize) -> u64,
    ) {
        // Several at a time, because one polynomial alone would wait on its own results.
        let least = match W::PARTS {
            1 => self.by_polynomials::<W, 4>(words, &finish),
            _ => self.by_polynomials::<W, 2>(words, &finish),
        };
        if !least.any_lt(W::splat(COVERED)) {
            return;
        }
        for (index, (result, word)) in words.iter_mut().zip(&again()).enumerate() {
            let magnitude = word.and(W::splat(!SIGN));
            if magnitude.any_lt(W::splat(COVERED)) {
                let exact = self.far_tail(word.to_array(), &|lane| more(index, lane));
                let change = finish(W::from_array(exact)).xor(*result);
                *result = result.xor(change.and(magnitude.lt(W::splat(COVERED))));
            }
        }
    }

    /// Uses each word's polynomial, and returns the least magnitude of the words.
    #[inline(always)]
    fn by_polynomials<W: Words, const AT_ONCE: usize>(
        &self,
        words: &mut [W; 16],
        finish: &impl Fn(W) -> W,
    ) -> W {
        let mut least = W::splat(!SIGN);
        for words in words.as_chunks_mut::<AT_ONCE>().0 {
            let mut octaves = *words;
            let mut places = *words;
            for i in 0..AT_ONCE {
                let magnitude = words[i].and(W::splat(!SIGN));
                least = least.min(magnitude);
                // The cap keeps the conversion from rounding up to 2^31, a seventeenth octave.
                let p = magnitude.min(W::splat(0x7fff_ff80)).to_f();
                octaves[i] = p.shr(23);
                places[i] =
                    p.and(W::splat(0x007f_ffff)).or(W::splat_f(1.0)).add_f(W::splat_f(-1.5));
            }
            let mut sums = look_up(octaves, &self.coefficients[DEGREE]);
            for row in self.coefficients[..DEGREE].iter().rev() {
                let coefficients = look_up(octaves, row);
                for i in 0..AT_ONCE {
                    sums[i] = sums[i].mul_f(places[i]).add_f(coefficients[i]);
                }
            }
            for (word, sum) in words.iter_mut().zip(sums) {
                *word = finish(sum.xor(word.and(W::splat(self.sign))));
            }
        }
        least
    }

    /// The variates of the words that no polynomial covers, and zero for the others.
    #[cold]
    fn far_tail(&self, words: [u32; 16], more: &dyn Fn(usize) -> u64) -> [u32; 16] {
        let mut variates = [0; 16];
        for (lane, word) in words.into_iter().enumerate().filter(|(_, word)| word & !SIGN < COVERED)
        {
            let fraction = libm::scalbn((more(lane) >> 12) as f64 + 0.5, -52);
            let p = libm::scalbn(f64::from(word & !SIGN) + fraction, -31);
            variates[lane] = ((self.exact)(p) as f32).to_bits() ^ word & self.sign;
        }
        variates
    }
}

#[inline(always)]
fn look_up<W: Words, const EVEN: usize>(mut indices: [W; EVEN], table: &WordTable) -> [W; EVEN] {
    for pair in indices.as_chunks_mut().0 {
        *pair = W::look_up_pair(*pair, table);
    }
    indices
}
