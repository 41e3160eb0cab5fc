//! Which positions to freeze, given the failures that freezing each of them would mend.

use crate::units::Position;
use std::collections::BTreeMap;

/// What is left of a failure once it is mended: the decoder may find another like it.
const REMAINS: f64 = 0.3;

#[derive(Default)]
pub struct Blame {
    /// What each failure costs.
    costs: Vec<f64>,
    /// For each position, the failures that it would mend.
    mended: BTreeMap<Position, Vec<usize>>,
}

impl Blame {
    pub fn add(&mut self, cost: f64, menders: impl IntoIterator<Item = Position>) {
        for at in menders {
            self.mended.entry(at).or_default().push(self.costs.len());
        }
        self.costs.push(cost);
    }

    /// The positions that would mend anything, rising.
    pub fn menders(&self) -> impl DoubleEndedIterator<Item = Position> {
        self.mended.keys().copied()
    }

    pub fn gain(&self, at: Position) -> f64 {
        let mended = self.mended.get(&at).into_iter().flatten();
        mended.fold(0.0, |sum, &failure| sum + self.costs[failure])
    }

    /// Greedily, since two positions may share their failures, the `count` suspects that together
    /// mend the most. The earlier suspect wins a tie. The others follow, the most harmless first.
    pub fn worst(mut self, suspects: &[Position], count: usize) -> [Vec<Position>; 2] {
        let (mut open, mut chosen): (Vec<_>, _) = ((0..suspects.len()).rev().collect(), Vec::new());
        while chosen.len() < count {
            let gains: Vec<_> = suspects.iter().map(|&at| self.gain(at)).collect();
            open.sort_by(|&a, &b| gains[a].total_cmp(&gains[b]).then(b.cmp(&a)));
            let Some(worst) = open.pop().map(|index| suspects[index]) else { break };
            for &failure in self.mended.get(&worst).into_iter().flatten() {
                self.costs[failure] *= REMAINS;
            }
            chosen.push(worst);
        }
        [chosen, open.into_iter().map(|index| suspects[index]).collect()]
    }
}

#[cfg(test)]
mod tests {
    use super::Blame;

    #[test]
    fn a_failure_that_is_mended_counts_for_less_afterwards() {
        let blame = || {
            let mut blame = Blame::default();
            for (cost, menders) in [(10.0, vec![1, 2]), (1.0, vec![1, 3]), (5.0, vec![4])] {
                blame.add(cost, menders);
            }
            blame
        };
        assert_eq!(blame().worst(&[1, 2, 3, 4], 9), [vec![1, 4, 2, 3], vec![]]);
        assert_eq!(blame().worst(&[2, 3, 4], 2), [vec![2, 4], vec![3]]);
    }
}
