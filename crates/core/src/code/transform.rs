//! The polar transform of one frame, and its systematic form.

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
pub(super) fn complete(word: &mut [bool], mask: &[bool]) {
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
