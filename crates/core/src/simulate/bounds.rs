//! What any code of a given size can reach with BPSK on AWGN.
//!
//! The three limits are those of Polyanskiy, Poor and Verdú (2010). The two bounds are in the
//! saddlepoint forms of Font-Segura, Vazquez-Vilar, Martinez, Guillén i Fàbregas and Lancho (2018),
//! whose symbols this file keeps.

use crate::units::{Db, bisect, normal_tail};
use libm::{exp, log, pow};
use std::f64::consts::{LN_2, TAU};

/// The ρ that are tried. Only a hopeless channel or a rate near zero would go further.
const LEAST_RHO: f64 = -0.9;
const MOST_RHO: f64 = 100.0;

/// Frame error rates.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub normal_approximation: f64,
    /// No code is better.
    pub meta_converse: f64,
    /// The random-coding union bound: some code is this good under ML decoding.
    pub rcu: f64,
}

/// Gallager's function at one ρ, in nats.
struct Gallager {
    e0: f64,
    /// E0'(ρ)
    slope: f64,
    /// The variance of the information density, under the law that ρ tilts it to.
    variance: f64,
    /// The mean variance of a random input's log-likelihood: ω''(ρ).
    omega: f64,
}

/// A code's size and its channel, which is y = ±amplitude + z.
struct Problem {
    n: f64,
    /// In nats for each bit sent.
    rate: f64,
    amplitude: f64,
}

impl Limits {
    pub fn new(sent: usize, k: usize, esn0: Db) -> Self {
        let n = sent as f64;
        let amplitude = (2.0 * esn0.ratio()).sqrt();
        let problem = Problem { n, rate: k as f64 * LN_2 / n, amplitude };
        let rcu = problem.rcu().clamp(0.0, 1.0);
        Self {
            normal_approximation: problem.normal_approximation(),
            // Both are approximations, which can cross where nearly every frame fails.
            meta_converse: problem.meta_converse().min(rcu),
            rcu,
        }
    }
}

/// Ψ(z) = Q(|z|) e^(z²/2) sign(z)
fn psi(z: f64) -> f64 {
    let square = z * z;
    let size = if square < 900.0 {
        normal_tail(z.abs()) * exp(square / 2.0)
    } else {
        (1.0 - 1.0 / square + 3.0 / (square * square)) / (TAU * square).sqrt()
    };
    size.copysign(z)
}

impl Problem {
    /// Integrates over the output by the trapezoid rule, which is all but exact for integrands as
    /// smooth as these. They are even, so half the line will do.
    fn gallager(&self, rho: f64) -> Gallager {
        const POINTS: u16 = 400;
        let a = self.amplitude;
        let step = (a + 10.0) / f64::from(POINTS);
        let mut mass = 0.0;
        let mut first = 0.0;
        let mut second = 0.0;
        let mut curvature = 0.0;
        for point in 0..POINTS {
            let y = (f64::from(point) + 0.5) * step;
            // With t = e^(-2u): cosh u = e^u (1 + t) / 2, and tanh u = (1 - t) / (1 + t).
            let u = a * y / (1.0 + rho);
            let t = exp(-2.0 * u);
            let weight = exp((1.0 + rho) * libm::log1p(t) - 0.5 * (y - a) * (y - a));
            let entropy = libm::log1p(t) + 2.0 * u * t / (1.0 + t);
            mass += weight;
            first += weight * entropy;
            second += weight * entropy * entropy;
            curvature += weight * u * u * 4.0 * t / ((1.0 + t) * (1.0 + t));
        }
        let [first, second, curvature] = [first, second, curvature].map(|sum| sum / mass);
        Gallager {
            e0: rho * LN_2 - log(mass * step / TAU.sqrt()),
            slope: LN_2 - first,
            variance: (second - first * first).max(0.0) + curvature,
            omega: curvature * (1.0 + rho) * (1.0 + rho),
        }
    }

    fn normal_approximation(&self) -> f64 {
        let Gallager { slope: capacity, variance: dispersion, .. } = self.gallager(0.0);
        let margin = self.n * (capacity - self.rate) + 0.5 * log(self.n);
        normal_tail(margin / (self.n * dispersion).sqrt())
    }

    /// The ρ at which E0'(ρ) is the rate.
    fn saddlepoint(&self) -> f64 {
        bisect(LEAST_RHO, MOST_RHO, |rho| self.gallager(rho).slope <= self.rate)
    }

    fn rcu(&self) -> f64 {
        let n = self.n;
        let theta = |rho: f64, at: &Gallager| {
            pow((1.0 + rho) / (TAU * n * at.omega).sqrt(), rho) / (1.0 + rho).sqrt()
        };
        let rho = self.saddlepoint();
        let at = self.gallager(rho);
        let spread = (n * at.variance).sqrt();
        let tails = psi(rho * spread) + psi((1.0 - rho) * spread);
        let near_saddlepoint = theta(rho, &at) * tails * exp(-n * (at.e0 - rho * self.rate));
        if rho < 0.0 {
            return 1.0 + near_saddlepoint;
        } else if rho <= 1.0 {
            return near_saddlepoint;
        }
        // Below the critical rate, the union bound over all pairs leads. The rest can only lower
        // it, and at most by half, which it does at the critical rate.
        let at_one = self.gallager(1.0);
        // A random code may hold the word that was sent twice, which no SNR mends.
        let twice = exp(n * (self.rate - LN_2));
        let others = (exp(-n * (at_one.e0 - self.rate)) - twice).max(0.0);
        let union = theta(1.0, &at_one).min(1.0) * others;
        twice + union + near_saddlepoint.max(-0.5 * union).min(0.0)
    }

    /// The best of the bounds that each ρ gives. They have one peak, a little above the saddlepoint.
    fn meta_converse(&self) -> f64 {
        let ln_bound = |rho: f64| {
            let at = self.gallager(rho);
            let spread = (self.n * at.variance).sqrt();
            let share = psi(spread) + psi(rho * spread) - exp(self.n * (at.slope - self.rate));
            let exponent = -self.n * (at.e0 - rho * at.slope);
            if rho < 0.0 {
                log((1.0 + share * exp(exponent)).max(0.0))
            } else {
                exponent + log(share.max(0.0))
            }
        };
        let saddlepoint = self.saddlepoint();
        let falls = |rho: f64| ln_bound(rho + 1e-6 * rho.abs() + 1e-9) < ln_bound(rho);
        exp(ln_bound(bisect(saddlepoint, (2.0 * saddlepoint.abs() + 1.0).min(MOST_RHO), falls)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(sent: usize, k: usize, ebn0_db: f64) -> Limits {
        Limits::new(sent, k, Db(ebn0_db + Db::of(k as f64 / sent as f64).0))
    }

    /// The two figures are those of Durisi and Lancho's scripts.
    #[test]
    fn the_bounds_of_128_64_are_the_published_ones() {
        let limits = at(128, 64, 2.5);
        assert!((limits.meta_converse / 4.8441e-4 - 1.0).abs() < 0.03, "{limits:?}");
        assert!((limits.rcu / 1.102e-3 - 1.0).abs() < 0.03, "{limits:?}");
    }

    #[test]
    fn bounds_fall_with_the_snr_and_keep_their_order() {
        for (sent, k) in [(32, 8), (64, 57), (128, 64), (2048, 1723), (1 << 20, 1 << 19)] {
            let curve: Vec<_> = (-6..=16).map(|snr| at(sent, k, snr.into())).collect();
            for [worse, better] in curve.array_windows() {
                let holds = better.rcu <= worse.rcu * (1.0 + 1e-9)
                    && better.meta_converse <= worse.meta_converse * (1.0 + 1e-9)
                    && better.meta_converse <= better.rcu + 1e-9;
                assert!(holds, "({sent},{k}): {worse:?}, then {better:?}");
            }
        }
    }
}
