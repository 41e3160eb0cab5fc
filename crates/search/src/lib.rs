//! Optimizers. Each is a deterministic function of the answers that the evaluator gives it, so a
//! search resumes by running again on the answers already in its journal.
//!
//! `papers` holds the published algorithms and `tailor` our own. Both simulate against a
//! budget in `evaluator`, drop losers by `race`, and find the positions to move in `moves`.
//!
//! This crate is a part of `polarlab` and promises no stable interface: depend on that one.

mod evaluator;
mod moves;
mod papers;
mod race;
mod rng;
mod tailor;
#[cfg(test)]
#[allow(dead_code, reason = "each crate's tests use a part of it")]
#[path = "../../core/src/testing.rs"]
mod testing;
#[cfg(test)]
mod tests;

use polarlab_core::{channel, code, decode, halt, simd, simulate, units, weights};

pub use evaluator::{Evaluator, Journal, Problem, Step};
pub use papers::flip_set::FlipMethod;
pub use tailor::verified::{Gain, Outcome};

use papers::flip_set::FlipSet;
use papers::genetic::{Genetic, Mutation};
use papers::graph_search::GraphSearch;
use papers::learned::Learned;
use papers::puncturing::Puncturing;
use papers::select::Select;
use papers::sequence_search::SequenceSearch;
use polarlab_core::code::Code;
use polarlab_core::halt::Halt;
use polarlab_core::units::{Frames, Position};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use tailor::auto::Auto;

/// A search algorithm and its settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Method {
    /// The recommended search: it needs no settings and no start code but for the size.
    Auto(Auto),
    /// The genetic algorithm of Elkelesh et al. (2019).
    Genetic(Genetic),
    /// Bit swapping on the graph of codes, Algorithm 2 of Geiselhart et al. (2022).
    GraphSearch(GraphSearch),
    /// A rate-compatible reliability sequence, their Algorithm 3.
    SequenceSearch(SequenceSearch),
    /// Their learned baseline: a network predicts the FER and its gradient proposes designs.
    Learned(Learned),
    /// The best of the start codes, by their Algorithm 1. It searches a parameter such as beta.
    Select(Select),
    /// The candidate positions of SC-Flip (Wang et al., 2020).
    FlipSet(FlipSet),
    /// A puncturing pattern by differential evolution (Deka and Sharma).
    Puncturing(Puncturing),
}

/// What a search found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchResult {
    pub code: Code,
    /// A sequence search's reliability order, best first, or a flip-set search's positions.
    pub positions: Option<Vec<Position>>,
    /// How often a flip-set search met each of its positions.
    pub occurrences: BTreeMap<Position, u64>,
    pub steps: Vec<Step>,
    /// All frames that the search decoded.
    pub frames: Frames,
    /// How the code compares with the best start, if the search checks that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gain: Option<Gain>,
}

impl SearchResult {
    /// The design that a history ends on.
    pub fn new(start: &Code, steps: Vec<Step>, frames: Frames) -> Self {
        let code = steps.iter().rev().find_map(|step| step.code.as_ref()).unwrap_or(start).clone();
        Self { code, positions: None, occurrences: BTreeMap::new(), steps, frames, gain: None }
    }
}

impl Method {
    /// The algorithm and the options that change how it aims, for a legend.
    pub fn summary(&self) -> String {
        match self {
            Self::Genetic(genetic) => {
                let mutation = format!("{:?} mutation", genetic.mutation).to_lowercase();
                let options = [
                    (genetic.mutation != Mutation::Uniform, &*mutation),
                    (genetic.keep_distance, "distance kept"),
                    (genetic.racing, "racing"),
                    (genetic.caching, "caching"),
                ];
                options
                    .iter()
                    .filter(|option| option.0)
                    .fold("genetic".into(), |text, option| format!("{text}, {}", option.1))
            }
            Self::GraphSearch(search) => format!("graph search, list {}", search.list),
            Self::SequenceSearch(sequence) => {
                format!("sequence search, list {}", sequence.search.list)
            }
            Self::Auto(_) => "auto search".into(),
            Self::Learned(_) => "learned search".into(),
            Self::Select(_) => "selected".into(),
            Self::FlipSet(_) => "flip-set search".into(),
            Self::Puncturing(_) => "differential evolution".into(),
        }
    }

    /// Whether it is `auto` without a `revision`, which is then the weakest.
    pub fn lacks_revision(&self) -> bool {
        matches!(self, Self::Auto(Auto { revision: None }))
    }

    /// The version of the figures in the method's history, if they have changed since its release.
    /// The designs that it finds and the answers in its journal do not depend on it.
    pub fn figures_version(&self) -> Option<u32> {
        matches!(self, Self::Auto(Auto { revision: Some(3) })).then_some(2)
    }

    /// The version of the method's races, if they have been corrected since its release. In version 1, a
    /// code with cached frames met the others on more frames than they had.
    pub fn races_version(&self) -> Option<u32> {
        matches!(self, Self::Genetic(genetic) if genetic.races_cached_codes()).then_some(2)
    }

    /// Searches from the `start` codes, which have one shape and one `k`.
    pub fn run(&self, start: &[Code], mut evaluator: Evaluator) -> Result<SearchResult, Halt> {
        let mut positions = None;
        let mut occurrences = BTreeMap::new();
        let mut gain = None;
        let ev = &mut evaluator;
        match self {
            Self::Auto(auto) => gain = auto.run(start, ev)?,
            Self::Genetic(genetic) => genetic.run(start, ev)?,
            Self::GraphSearch(search) => drop(search.run(start, ev)?),
            Self::SequenceSearch(search) => positions = Some(search.run(start, ev)?),
            Self::Learned(learned) => learned.run(start, ev)?,
            Self::Select(select) => select.run(start, ev)?,
            Self::FlipSet(flip_set) => {
                occurrences = flip_set.run(&start[0], ev)?;
                positions = Some(occurrences.keys().copied().collect());
            }
            Self::Puncturing(puncturing) => puncturing.run(&start[0], ev)?,
        }
        let (steps, frames) = evaluator.finish();
        Ok(SearchResult {
            positions,
            occurrences,
            gain,
            ..SearchResult::new(&start[0], steps, frames)
        })
    }
}
