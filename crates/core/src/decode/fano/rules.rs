//! A code as the tree that the search walks: which bits of u branch, and what the others are.

use super::search::{Role, Rules};
use crate::code::packed::{MotherCode, WORD};
use crate::units::Position;
use std::collections::BTreeMap;

type Bits = Vec<u64>;

fn flip(bits: &mut [u64], at: Position) {
    bits[at / 64] ^= 1 << (at % 64);
}

fn last_one(bits: &[u64]) -> Option<Position> {
    let word = bits.iter().rposition(|&word| word != 0)?;
    Some(64 * word + bits[word].ilog2() as usize)
}

/// A parity check on x as the same check on u: bit i of u reaches x at every subset of i.
fn check_on_u(check: &[u16], n: usize) -> Bits {
    let mut terms: Vec<_> = (0..n).map(|at| check[at / WORD] >> (at % WORD) & 1 == 1).collect();
    for digit in (0..n.ilog2()).map(|stage| 1 << stage) {
        (0..n).filter(|at| at & digit != 0).for_each(|at| terms[at] ^= terms[at ^ digit]);
    }
    let mut bits = vec![0; n.div_ceil(64)];
    (0..n).filter(|&at| terms[at]).for_each(|at| flip(&mut bits, at));
    bits
}

impl Rules {
    /// Each check of the CRC fixes the last information bit that it involves, as a constraint does.
    pub fn of(mother: &MotherCode) -> Self {
        let n = mother.code.n();
        let carries = mother.code.mask();
        // Each check on u, by its last position.
        let mut checks = BTreeMap::<Position, Bits>::new();
        for constraint in &mother.constraints {
            let mut check = vec![0; n.div_ceil(64)];
            constraint.sums.iter().chain([&constraint.frozen]).for_each(|&at| flip(&mut check, at));
            checks.insert(constraint.frozen, check);
        }
        for check in &mother.checks {
            let mut check = check_on_u(check, n);
            while let Some(last) = last_one(&check) {
                if let Some(known) = checks.get(&last) {
                    check.iter_mut().zip(known).for_each(|(word, known)| *word ^= known);
                } else if carries[last] {
                    checks.insert(last, check);
                    break;
                } else {
                    flip(&mut check, last);
                }
                check.truncate(last / 64 + 1);
            }
        }
        let role = |carries| if carries { Role::Free } else { Role::Zero };
        let mut rules = Self { roles: carries.into_iter().map(role).collect(), terms: Vec::new() };
        for (at, mut check) in checks {
            flip(&mut check, at);
            let first = check.iter().position(|&word| word != 0).unwrap_or(at / 64);
            let start = rules.terms.len();
            rules.terms.extend(&check[first..=at / 64]);
            rules.roles[at] = Role::Sum { first, terms: start..rules.terms.len() };
        }
        rules
    }
}
