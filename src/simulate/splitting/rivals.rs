//! Other codes on the failures of a run, for searches at an SNR where failures are too rare to wait for.

use super::population::{Population, Stride, mean_bit_errors};
use super::probe::Probe;
use crate::code::Code;
use crate::halt::Halt;
use crate::simd::Lanes;
use crate::simulate::Link;
use crate::units::Position;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rivals {
    /// Codes that send as many bits as the run's own.
    pub codes: Vec<Code>,
    /// The rounds of moves with which each rival's failures wander off, to be tried on the run's
    /// own code in turn. With none, that is left out.
    pub rounds: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Replay {
    /// For each frame of the population, its wrong message bits and the first wrong bit of u.
    pub own: Vec<(u32, Position)>,
    pub rivals: Vec<RivalResult>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RivalResult {
    /// The rival's wrong message bits on each frame of the population.
    pub bit_errors: Vec<u32>,
    /// After its failures have wandered: the share of them that the run's own code fails on too,
    /// and their mean wrong bits. The rival's FER is the own code's times the share of `bit_errors`
    /// above zero, over this share, but for failures of a kind that no move reaches.
    pub back: Option<(f64, f64)>,
}

impl Rivals {
    pub(super) fn replay<V: Lanes>(
        &self,
        probe: &mut Probe<V>,
        population: &Population<V>,
        stride: Stride,
    ) -> Result<Replay, Halt> {
        let (quality, swarms) = (population.quality, &population.swarms);
        let mut rivals = Vec::new();
        for code in &self.codes {
            let link = Link { code: code.clone(), ..probe.link.clone() };
            let mut rival = Probe::<V>::new(&link);
            let decisions = rival.decode(quality, swarms)?;
            let mut back = None;
            if self.rounds > 0
                && let Some(mut theirs) = Population::of_failures(&rival, swarms, &decisions, quality)
            {
                theirs.skip_moves_of(population);
                let visited = theirs.explore(&mut rival, stride, self.rounds)?;
                back = Some((theirs.share_failing(probe, quality)?, mean_bit_errors(&visited)));
            }
            probe.decoded += rival.decoded;
            let bit_errors = decisions.iter().map(|decision| decision.bit_errors).collect();
            rivals.push(RivalResult { bit_errors, back });
        }
        let own = swarms.iter().flat_map(|swarm| &swarm.decisions);
        Ok(Replay { own: own.map(|frame| (frame.bit_errors, frame.first_error)).collect(), rivals })
    }
}
