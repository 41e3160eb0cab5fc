//! What a frame of each stage takes on this machine, by timing a few. Nothing is stored.

use crate::channel::Noise;
use crate::code::Code;
use crate::code::construct::{Construction, Design};
use crate::experiment::Level;
use crate::halt::Halt;
use crate::optimize::SearchResult;
use crate::pipeline::context::Context;
use crate::pipeline::graph::Graph;
use crate::pipeline::stage::{CodePlan, DecoderPlan, Output, Recipe, Stage, ThresholdPlan};
use crate::pipeline::store::Store;
use crate::simd::LANES;
use crate::simulate::{Detail, Job, Link, Selection, Tally, Workers};
use crate::units::{Db, Frames, Seed};
use std::sync::Arc;
use std::time::Instant;

/// The seconds for timing a whole experiment, and the least and most for one team of links.
const BUDGET: f64 = 1.0;
const SLICE: [f64; 2] = [0.01, 0.2];
/// As many links as a run takes through the same noise.
const LARGEST_TEAM: usize = 16;
/// How often the range of a threshold's SNR is halved.
const HALVINGS: usize = 5;

/// Stages that are timed together, because a run draws their noise once.
struct Team {
    stages: Vec<usize>,
    links: Vec<Arc<Link>>,
}

/// The seconds of one thread for a frame of each stage that has no output in `stored`. It is `None`
/// for a stage that decodes no frames, or whose decoder cannot run. `workers` has one thread.
pub fn seconds_per_frame(
    graph: &Graph,
    stored: &[Option<Arc<Output>>],
    seed: Seed,
    store: &Store,
    workers: &dyn Workers,
) -> Vec<Option<f64>> {
    let mut outputs = stored.to_vec();
    let mut teams: Vec<Team> = Vec::new();
    for (index, node) in
        graph.nodes.iter().enumerate().filter(|&(index, _)| stored[index].is_none())
    {
        let input = |id: crate::pipeline::StageId| outputs[id.0].clone();
        let context =
            Context { seed, store, workers: None, input: &input, progress: &|_, _, _| {} };
        if let Ok(Some(link)) = context.typical_link(&node.stage, workers) {
            let is_point =
                |index: usize| matches!(graph.nodes[index].stage, Stage::Simulate { .. });
            let joins = |team: &&mut Team| {
                team.links.len() < LARGEST_TEAM
                    && is_point(team.stages[0])
                    && team.links[0].shares_noise_with(&link)
            };
            match teams.iter_mut().rev().find(joins).filter(|_| is_point(index)) {
                Some(team) => {
                    team.stages.push(index);
                    team.links.push(link);
                }
                None => teams.push(Team { stages: vec![index], links: vec![link] }),
            }
        }
        outputs[index] = context.stand_in(&node.stage).ok().flatten().map(Arc::new);
    }
    time_teams(teams, graph, workers)
}

/// Once the budget is spent, a team takes the mean of the timed ones with its decoder and length.
fn time_teams(mut teams: Vec<Team>, graph: &Graph, workers: &dyn Workers) -> Vec<Option<f64>> {
    // In this order the first teams are spread over all curves and operating points.
    teams.sort_by_key(|team| (team.stages[0] as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let slice = (BUDGET / teams.len() as f64).clamp(SLICE[0], SLICE[1]);
    let mut paces = Vec::<(&Link, f64)>::new();
    let mut seconds = vec![None; graph.nodes.len()];
    let started = Instant::now();
    for team in &teams {
        let first = &*team.links[0];
        let nominal = |stage: &usize| graph.nodes[*stage].most.1.max(1.0);
        let is_alike =
            |link: &Link| link.decoder == first.decoder && link.code.n() == first.code.n();
        let alike: Vec<_> =
            paces.iter().filter(|(link, _)| is_alike(link)).map(|&(_, pace)| pace).collect();
        let pace = if started.elapsed().as_secs_f64() > 2.0 * BUDGET && !alike.is_empty() {
            alike.iter().sum::<f64>() / alike.len() as f64
        } else {
            let Ok(time) = time_frame(&team.links, slice, workers) else { continue };
            let pace = time / team.stages.iter().map(nominal).sum::<f64>();
            paces.push((first, pace));
            pace
        };
        team.stages.iter().for_each(|stage| seconds[*stage] = Some(pace * nominal(stage)));
    }
    seconds
}

fn decode(links: &[Arc<Link>], frames: Frames, workers: &dyn Workers) -> Result<Vec<Tally>, Halt> {
    let frames = Selection::Range(0..frames);
    let job =
        |link: &Arc<Link>| Job { link: link.clone(), frames: frames.clone(), detail: Detail::None };
    workers.run(&links.iter().map(job).collect::<Vec<_>>())
}

/// The seconds for one frame on all links. Jobs grow until one fills half the slice, so that setting
/// up a decoder counts for little. The first may start a program, so it counts only if it is very long.
fn time_frame(links: &[Arc<Link>], slice: f64, workers: &dyn Workers) -> Result<f64, Halt> {
    let mut frames = LANES as Frames;
    let mut enough = 2.0 * BUDGET;
    loop {
        let started = Instant::now();
        decode(links, frames, workers)?;
        let seconds = started.elapsed().as_secs_f64();
        if seconds > enough {
            return Ok(seconds / frames as f64);
        }
        frames *= ((slice / seconds) as Frames).clamp(2, 8);
        enough = slice / 2.0;
    }
}

impl Context<'_> {
    /// A code that decodes as fast as the one that a stage will give, and takes no time to find.
    fn stand_in(&self, stage: &Stage) -> Result<Option<Output>, Halt> {
        Ok(match stage {
            Stage::Construct(recipe) => {
                Some(Output::Code(self.quick_code(recipe, recipe.code.construction.clone())?))
            }
            Stage::Optimize(plan) => {
                let start = self.code(plan.start[0])?;
                Some(Output::SearchResult(SearchResult::new(&start, Vec::new(), 0)))
            }
            _ => None,
        })
    }

    fn quick_code(&self, recipe: &Recipe, mut construction: Construction) -> Result<Code, Halt> {
        match (construction.base_mut(), recipe.sequence) {
            (Construction::Set(_), Some(_)) => {
                return self.construct(recipe, &recipe.code.construction);
            }
            (base, Some(_)) => *base = Construction::Bhattacharyya(Design::Awgn(Db(0.0))),
            (base @ &mut Construction::TalVardy { design, .. }, _) => {
                *base = Construction::Bhattacharyya(design);
            }
            _ => {}
        }
        construction.build(&recipe.code.shape, recipe.code.k)
    }

    /// The critical set stands in for a flip set that has not been found yet.
    fn quick_link(
        &self,
        code: Code,
        decoder: &DecoderPlan,
        noise: Noise,
    ) -> Result<Arc<Link>, Halt> {
        let is_unknown = |search| self.positions(search).is_ok_and(|found| found.is_empty());
        if decoder.flip_set.is_some_and(is_unknown) {
            let critical = DecoderPlan { critical: true, flip_set: None, ..decoder.clone() };
            return self.link(code, &critical, noise);
        }
        self.link(code, decoder, noise)
    }

    /// The link on which a stage spends most of its frames.
    fn typical_link(
        &self,
        stage: &Stage,
        workers: &dyn Workers,
    ) -> Result<Option<Arc<Link>>, Halt> {
        Ok(Some(match stage {
            Stage::Score { link, .. }
            | Stage::Simulate { link, .. }
            | Stage::CountBits { link, .. }
            | Stage::Split { link, .. }
            | Stage::PointOfCurve { link, .. }
            | Stage::Time { link, .. } => {
                self.quick_link(self.code(link.code)?, &link.decoder, link.noise)?
            }
            Stage::Optimize(plan) => {
                self.quick_link(self.code(plan.start[0])?, &plan.decoder, plan.noise)?
            }
            Stage::Threshold(plan) => self.near_threshold(plan, workers)?,
            Stage::Gated(_, stage) => return self.typical_link(stage, workers),
            Stage::Construct(_) | Stage::Weights { .. } | Stage::SharedRuns(_) => return Ok(None),
        }))
    }

    /// The link at about the lowest SNR at which a few frames have no error.
    fn near_threshold(
        &self,
        plan: &ThresholdPlan,
        workers: &dyn Workers,
    ) -> Result<Arc<Link>, Halt> {
        let link_at = |value: f64| {
            let level = Level { axis: plan.axis, value };
            let code = match &plan.code {
                CodePlan::Fixed(id) => self.code(*id)?,
                CodePlan::Redesigned(recipe) => {
                    self.quick_code(recipe, recipe.code.construction_at(plan.channel, level))?
                }
            };
            let noise = plan.channel.noise(level, code.rate());
            self.quick_link(code, &plan.decoder, noise)
        };
        let mut low = -10.0;
        let mut high = plan.goal.limit.0;
        for _ in 0..HALVINGS {
            let middle = (low + high) / 2.0;
            let tallies = decode(&[link_at(middle)?], LANES as Frames, workers)?;
            *(if tallies[0].counts.frame_errors > 0 { &mut low } else { &mut high }) = middle;
        }
        link_at(high)
    }
}
