//! Between frames in lanes, as the chain has them, and frames in rows, as an external decoder has them.

use super::Form;
use crate::channel::Scale;
use crate::code::packed::{self, MotherCode, WORD};
use crate::simd::{LANES, Lanes, flat_mut};
use crate::units::Position;

/// Appends one lane's LLRs as floats, and returns them.
pub fn push_llrs<'a>(
    lanes: &[i16],
    lane: usize,
    scale: Scale,
    llrs: &'a mut Vec<f32>,
) -> &'a [f32] {
    let unit = (1.0 / scale.steps()) as f32;
    let start = llrs.len();
    let positions = lanes.as_chunks::<LANES>().0.iter();
    llrs.extend(positions.map(|all| f32::from(all[lane % LANES]) * unit));
    &llrs[start..]
}

/// The seed of a frame that has no number.
pub fn hash(llrs: &[f32]) -> u64 {
    let mix = |hash: u64, llr: &f32| {
        (hash.rotate_left(23) ^ u64::from(llr.to_bits())).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    llrs.iter().fold(0, mix)
}

/// Packs the answers for some lanes as codewords. An answer for x that is no codeword becomes the
/// codeword with the same message and CRC.
pub fn to_codewords<'a, V: Lanes>(
    mother: &MotherCode,
    form: Form,
    answers: impl Iterator<Item = (usize, &'a [u8])>,
    x: &mut [V],
) {
    let words = flat_mut(x);
    words.fill(0);
    for (lane, bits) in answers {
        match form {
            Form::Information => pack(bits, mother.code.information().iter().copied(), lane, words),
            Form::Codeword => pack(bits, 0.., lane, words),
        }
    }
    V::enter(
        #[inline(always)]
        || {
            if form == Form::Codeword {
                if mother.systematic {
                    return mother.complete_systematic(x);
                }
                packed::transform(x);
                packed::keep(x, &mother.information);
            }
            for constraint in &mother.constraints {
                let mut sum = V::zero();
                for &at in &constraint.sums {
                    sum = sum.xor(x[at / WORD].shr(at % WORD));
                }
                let at = constraint.frozen;
                x[at / WORD] = x[at / WORD].or(sum.and(V::splat(1)).shl(at % WORD));
            }
            packed::transform(x);
        },
    );
}

fn pack(bits: &[u8], positions: impl Iterator<Item = Position>, lane: usize, words: &mut [i16]) {
    for (&bit, at) in bits.iter().zip(positions) {
        words[at / WORD * LANES + lane] |= i16::from(bit) << (at % WORD);
    }
}
