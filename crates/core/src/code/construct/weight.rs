//! The polarization-weight family (Zhou et al., 2018): PW, HPW and EPW.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// 2^(1/4), the usual base.
pub const BETA: f64 = 1.189_207_115_002_721;

/// One summand of equation (8): digit j of an index adds `factor * base^j` if it is one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Term {
    /// The weight of the term.
    #[schemars(range(min = -1000, max = 1000))]
    pub factor: f64,
    /// The number raised to the digit's place.
    #[schemars(range(min = 0, max = 1000))]
    pub base: f64,
    /// A symmetry-breaking point: the term counts only for indices with this digit set.
    #[schemars(range(max = 19))]
    pub bit: Option<u32>,
}

impl Term {
    /// Equation (4).
    pub fn pw(beta: f64) -> Vec<Self> {
        vec![Self { factor: 1.0, base: beta, bit: None }]
    }

    /// Equation (6) and its continuation: order ξ adds 4^-ξ β^(j / 4^ξ).
    pub fn hpw(beta: f64, order: u32) -> Vec<Self> {
        let term = |xi: u32| {
            let factor = 1.0 / f64::from(1 << (2 * xi));
            Self { factor, base: libm::pow(beta, factor), bit: None }
        };
        (0..=order).map(term).collect()
    }

    /// The terms that equation (9) adds to PW.
    pub fn epw_extension() -> Vec<Self> {
        [(0.2210, 0.9889, None), (-0.0371, 0.5759, Some(8)), (-0.0470, 0.4433, Some(7))]
            .map(|(factor, base, bit)| Self { factor, base, bit })
            .into()
    }
}

pub fn weights(n: usize, terms: &[Term]) -> Vec<f64> {
    let mut weights = vec![0.0; n];
    for term in terms {
        for digit in 0..n.ilog2() {
            let summand = term.factor * libm::pow(term.base, digit.into());
            let needed = 1 << digit | term.bit.map_or(0, |bit| 1 << bit);
            (0..n).filter(|at| at & needed == needed).for_each(|at| weights[at] += summand);
        }
    }
    weights
}
