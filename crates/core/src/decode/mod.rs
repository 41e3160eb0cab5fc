//! Decoders. Each works on 16-bit LLRs, a vector for each position and a frame or a list path in
//! each lane. Each family's folder has a plain floating-point `reference` that the tests hold it to.

#[cfg(test)]
mod accuracy;
mod belief;
mod dynamic_bits;
mod ensemble;
mod exchange;
mod flip;
mod kernel;
mod list;
#[cfg(test)]
mod plain;
#[cfg(test)]
mod received;
#[cfg(test)]
mod reference;
mod refusal;
#[cfg(test)]
mod same_bytes;
mod sc;
mod settings;
#[cfg(test)]
mod tests;
mod tree;

pub use exchange::{FrameExchange, LaneEffort};
pub use list::final_list;
#[cfg(test)]
pub use received::Received;
pub use refusal::Refusal;
pub use settings::{BoxPlus, Decoder, DynamicFlips, Ensemble, List, MOST_FLIPS};

use crate::channel::Scale;
use crate::code::packed::Layout;
use crate::simd::Lanes;
use belief::{Bp, Scan};
use kernel::{CheckNode, Cubic, Exact, MinSum, Scaled};

impl Decoder {
    /// Decodes all of `exchange`.
    pub fn run<V: Lanes>(
        &self,
        layout: &Layout,
        scale: Scale,
        exchange: &mut dyn FrameExchange<V>,
    ) {
        match self.box_plus() {
            BoxPlus::MinSum => self.run_with_rule(layout, MinSum, scale, exchange),
            BoxPlus::Exact => self.run_with_rule(layout, Exact::new(scale), scale, exchange),
        }
    }

    fn run_with_rule<V: Lanes>(
        &self,
        layout: &Layout,
        rule: impl CheckNode,
        scale: Scale,
        exchange: &mut dyn FrameExchange<V>,
    ) {
        match *self {
            Self::Sc { .. } | Self::Scl { list: List { size: 1, .. }, .. } => {
                sc::run(layout, rule, exchange);
            }
            Self::Scl { list, .. } => list::run(layout, rule, list, exchange),
            Self::Bp { iterations, min_sum_scale: None } => {
                belief::iterate::<V, Bp>(layout, Cubic::new(scale), (iterations, true), exchange);
            }
            Self::Bp { iterations, min_sum_scale: Some(factor) } => {
                belief::iterate::<V, Bp>(layout, Scaled::new(factor), (iterations, true), exchange);
            }
            Self::Scan { iterations, early_stop, .. } => {
                belief::iterate::<V, Scan>(layout, rule, (iterations, early_stop), exchange);
            }
            Self::Flip { attempts, ref candidates, .. } => {
                flip::single::run(layout, rule, attempts, candidates.as_deref(), exchange);
            }
            Self::DynamicFlip { flips, ref candidates, .. } => {
                flip::dynamic::run(layout, (rule, scale), flips, candidates.as_deref(), exchange);
            }
            Self::Oracle { .. } => flip::oracle::run(layout, rule, 1, exchange),
            Self::RepeatedOracle { order, .. } => flip::oracle::run(layout, rule, order, exchange),
            Self::Ensemble { ensemble, .. } => ensemble::run(layout, rule, ensemble, exchange),
        }
    }
}
