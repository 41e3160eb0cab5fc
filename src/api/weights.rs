//! Counting low-weight codewords.

use super::{Error, PolarCode};
use crate::simd::Simd;
use crate::weights::{self, Budget, Line, Request};

/// The defaults of a `[[weights]]` table.
const BUDGET: Budget = Budget(20_000_000_000);
const LIST: usize = 1024;

/// How many codewords have one weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WeightCount {
    /// The ones among the bits sent.
    pub weight: usize,
    /// The codewords of that weight.
    pub count: u64,
    /// If false, the count is a lower bound.
    pub exact: bool,
}

impl PolarCode {
    /// Counts the nonzero codewords up to `max_weight`, or without it those of the minimum weight.
    /// After about ten seconds' worth of operations it settles for lower bounds.
    ///
    /// ```
    /// let lines = polarlab::PolarCode::builder(128, 64).nr()?.weights(None)?;
    /// assert_eq!((lines[0].weight, lines[0].count, lines[0].exact), (8, 304, true));
    /// # Ok::<(), polarlab::Error>(())
    /// ```
    pub fn weights(&self, max_weight: Option<usize>) -> Result<Vec<WeightCount>, Error> {
        let request = Request { max_weight, budget: BUDGET, list: LIST };
        let lines = weights::enumerate(&self.0, request, Simd::best()).map_err(Error::of)?;
        let count = |Line { weight, count, exact, .. }| WeightCount { weight, count, exact };
        Ok(lines.into_iter().map(count).collect())
    }
}
