//! Encoding one frame, plainly. `packed` does the same for 32 frames and is tested against this.

use super::Code;

/// Multiplies by F^(⊗n), which is its own inverse.
pub fn transform(bits: &mut [bool]) {
    if bits.len() > 1 {
        let (upper, lower) = bits.split_at_mut(bits.len() / 2);
        transform(upper);
        transform(lower);
        upper.iter_mut().zip(lower).for_each(|(upper, lower)| *upper ^= *lower);
    }
}

/// Turns `word` into the codeword that equals it where `mask` is set, for any mask.
///
/// A codeword is (a + b, b). The lower half fixes b, and then the upper half fixes a.
fn complete(word: &mut [bool], mask: &[bool]) {
    if let [carries] = mask {
        word[0] &= carries;
        return;
    }
    let half = word.len() / 2;
    let (upper, lower) = word.split_at_mut(half);
    complete(lower, &mask[half..]);
    let add_lower = |upper: &mut [bool]| upper.iter_mut().zip(&*lower).for_each(|(a, b)| *a ^= b);
    add_lower(upper);
    complete(upper, &mask[..half]);
    add_lower(upper);
}

impl Code {
    /// The `n` bits of the codeword of a message of `k` bits, before rate matching.
    pub fn encode(&self, message: &[bool]) -> Vec<bool> {
        let checks = self.shape.crc.into_iter().flat_map(|crc| crc.check_bits(message));
        let mut word = vec![false; self.n()];
        for (&position, bit) in self.information().iter().zip(message.iter().copied().chain(checks))
        {
            word[position] = bit;
        }
        if self.shape.systematic {
            complete(&mut word, &self.mask());
        } else {
            self.precode(&mut word);
            transform(&mut word);
        }
        word
    }

    /// The message that a codeword carries, and whether its CRC holds (true without one).
    pub fn read(&self, codeword: &[bool]) -> (Vec<bool>, bool) {
        let mut word = codeword.to_vec();
        if !self.shape.systematic {
            transform(&mut word);
            self.undo_precoding(&mut word);
        }
        let mut message: Vec<_> = self.information().iter().map(|&at| word[at]).collect();
        let checks = message.split_off(self.k());
        let holds = self.shape.crc.is_none_or(|crc| crc.check_bits(&message).eq(checks));
        (message, holds)
    }
}
