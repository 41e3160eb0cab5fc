//! An extended BCH code as a polar code with constraints (Trifonov and Miloslavskaya, "Polar
//! subcodes", 2016).
//!
//! Position j of x stands for the element of GF(n) whose coefficients are the digits of j. A word
//! of the code with design distance d has Σ x_j j^i = 0 for each i below d - 1.

use crate::units::Position;
use std::collections::BTreeMap;

/// For each degree from 1 on, the least primitive polynomial.
const PRIMITIVE: [usize; 12] =
    [0x3, 0x7, 0xb, 0x13, 0x25, 0x43, 0x83, 0x11d, 0x211, 0x409, 0x805, 0x1053];

/// Every frozen bit of the code, with the earlier bits of u that it sums. `n` is at most 4096.
pub fn extended_bch_sums(n: usize, distance: usize) -> BTreeMap<Position, Vec<Position>> {
    // Each check is kept under the last position in it.
    let mut checks: BTreeMap<Position, Vec<u64>> = BTreeMap::new();
    let mut powers = vec![1; n];
    for exponent in 0..distance - 1 {
        // An even power is the square of a lower one, and checks nothing new.
        if exponent == 0 || exponent % 2 == 1 {
            let on_u = sums_over_subsets(&powers);
            for digit in 0..n.ilog2() {
                let mut check = vec![0u64; n.div_ceil(64)];
                (0..n).for_each(|at| check[at / 64] |= (on_u[at] as u64 >> digit & 1) << (at % 64));
                add_independent(&mut checks, check);
            }
        }
        powers.iter_mut().enumerate().for_each(|(at, power)| *power = multiply(*power, at, n));
    }
    let earlier = |(last, check): (Position, Vec<u64>)| {
        (last, (0..last).filter(|at| check[at / 64] >> (at % 64) & 1 == 1).collect())
    };
    checks.into_iter().map(earlier).collect()
}

fn multiply(mut factor: usize, other: usize, n: usize) -> usize {
    let mut product = 0;
    for digit in 0..n.ilog2() {
        product ^= factor * (other >> digit & 1);
        factor <<= 1;
        if factor >= n {
            factor ^= PRIMITIVE[n.ilog2() as usize - 1];
        }
    }
    product
}

/// Turns the coefficients of a check on x into those of the same check on u.
fn sums_over_subsets(on_x: &[usize]) -> Vec<usize> {
    let mut sums = on_x.to_vec();
    for span in (0..sums.len().ilog2()).map(|stage| 1 << stage) {
        (0..sums.len()).filter(|at| at & span != 0).for_each(|at| sums[at] ^= sums[at ^ span]);
    }
    sums
}

/// Gaussian elimination from the right.
fn add_independent(checks: &mut BTreeMap<Position, Vec<u64>>, mut check: Vec<u64>) {
    while let Some(word) = check.iter().rposition(|&word| word != 0) {
        let last = 64 * word + check[word].ilog2() as usize;
        match checks.get(&last) {
            Some(known) => check.iter_mut().zip(known).for_each(|(word, known)| *word ^= known),
            None => return drop(checks.insert(last, check)),
        }
    }
}
