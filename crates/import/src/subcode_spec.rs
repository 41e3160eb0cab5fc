//! Recognizes Trifonov's specification of a polar subcode (`.mpec`), so that it is refused as that.
//!
//! Its first line has the length, the dimension and further sizes, and the next names a kernel for
//! each layer. It ends in a line for each frozen bit: a count, and that many positions of u whose
//! sum is zero. The kernels, and with them the order of the positions, are defined outside the file.

use crate::outcome::{Trouble, refuse};

fn integers(line: &str) -> Option<Vec<usize>> {
    line.split_whitespace().map(|word| word.parse().ok()).collect()
}

fn is_specification(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let Some(&[length, dimension, _, _, ..]) = lines.next().and_then(integers).as_deref() else {
        return false;
    };
    let is_constraint = |line: &&str| {
        integers(line).is_some_and(|numbers| numbers.len() > 1 && numbers[0] == numbers.len() - 1)
    };
    let constraints = lines.rev().take_while(is_constraint).count();
    dimension > 0 && length > dimension && constraints >= (length - dimension).max(2)
}

pub fn refuse_specification(text: &str) -> Result<(), Trouble> {
    if !is_specification(text) {
        return Ok(());
    }
    refuse(
        "it is a specification of a polar subcode in Trifonov's format (.mpec), which is not read here",
        "list the last position of each constraint as a frozen position, and below that list write \
         each longer constraint as a sum: `3 5 7 8` becomes `u8 = u5 + u7`",
    )
}
