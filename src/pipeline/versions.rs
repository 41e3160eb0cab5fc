//! The versions of the algorithms, which say what stored work and which saved results still hold.
//!
//! A correction raises the narrowest version that covers it, so that it makes nothing else stale.

use crate::experiment::{Experiment, Level, Task};
use crate::simulate::splitting::Scheme;
use crate::simulate::{Link, Record};
use serde::Serialize;

/// The versions that every experiment depends on. They are part of the names of store entries.
pub const ALGORITHMS: Algorithms =
    Algorithms { construct: 1, simulate: 1, optimize: 1, weights: 1 };

/// SC, SC-Flip and the oracle under the exact box-plus. In version 1, a frame's decisions could depend
/// on the frames beside it.
pub const EXACT_SC: &str = "exact_sc";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Algorithms {
    pub construct: u32,
    pub simulate: u32,
    pub optimize: u32,
    pub weights: u32,
}

/// Version numbers by the name of their algorithm.
pub type Versions = serde_json::Map<String, serde_json::Value>;

/// The versions of the algorithms that an experiment uses.
pub fn versions_of(experiment: &Experiment) -> Versions {
    let Algorithms { construct, simulate, optimize, weights } = ALGORITHMS;
    let searches = &experiment.optimizers;
    let figures = searches.iter().filter_map(|search| search.method.figures_version()).max();
    let races = searches.iter().filter_map(|search| search.method.races_version()).max();
    let measuring = experiment.tasks.iter().map(|(curve, _)| curve.decoder);
    let mut decoders = measuring.chain(searches.iter().map(|search| search.decoder));
    let exact_sc = decoders.any(|index| experiment.decoders[index].decoder.is_exact_sc());
    let versions = [
        ("construct", Some(construct)),
        ("simulate", Some(simulate)),
        ("optimize", Some(optimize)),
        ("weights", Some(weights)),
        ("splitting", splitting_version(experiment)),
        ("search_figures", figures),
        ("cached_races", races),
        (EXACT_SC, exact_sc.then_some(2)),
    ];
    versions
        .into_iter()
        .filter_map(|(name, version)| Some((name.into(), version?.into())))
        .collect()
}

/// The newest of the schemes that the experiment's points can get.
fn splitting_version(experiment: &Experiment) -> Option<u32> {
    let versions = experiment.tasks.iter().filter_map(|&(curve, task)| {
        let level = match task {
            Task::Point { level, splitting: Some(_), .. } => level,
            Task::Threshold { axis, goal, splitting: Some(_) } => {
                Level { axis, value: goal.limit.0 }
            }
            Task::Point { .. } | Task::Threshold { .. } | Task::Latency { .. } => return None,
        };
        let code = experiment.origin(curve.code);
        let noise = experiment.channels[curve.channel].1.noise(level, code.rate());
        Some(Scheme::of(&code.shape, &experiment.decoders[curve.decoder].decoder, noise).version())
    });
    versions.max()
}

/// Whether stored counts still hold. Those of the first exact SC have the same name as today's, and
/// are known by their lack of ML errors, which only asymmetric channels lack today.
pub fn is_usable(link: &Link, record: &Record) -> bool {
    !(link.decoder.is_exact_sc() && link.noise.is_binary_memoryless()) || record.has_ml_errors()
}
