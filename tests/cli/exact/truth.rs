//! Ranges that hold an FER at any depth. They share no code with polarlab.

/// A channel's kind, as an experiment names it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Channel {
    Awgn,
    Rayleigh,
    Bec,
    Bsc,
}

/// A channel at a quality in dB: its Es/N0, or the odds against an erasure or a crossover.
#[derive(Clone, Copy)]
pub struct Point {
    pub channel: Channel,
    pub db: f64,
}

/// The word lengths of a fixed-point decoder.
#[derive(Clone, Copy)]
pub struct Words {
    pub channel_bits: u32,
    pub fraction_bits: u32,
    pub internal_bits: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

fn binomial(n: usize, k: usize) -> f64 {
    (1..=k).fold(1.0, |product, i| product * (n + 1 - i) as f64 / i as f64)
}

impl Point {
    fn ratio(self) -> f64 {
        10f64.powf(self.db / 10.0)
    }

    pub fn chance(self) -> f64 {
        1.0 / (1.0 + self.ratio())
    }

    /// The chance of preferring a word at this distance, with ties split evenly.
    fn pairwise_error(self, distance: usize) -> f64 {
        let snr = self.ratio();
        let p = self.chance();
        let d = distance;
        match self.channel {
            Channel::Awgn => 0.5 * libm::erfc((d as f64 * snr).sqrt()),
            Channel::Bec => 0.5 * p.powi(d as i32),
            Channel::Bsc => {
                let exactly =
                    |i: usize| binomial(d, i) * p.powi(i as i32) * (1.0 - p).powi((d - i) as i32);
                (d.div_ceil(2)..=d).map(|i| if 2 * i == d { 0.5 } else { 1.0 } * exactly(i)).sum()
            }
            Channel::Rayleigh => {
                let one = 0.5 / ((1.0 + snr) * (1.0 + (snr / (1.0 + snr)).sqrt()));
                let term = |i: usize| binomial(d - 1 + i, i) * (1.0 - one).powi(i as i32);
                one.powi(d as i32) * (0..d).map(term).sum::<f64>()
            }
        }
    }

    /// ML decoding of a code of length `n` with `count` words of weight `distance` and no others below
    /// one and a half times that. The upper end takes every heavier pattern for a word. The lower is
    /// Bonferroni's, with Chernoff's bound on two words that overlap by at most half.
    pub fn union_bound(self, n: usize, distance: usize, count: f64) -> Range {
        let lightest = count * self.pairwise_error(distance);
        if distance == n {
            return Range { low: lightest, high: lightest };
        }
        let span = 3 * distance / 2;
        let heavier: f64 = (span..=n).map(|w| binomial(n, w) * self.pairwise_error(w)).sum();
        let each_bit = match self.channel {
            Channel::Awgn => (-8.0 / 9.0 * self.ratio()).exp(),
            Channel::Rayleigh => 1.0 / (1.0 + 8.0 / 9.0 * self.ratio()),
            Channel::Bec => self.chance(),
            Channel::Bsc => panic!("ties between words make the union bound loose on the BSC"),
        };
        let pairs = 0.5 * count * count * each_bit.powi(span as i32);
        Range { low: lightest - pairs, high: lightest + heavier }
    }

    /// Min-sum SC fails at least as often as its worst bit channel, and at most as often as all.
    pub fn sc(self, information: &[bool]) -> Range {
        self.density().sc(information)
    }

    /// The same in fixed point, where density evolution is exact.
    pub fn sc_on(self, words: Words, information: &[bool]) -> Range {
        let steps = f64::from(1 << words.fraction_bits);
        let limit = (1 << (words.channel_bits - 1)) - 1;
        let edge: i32 = (1 << (words.internal_bits - 1)) - 1;
        let up_to = |word: i32| match word {
            _ if word < -limit => 0.0,
            _ if word >= limit => 1.0,
            _ => self.chance_below((f64::from(word) + 0.5) / steps),
        };
        Density((-edge..=edge).map(|word| up_to(word) - up_to(word - 1)).collect()).sc(information)
    }

    /// The distribution function of the LLR of a zero.
    fn chance_below(self, llr: f64) -> f64 {
        let snr = self.ratio();
        let step_at = |at: f64| f64::from(at < llr);
        match self.channel {
            Channel::Awgn => 0.5 * libm::erfc((4.0 * snr - llr) / (16.0 * snr).sqrt()),
            Channel::Bec => self.chance() * step_at(0.0),
            Channel::Bsc => {
                self.chance() * step_at(-snr.ln()) + (1.0 - self.chance()) * step_at(snr.ln())
            }
            Channel::Rayleigh => {
                let root = (1.0 + 1.0 / snr).sqrt();
                let peak = 0.25 / (snr * root);
                let rising = 0.5 * (1.0 + root);
                let falling = 0.25 / (snr * rising);
                peak * ((rising * llr.min(0.0)).exp() / rising
                    - (-falling * llr.max(0.0)).exp_m1() / falling)
            }
        }
    }

    /// The law of the LLR of a zero. Sampling a smooth density on a grid keeps its tails.
    fn density(self) -> Density {
        let snr = self.ratio();
        let p = self.chance();
        let sampled = |step: f64, density: &dyn Fn(f64) -> f64| {
            let edge = (64.0 / step) as usize;
            let mut masses: Vec<_> =
                (0..=2 * edge).map(|i| step * density((i as f64 - edge as f64) * step)).collect();
            masses[2 * edge] += (1.0 - masses.iter().sum::<f64>()).max(0.0);
            masses
        };
        let masses = match self.channel {
            Channel::Bec => vec![0.0, p, 1.0 - p],
            Channel::Bsc => {
                let mut masses = vec![0.0; 129];
                (masses[63], masses[65]) = (p, 1.0 - p);
                masses
            }
            Channel::Awgn => sampled(((8.0 * snr).sqrt() / 8.0).min(0.25), &|llr| {
                (-(llr - 4.0 * snr).powi(2) / (16.0 * snr)).exp()
                    / (16.0 * snr * std::f64::consts::PI).sqrt()
            }),
            Channel::Rayleigh => sampled(0.125, &|llr| {
                (0.5 * (llr - llr.abs() * (1.0 + 1.0 / snr).sqrt())).exp()
                    / (4.0 * (snr * (1.0 + snr)).sqrt())
            }),
        };
        let total: f64 = masses.iter().sum();
        Density(masses.into_iter().map(|mass| mass / total).collect())
    }
}

/// The masses of the LLRs from -edge to edge steps. Only sums of products are taken, so the smallest
/// keep their precision.
struct Density(Vec<f64>);

impl Density {
    fn edge(&self) -> usize {
        self.0.len() / 2
    }

    fn sc(&self, information: &[bool]) -> Range {
        let mut rates = Vec::new();
        evolve(self, information, &mut rates);
        Range {
            low: rates.iter().fold(0.0, |most, &rate| rate.max(most)),
            high: rates.iter().sum(),
        }
    }

    fn error_rate(&self) -> f64 {
        self.0[..self.edge()].iter().sum::<f64>() + 0.5 * self.0[self.edge()]
    }

    /// The law of the min-sum of two such LLRs.
    fn f(&self) -> Self {
        let edge = self.edge();
        let mut masses = vec![0.0; self.0.len()];
        let mut above = 0.0;
        let mut below = 0.0;
        for size in (1..=edge).rev() {
            let plus = self.0[edge + size];
            let minus = self.0[edge - size];
            masses[edge + size] = plus * (2.0 * above + plus) + minus * (2.0 * below + minus);
            masses[edge - size] = 2.0 * (plus * below + minus * above + plus * minus);
            (above, below) = (above + plus, below + minus);
        }
        masses[edge] = self.0[edge] * (2.0 * (above + below) + self.0[edge]);
        Self(masses)
    }

    /// The law of their sum, clipped to the edges.
    fn g(&self) -> Self {
        let edge = self.edge();
        let mut sums = vec![0.0; 4 * edge + 1];
        for (first, &a) in self.0.iter().enumerate().filter(|&(_, &mass)| mass > 1e-60) {
            sums[first..].iter_mut().zip(&self.0).for_each(|(sum, b)| *sum += a * b);
        }
        let mut masses = sums[edge..=3 * edge].to_vec();
        masses[0] = sums[..=edge].iter().sum();
        masses[2 * edge] = sums[3 * edge..].iter().sum();
        masses.iter_mut().filter(|mass| **mass < 1e-60).for_each(|mass| *mass = 0.0);
        Self(masses)
    }
}

/// Adds the error rates of the information bits below a node, but for those under 1e-25.
fn evolve(density: &Density, information: &[bool], rates: &mut Vec<f64>) {
    if !information.contains(&true) || density.error_rate() * (information.len() as f64) < 1e-25 {
        return;
    }
    let (upper, lower) = information.split_at(information.len() / 2);
    if upper.is_empty() {
        return rates.push(density.error_rate());
    }
    evolve(&density.f(), upper, rates);
    evolve(&density.g(), lower, rates);
}

#[test]
fn density_evolution_gives_the_closed_forms_of_a_repetition_code() {
    let information = [false, false, false, false, false, false, false, true];
    for (channel, db) in [
        (Channel::Awgn, 6.0),
        (Channel::Rayleigh, 15.0),
        (Channel::Bec, 20.0),
        (Channel::Bsc, 40.0),
    ] {
        let point = Point { channel, db };
        let ratio = point.sc(&information).high / point.pairwise_error(8);
        assert!((ratio - 1.0).abs() < 0.02, "{channel:?}: {ratio}");
    }
}
