//! `polarlab run`.

use super::args::Inputs;
use super::progress::Progress;
use super::shard_note::leave_note;
use super::targets::Target;
use super::{CommandError, say, tell};
use crate::experiment::Experiment;
use crate::halt::Halt;
use crate::pipeline::{self, Graph, Outcome, Output, Shard, Stage, StageId, Store};
use crate::plugin::Consent;
use crate::report::{self, Format};
use crate::simulate::splitting::CurvePoint;
use crate::simulate::{StoppedBy, Workers};
use std::sync::Arc;

pub fn run(
    inputs: &Inputs,
    shard: Option<Shard>,
    consent: Consent,
    workers: &Arc<dyn Workers>,
) -> Result<(), CommandError> {
    inputs.for_each(|target, experiment| {
        let _plugins = experiment.allow_run(consent)?;
        let store = target.store();
        let _lock = target.claim(&store)?;
        let (graph, outcome) = compute(target, &experiment, shard, store, workers);
        match (shard, outcome.halt.clone()) {
            (_, Some(failure @ Halt::Failed(_))) | (Some(_), Some(failure)) => Err(failure.into()),
            (Some(shard), None) => leave_note(target, &experiment, shard),
            (None, halt) => {
                publish(target, &experiment, &graph, &outcome)?;
                halt.map_or(Ok(()), |halt| Err(halt.into()))
            }
        }
    })
}

pub fn compute(
    target: &Target,
    experiment: &Experiment,
    shard: Option<Shard>,
    store: Store,
    workers: &Arc<dyn Workers>,
) -> (Arc<Graph>, Outcome) {
    let graph = Arc::new(Graph::new(experiment));
    let wanted = shard
        .map_or_else(|| (0..graph.nodes.len()).map(StageId).collect(), |shard| graph.shard(shard));
    tell(&format!(
        "{}: {} stages on {} threads with {}",
        target.file.display(),
        wanted.len(),
        workers.width(),
        workers.local().simd.level()
    ));
    let progress = Arc::new(Progress::new(wanted.len()));
    let outcome = pipeline::run(
        &graph,
        &wanted,
        experiment.seed,
        Arc::new(store),
        workers.clone(),
        progress.clone(),
    );
    progress.clear();
    (graph, outcome)
}

/// Writes the results folder and prints its main tables.
pub fn publish(
    target: &Target,
    experiment: &Experiment,
    graph: &Graph,
    outcome: &Outcome,
) -> Result<(), CommandError> {
    let complete = outcome.halt.is_none();
    let summary = target.save(experiment, graph, outcome)?;
    let output = |id: StageId| outcome.outputs[id.0].as_deref();
    let mut capped = 0;
    let mut out_of_reach = 0;
    for (index, node) in graph.nodes.iter().enumerate() {
        let Some(Output::Point(point)) = output(StageId(index)) else { continue };
        let is_out_of_reach = matches!(node.stage, Stage::PointOfCurve { curve, place, .. }
            if matches!(output(curve), Some(Output::Curve(points)) if points[place] == CurvePoint::OutOfReach));
        if point.stopped_by == StoppedBy::MaxFrames {
            *(if is_out_of_reach { &mut out_of_reach } else { &mut capped }) += 1;
        }
    }
    if capped > 0 {
        tell(&format!(
            "note: {capped} of the points ended at max_frames, short of their error count; raise stop.max_frames to go deeper"
        ));
    }
    if out_of_reach > 0 {
        tell(&format!(
            "note: splitting cannot reach {out_of_reach} of the points, since their FER is below 1e-20 or no particle reached their noise level; they were simulated by Monte Carlo, which only bounds their FER from above"
        ));
    }
    let estimates = outcome.outputs.iter().flatten().flat_map(|output| match &**output {
        Output::Curve(points) => &points[..],
        _ => &[],
    });
    let estimates = estimates.map(|point| point.estimate());
    let unchecked = estimates.flatten().filter(|estimate| estimate.floor_may_be_missing).count();
    if unchecked > 0 {
        tell(&format!(
            "note: at {unchecked} of the points an error floor could lie above what splitting found; see the column `floor`"
        ));
    }
    let lacks_floor = |output: &&Arc<Output>| {
        matches!(***output, Output::Threshold { floor_may_be_missing: Some(true), .. })
    };
    let thresholds = outcome.outputs.iter().flatten().filter(lacks_floor).count();
    if thresholds > 0 {
        tell(&format!(
            "note: at {thresholds} of the thresholds an error floor could lie above what splitting found; see the column `floor`"
        ));
    }
    say(&format!(
        "{}\n{}results are in {}\n",
        report::print(&summary, Format::Table),
        if complete { "" } else { "partial " },
        target.folder.path.display()
    ))?;
    report::notes(experiment, &summary).iter().for_each(|note| tell(&format!("note: {note}")));
    Ok(())
}
