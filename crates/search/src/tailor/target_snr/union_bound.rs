//! The union bound of a design's low-weight codewords, for the error rate that the history reports.
//!
//! [`Floor`](super::floor::Floor) only has to rank codes, and is too coarse to be reported. It takes
//! a CRC to pass 2^-r of the words however few they are, it has Bhattacharyya's bound on the BSC, and
//! it charges for words that are not in the code. This bound has the code's own words and exact
//! pairwise error probabilities, and says which of its terms splitting measures as well.

use super::bit_set::BitSet;
use super::constraints::is_precoded;
use super::floor::{self, Coverage, Pricing, Ties};
use crate::channel::Noise;
use crate::code::{Code, row_weight};
use crate::evaluator::{Evaluator, Problem};
use crate::halt::{self, Halt};
use crate::rng::Rng;
use crate::units::{Position, Probability};
use crate::weights::{Budget, Spent, list_words};

/// Once so many words are listed, no single heavier word matters, and a sample stands for those.
const ENOUGH_LISTED: usize = 500;
const SAMPLES: f64 = 4096.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct UnionBound {
    /// The ML errors that the measured residual leaves out.
    pub unmeasured: f64,
    /// Failures that belong to the residual, but that splitting can miss.
    pub least_residual: f64,
    /// Ties on the BSC. One error pattern may tie with many words, so this is only an upper bound.
    pub most_ties: f64,
}

impl std::ops::AddAssign for UnionBound {
    fn add_assign(&mut self, other: Self) {
        self.unmeasured += other.unmeasured;
        self.least_residual += other.least_residual;
        self.most_ties += other.most_ties;
    }
}

impl UnionBound {
    /// The bound of `code`, whose residual was measured without the ML errors in `coverage`.
    pub fn new(
        code: &Code,
        coverage: Coverage,
        ties: Ties,
        problem: &Problem,
        work: Budget,
    ) -> Result<Self, Halt> {
        let terms = Terms { code, coverage, ties, problem, pricing: Pricing::new(code, problem) };
        let [of_codewords, of_sc] = terms.bounds(work)?;
        let bound = if floor::list_size(problem) == 1 { of_sc } else { of_codewords };
        Ok(Self {
            most_ties: bound.most_ties.min(half_distance_bound(code, problem.noise)),
            ..bound
        })
    }
}

/// On the BSC a tie takes t = d / 2 crossovers or more, whose chance is at most C(E, t) p^t.
fn half_distance_bound(code: &Code, noise: Noise) -> f64 {
    let Noise::Bsc(Probability(p)) = noise else { return 1.0 };
    let sent = code.shape.sent();
    let crossovers = code.shape.least_weight(code.lightest_row()).min(sent) / 2;
    (0..crossovers).map(|taken| (sent - taken) as f64 * p / (taken + 1) as f64).product()
}

/// The bound with all of its terms: of the codewords alone, and with the words that mislead SC.
pub fn whole_union_bounds(
    code: &Code,
    problem: &Problem,
    ev: &Evaluator,
) -> Result<[f64; 2], Halt> {
    let pricing = Pricing::new(code, problem);
    let terms =
        Terms { code, coverage: Coverage::RowWeight, ties: Ties::InResidual, problem, pricing };
    let bounds = terms.bounds(floor::listing_work(ev))?;
    Ok(bounds.map(|bound| bound.unmeasured + bound.least_residual + bound.most_ties))
}

struct Terms<'a> {
    code: &'a Code,
    coverage: Coverage,
    ties: Ties,
    problem: &'a Problem,
    pricing: Pricing<'a>,
}

impl Terms<'_> {
    /// The bound of the codewords, and that for SC.
    fn bounds(&self, work: Budget) -> Result<[UnionBound; 2], Halt> {
        let (mut bound, unlisted_from) = self.listed(work)?;
        let mut rng = Rng::new(self.problem.stream.child("union bound"));
        if !is_precoded(self.code) {
            bound += self.sampled(unlisted_from, &mut rng);
        }
        let of_sc = self.misleading_sc(&mut rng);
        let beyond_ml = of_sc.unmeasured + of_sc.least_residual - bound.unmeasured;
        let least_residual = bound.least_residual.max(beyond_ml);
        let most_ties = bound.most_ties.max(of_sc.most_ties);
        Ok([bound, UnionBound { least_residual, most_ties, ..bound }])
    }

    /// The term of the word with these ones in x, taken `multiplicity` times.
    fn of(&self, ones: &[Position], multiplicity: f64) -> UnionBound {
        let x = BitSet::new(self.code.n(), ones.iter().copied());
        let u = x.clone().transformed();
        let cost = multiplicity * self.pricing.wrong_share(&x, &u);
        let pairwise = Pairwise::new(self.pricing.noise_of(ones), self.pricing.distance(ones));
        let strict = cost * pairwise.strict;
        let tie = cost * pairwise.tie;
        let covered = self.coverage.covers(ones.len(), u.ones().next().unwrap_or(0));
        let unmeasured_tie = if covered && self.ties == Ties::InFloor { tie } else { 0.0 };
        let unmeasured = if covered { strict } else { 0.0 };
        let most_ties = if matches!(self.problem.noise, Noise::Bsc(_)) { tie } else { 0.0 };
        let least_residual = (strict - unmeasured) + (tie - most_ties - unmeasured_tie);
        UnionBound { unmeasured: unmeasured + unmeasured_tie, least_residual, most_ties }
    }

    /// The bound of the words that can be listed in full, and the least weight of any other.
    fn listed(&self, mut work: Budget) -> Result<(UnionBound, usize), Halt> {
        let needed = match self.coverage {
            Coverage::UpTo(weight) => weight,
            Coverage::RowWeight => 0,
        };
        let mut weight = self.code.shape.least_weight(self.code.lightest_row());
        let mut complete = UnionBound::default();
        let mut listed = 0;
        while weight != usize::MAX && (listed < ENOUGH_LISTED || weight <= needed) {
            let mut bound = UnionBound::default();
            listed = 0;
            let mut add = |_, x: &[bool]| {
                bound += self.of(&(0..x.len()).filter(|&at| x[at]).collect::<Vec<_>>(), 1.0);
                listed += 1;
                if listed < floor::MOST_LISTED { Ok(()) } else { Err(Spent) }
            };
            let Ok(next) = list_words(self.code, weight, &mut work, &mut add) else { break };
            (complete, weight) = (bound, next);
        }
        halt::check().map(|()| (complete, weight))
    }

    /// The codewords of this weight or more that are as heavy as their first row. They are many,
    /// so a CRC of r bits passes 2^-r of them.
    fn sampled(&self, least_weight: usize, rng: &mut Rng) -> UnionBound {
        let code = self.code;
        let most_copies = code.shape.copies().into_iter().max().unwrap_or(1);
        let frozen = BitSet::new(code.n(), (0..code.n()).filter(|&at| !code.carries(at)));
        let is_unlisted_codeword = |ones: &[Position]| {
            let u = BitSet::new(code.n(), ones.iter().copied()).transformed();
            u.overlap(&frozen) == 0 && self.pricing.distance(ones) >= least_weight
        };
        let passing = libm::scalbn(1.0, -(code.shape.crc_bits() as i32));
        let mut bound = UnionBound::default();
        let is_heavy = |row| most_copies * row_weight(row) >= least_weight;
        self.sample_rows(is_heavy, rng, |ones, multiplicity| {
            if is_unlisted_codeword(ones) {
                bound += self.of(ones, passing * multiplicity);
            }
        });
        bound
    }

    /// The minimum-weight words in the cosets of the lowest-weight rows. When SC decides a bit it
    /// knows nothing of later frozen bits or of the CRC, so these mislead it, codewords or not.
    fn misleading_sc(&self, rng: &mut Rng) -> UnionBound {
        let least = self.code.lightest_row();
        let mut bound = UnionBound::default();
        self.sample_rows(
            |row| row_weight(row) == least,
            rng,
            |ones, multiplicity| bound += self.of(ones, multiplicity),
        );
        bound
    }

    /// Visits a sample of the minimum-weight words in the cosets of some information rows, each
    /// with the number of words that it stands for.
    fn sample_rows(
        &self,
        takes: impl Fn(Position) -> bool,
        rng: &mut Rng,
        mut visit: impl FnMut(&[Position], f64),
    ) {
        let n = self.code.n();
        let rows = self.code.information().iter().copied().filter(|&row| takes(row));
        let bound = |row| floor::words_led_by(row, n) * self.pricing.chance(row_weight(row));
        let total: f64 = rows.clone().map(bound).sum();
        for row in rows.filter(|_| total > 0.0) {
            let words = floor::words_led_by(row, n);
            let expected = (SAMPLES * bound(row) / total).min(8.0 * words);
            for _ in 0..(expected + rng.unit()) as usize {
                visit(&floor::random_word(row, n, rng), words / expected);
            }
        }
    }
}

/// The pairwise error probability of a word, in its two parts.
#[derive(Debug, PartialEq)]
pub struct Pairwise {
    /// That the word is more likely than the one sent.
    pub strict: f64,
    /// That it is as likely, and wins the toss.
    pub tie: f64,
}

impl Pairwise {
    pub fn new(noise: Noise, distance: usize) -> Self {
        match noise {
            _ if distance == 0 => Self { strict: 0.0, tie: 0.5 },
            Noise::Bec(_) => Self { strict: 0.0, tie: noise.pairwise_error(distance) },
            Noise::Bsc(Probability(p)) => {
                let ln_factorial = |count: usize| libm::lgamma(count as f64 + 1.0);
                let flipped = |count: usize| {
                    let kept = distance - count;
                    let ways = ln_factorial(distance) - ln_factorial(count) - ln_factorial(kept);
                    libm::exp(ways + count as f64 * libm::log(p) + kept as f64 * libm::log1p(-p))
                };
                let half = distance / 2;
                let tie = if distance.is_multiple_of(2) { 0.5 * flipped(half) } else { 0.0 };
                Self { strict: (half + 1..=distance).map(flipped).sum(), tie }
            }
            _ => Self { strict: floor::pairwise_error(noise, distance), tie: 0.0 },
        }
    }
}
