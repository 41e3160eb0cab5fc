//! Whether a CRC holds only by ties.
//!
//! An LLR of zero decides 0, and the zero word passes every CRC of the mother code. So a frame with
//! too little signal would pass as a message of zeros. Its CRC counts only if the LLRs that are not
//! zero determine the message: if no codeword lies wholly on the erasures, the positions whose LLR is
//! zero. That is tested in two steps. SC on the erasure channel, for 32 frames at once, shows that
//! nearly all frames have no tie. For the others, each tie becomes an unknown of a linear system.

use crate::code::packed::{MotherCode, WORD};
use crate::code::{Code, Constraint, Route};
use crate::simd::{LaneSet, Lanes};

/// Packs the erasures among the mother code's LLRs.
#[inline(always)]
pub fn find_erasures<V: Lanes>(llrs: &[V], erasures: &mut [V]) {
    for (word, llrs) in erasures.iter_mut().zip(llrs.as_chunks::<WORD>().0) {
        let mut present = V::zero();
        for llr in llrs.iter().rev() {
            present = present.wrapping_add(present).or(llr.min_u(V::splat(1)));
        }
        *word = present.xor(V::splat(-1));
    }
}

/// The lanes in which the erasures leave SC a tie at an information position.
#[inline(always)]
pub fn lanes_with_ties<V: Lanes>(mother: &MotherCode, erasures: &[V]) -> LaneSet {
    const FIRST_HALVES: [u16; 4] = [0x5555, 0x3333, 0x0f0f, 0x00ff];
    let mut erased = erasures.to_vec();
    for stage in (0..erased.len().ilog2()).rev() {
        for node in erased.chunks_exact_mut(2 << stage) {
            let (left, right) = node.split_at_mut(1 << stage);
            for (left, right) in left.iter_mut().zip(right) {
                (*left, *right) = (left.or(*right), left.and(*right));
            }
        }
    }
    let mut ties = V::zero();
    for (mut word, &information) in erased.into_iter().zip(&mother.information) {
        for stage in (0..FIRST_HALVES.len()).rev() {
            let half = V::splat(FIRST_HALVES[stage] as i16);
            let left = word.and(half);
            let right = word.shr(1 << stage).and(half);
            word = left.or(right).or(left.and(right).shl(1 << stage));
        }
        ties = ties.or(word.and(V::splat(information as i16)));
    }
    ties.nonzero()
}

/// A sum of unknowns, with a bit for each.
type Form = u64;

/// SC on the erasure channel for the zero word, with an unknown in place of each tie.
struct SymbolicSc<'a> {
    code: &'a Code,
    constraints: &'a [Constraint],
    u: Vec<Form>,
    unknowns: u32,
}

impl SymbolicSc<'_> {
    /// The node's codeword. `None` if there are more unknowns than a [`Form`] has bits.
    fn decode(&mut self, received: &[Option<Form>]) -> Option<Vec<Form>> {
        if received.iter().all(|&form| form == Some(0)) {
            self.u.resize(self.u.len() + received.len(), 0);
            return Some(vec![0; received.len()]);
        } else if let [form] = *received {
            let bit = form.or_else(|| self.erased_bit())?;
            self.u.push(bit);
            return Some(vec![bit]);
        }
        let (first, second) = received.split_at(received.len() / 2);
        let pairs = || first.iter().copied().zip(second.iter().copied());
        let sums: Vec<_> = pairs().map(|(a, b)| Some(a? ^ b?)).collect();
        let left = self.decode(&sums)?;
        let copies: Vec<_> =
            pairs().zip(&left).map(|((a, b), left)| b.or(a.map(|a| a ^ left))).collect();
        let right = self.decode(&copies)?;
        let upper = left.iter().zip(&right).map(|(left, right)| left ^ right);
        Some(upper.chain(right.iter().copied()).collect())
    }

    fn erased_bit(&mut self) -> Option<Form> {
        let at = self.u.len();
        if self.code.carries(at) {
            self.unknowns += 1;
            return Form::checked_shl(1, self.unknowns - 1);
        }
        let found = self.constraints.binary_search_by_key(&at, |constraint| constraint.frozen);
        let terms = found.map_or(&[][..], |index| &self.constraints[index].sums);
        Some(terms.iter().fold(0, |sum, &term| sum ^ self.u[term]))
    }
}

fn rank(equations: impl Iterator<Item = Form>) -> u32 {
    let mut basis = Vec::new();
    for equation in equations.filter(|&equation| equation != 0) {
        let rest = basis.iter().fold(equation, |rest: Form, &row: &Form| rest.min(rest ^ row));
        basis.extend((rest != 0).then_some(rest));
    }
    basis.len() as u32
}

/// Whether two messages of a block agree in all bits that are not `erased`. Beyond 64 ties the answer
/// is yes, as no decoder gets so many right but by its preference for zeros.
pub fn is_ambiguous(code: &Code, constraints: &[Constraint], erased: &[bool]) -> bool {
    let received: Vec<_> = erased.iter().map(|&erased| (!erased).then_some(0)).collect();
    let mut sc = SymbolicSc { code, constraints, u: Vec::new(), unknowns: 0 };
    let Some(x) = sc.decode(&received) else { return true };
    // The word must be zero where it was received, and equal to the encoding of its own message.
    let mut defects = vec![0; x.len()];
    for unknown in 0..sc.unknowns {
        let word: Vec<_> = x.iter().map(|form| form >> unknown & 1 == 1).collect();
        let encoded = code.encode(&code.read(&word).0);
        for (defect, (bit, encoded)) in defects.iter_mut().zip(word.into_iter().zip(encoded)) {
            *defect |= Form::from(bit != encoded) << unknown;
        }
    }
    let at_received = x.iter().zip(erased).filter(|(_, erased)| !**erased).map(|(&form, _)| form);
    rank(at_received.chain(defects)) < sc.unknowns
}

/// Whether the signs of a frame favour the zero word of a block with `k` message bits. Messages that
/// underflow within a decoder end in that word too, whatever the signs are.
pub fn favours_zero_word(frame: &[f32], routes: &[(usize, Route)], k: usize) -> bool {
    // In variances of the balance of random signs. A frame that can be decoded has about k.
    const CONCLUSIVE: i64 = 25;
    let needed = (k as f64 / 4.0).min(16.0);
    let mut balance = 0i64;
    let mut count = 0;
    for &(index, route) in routes.iter().filter(|(index, _)| frame[*index] != 0.0) {
        balance += if (frame[index] < 0.0) == route.inverted { 1 } else { -1 };
        count += 1;
        if balance > 0 && balance * balance >= CONCLUSIVE * count {
            return true;
        }
    }
    balance > 0 && (balance * balance) as f64 >= needed * count as f64
}
