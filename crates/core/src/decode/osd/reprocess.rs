//! Reprocessing: the search for the test error pattern whose codeword has the least discrepancy, which
//! is the sum of |L| over the positions where it differs from the hard decisions.
//!
//! Patterns are tried by rising weight, and within a weight in the order of their least reliable
//! positions. Only a smaller discrepancy replaces the best, so skipping these changes no decision:
//!
//! - A pattern whose own flips already cost as much as the best, and all that follow it in its loop.
//! - The same with the resource bound of Fossorier and Lin (1995) added. If the best codeword differs
//!   from the hard decisions in w positions, any other must differ from them in d - w further ones.
//!
//! The discrepancy of the parity positions is read from a table for each byte, the most reliable
//! first, so that nearly every pattern is rejected after two look-ups.

use super::basis::Basis;

pub struct Reprocessor {
    order: usize,
    /// No two codewords are closer.
    distance: usize,
    /// |L| at each position of the basis, rising, and the sums of the first 0, 1, 2, ... of them.
    costs: Vec<u32>,
    cost_sums: Vec<u32>,
    /// |L| at each parity position, falling, and their sums for each value of each byte.
    parity_costs: Vec<u32>,
    tables: Vec<[[u32; 256]; 8]>,
    /// For each number of flips made, the parity positions that differ from their hard decisions.
    errors: Vec<u64>,
    flips: Vec<usize>,
    best: Candidate,
    /// A pattern of the current weight whose flips cost this much cannot win.
    limit: u32,
    patterns: u32,
}

#[derive(Default)]
struct Candidate {
    discrepancy: u32,
    flips: Vec<usize>,
    errors: Vec<u64>,
}

impl Reprocessor {
    pub fn new(order: usize, distance: usize) -> Self {
        Self {
            order,
            distance,
            costs: Vec::new(),
            cost_sums: Vec::new(),
            parity_costs: Vec::new(),
            tables: Vec::new(),
            errors: Vec::new(),
            flips: Vec::new(),
            best: Candidate::default(),
            limit: 0,
            patterns: 0,
        }
    }

    /// Writes the best codeword at the positions of `basis`, and returns the patterns that were tried.
    pub fn run(&mut self, basis: &Basis, llrs: &[i16], x: &mut [bool]) -> u32 {
        self.start(basis, llrs);
        let mut has_tables = false;
        for weight in 1..=self.order.min(self.costs.len()) {
            self.flips.resize(weight, 0);
            self.set_limit();
            if self.cost_sums[weight] < self.limit {
                if !std::mem::replace(&mut has_tables, true) {
                    self.fill_tables();
                }
                self.choose(&basis.effects, 0, 0, 0);
            }
        }
        for &at in &basis.information {
            x[at as usize] = llrs[at as usize] < 0;
        }
        self.best.flips.iter().for_each(|&index| x[basis.information[index] as usize] ^= true);
        for (index, &at) in basis.parity.iter().enumerate() {
            x[at as usize] = (llrs[at as usize] < 0) ^ has_bit(&self.best.errors, index);
        }
        self.patterns
    }

    /// Makes the codeword of order 0 the best.
    fn start(&mut self, basis: &Basis, llrs: &[i16]) {
        let cost = |&at: &u32| u32::from(llrs[at as usize].unsigned_abs());
        let is_one = |&at: &u32| u64::from(llrs[at as usize] < 0);
        self.costs.clear();
        self.costs.extend(basis.information.iter().map(cost));
        self.cost_sums.clear();
        self.cost_sums.push(0);
        self.cost_sums.extend(self.costs.iter().scan(0, |sum, cost| {
            *sum += cost;
            Some(*sum)
        }));
        self.parity_costs.clear();
        self.parity_costs.extend(basis.parity.iter().map(cost));
        let mut parity = basis.parity.chunks(64);
        self.best.errors.clear();
        for effects in basis.effects.chunks_exact(self.costs.len()) {
            let positions = parity.next().unwrap_or_default();
            let hard = positions.iter().rev().fold(0, |word, at| word << 1 | is_one(at));
            let encoded = effects.iter().zip(&basis.information);
            let added = encoded.map(|(effect, at)| effect & is_one(at).wrapping_neg());
            self.best.errors.push(added.fold(hard, |word, effect| word ^ effect));
        }
        let wrong = |(index, &cost)| if has_bit(&self.best.errors, index) { cost } else { 0 };
        self.best.discrepancy = self.parity_costs.iter().enumerate().map(wrong).sum();
        self.best.flips.clear();
        self.errors.clone_from(&self.best.errors);
        self.errors.resize(self.errors.len() * (self.order + 1), 0);
        self.patterns = 1;
    }

    fn fill_tables(&mut self) {
        self.tables.resize(self.best.errors.len(), [[0; 256]; 8]);
        for (table, costs) in
            self.tables.as_flattened_mut().iter_mut().zip(self.parity_costs.chunks(8))
        {
            for (bit, cost) in costs.iter().enumerate() {
                let (without, with) = table.split_at_mut(1 << bit);
                with.iter_mut().zip(without).for_each(|(with, without)| *with = *without + cost);
            }
        }
    }

    fn set_limit(&mut self) {
        let Candidate { discrepancy, flips, errors } = &self.best;
        let wrong =
            flips.len() + errors.iter().map(|word| word.count_ones() as usize).sum::<usize>();
        let further = self.distance.saturating_sub(wrong + self.flips.len());
        let agreeing = (0..self.parity_costs.len()).rev().filter(|&index| !has_bit(errors, index));
        let least = agreeing.take(further).map(|index| self.parity_costs[index]).sum();
        self.limit = discrepancy.saturating_sub(least);
    }

    /// Tries each position from `first` on as flip number `depth`, after flips of this `cost`.
    fn choose(&mut self, effects: &[u64], depth: usize, first: usize, cost: u32) {
        let left = self.flips.len() - depth;
        if left == 1 {
            return self.choose_last(effects, depth, first, cost);
        }
        let k = self.costs.len();
        let words = self.best.errors.len();
        for index in first..=k - left {
            if cost + (self.cost_sums[index + left] - self.cost_sums[index]) >= self.limit {
                return;
            }
            self.flips[depth] = index;
            for word in 0..words {
                self.errors[(depth + 1) * words + word] =
                    self.errors[depth * words + word] ^ effects[word * k + index];
            }
            self.choose(effects, depth + 1, index + 1, cost + self.costs[index]);
        }
    }

    #[inline(always)]
    fn choose_last(&mut self, effects: &[u64], depth: usize, first: usize, cost: u32) {
        let errors = self.errors[depth * self.best.errors.len()];
        let mut index = first;
        loop {
            let [leading, second, ..] = &self.tables[0];
            let room = self.best.discrepancy.saturating_sub(cost);
            let limit = self.limit.saturating_sub(cost);
            let mut is_promising = false;
            for (&own, effect) in self.costs[index..].iter().zip(&effects[index..]) {
                let [low, high, ..] = (errors ^ effect).to_le_bytes();
                if own >= limit {
                    break;
                }
                index += 1;
                if own + leading[usize::from(low)] + second[usize::from(high)] < room {
                    is_promising = true;
                    break;
                }
            }
            if !is_promising {
                break;
            }
            self.score(effects, index - 1, cost);
        }
        self.patterns = self.patterns.saturating_add((index - first) as u32);
    }

    /// Scores the pattern whose last flip is at `index` in full.
    #[inline(always)]
    fn score(&mut self, effects: &[u64], index: usize, cost: u32) {
        let k = self.costs.len();
        let depth = self.flips.len() - 1;
        let before = &self.errors[depth * self.tables.len()..][..self.tables.len()];
        let errors =
            before.iter().enumerate().map(|(word, before)| before ^ effects[word * k + index]);
        let mut discrepancy = cost + self.costs[index];
        for (tables, errors) in self.tables.iter().zip(errors.clone()) {
            let bytes = tables.iter().zip(errors.to_le_bytes());
            discrepancy += bytes.map(|(table, byte)| table[usize::from(byte)]).sum::<u32>();
            if discrepancy >= self.best.discrepancy {
                return;
            }
        }
        self.flips[depth] = index;
        self.best.discrepancy = discrepancy;
        self.best.flips.clone_from(&self.flips);
        self.best.errors.clear();
        self.best.errors.extend(errors);
        self.set_limit();
    }
}

#[inline(always)]
fn has_bit(words: &[u64], index: usize) -> bool {
    words[index / 64] >> (index % 64) & 1 == 1
}
