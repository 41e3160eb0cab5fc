//! `polarlab plan`.

use super::args::Inputs;
use super::targets::Target;
use super::{CommandError, say};
use crate::experiment::Experiment;
use crate::pipeline::{Graph, Output, seconds_per_frame, survey};
use crate::simd::Simd;
use crate::simulate::Threads;
use crate::units::Frames;
use indicatif::{HumanBytes, HumanCount, HumanDuration};
use std::time::Duration;

pub fn plan(inputs: &Inputs) -> Result<(), CommandError> {
    let thread = Threads::new(Some(1), Simd::best())?;
    inputs.for_each(|target, experiment| say(&describe(target, &experiment, &thread)?))
}

fn describe(
    target: &Target,
    experiment: &Experiment,
    thread: &Threads,
) -> Result<String, CommandError> {
    let graph = Graph::new(experiment);
    let store = target.store();
    let found = survey(graph.nodes.iter().map(|node| &node.stage), experiment.seed, &store)?;
    let (outputs, done): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    let costs = seconds_per_frame(&graph, &outputs, experiment.seed, &store, thread);
    let mut text = format!("{} -> {}\n", target.file.display(), target.folder.path.display());
    experiment.readings.iter().for_each(|reading| text += &format!("{reading}\n"));
    let mut frames: Frames = 0;
    let mut seconds = 0.0;
    let mut untimed = 0;
    for (index, node) in graph.nodes.iter().enumerate() {
        let (state, left) = match (&outputs[index], done[index]) {
            (Some(output), _) if matches!(**output, Output::Skipped) => ("unused", 0),
            (Some(_), _) => ("stored", 0),
            (None, 0) => ("to do", node.most.0),
            (None, done) => ("begun", node.most.0.saturating_sub(done)),
        };
        frames = frames.saturating_add(left);
        seconds += left as f64 * costs[index].unwrap_or(0.0);
        untimed += usize::from(left > 0 && costs[index].is_none());
        text += &format!("{index:>5}  {state:6}  {}", node.label.replace(char::is_control, " "));
        let inputs: Vec<_> = node.stage.inputs().iter().map(|input| input.0.to_string()).collect();
        if !inputs.is_empty() {
            text += &format!("  <- {}", inputs.join(", "));
        }
        if left > 0 {
            text += &format!("  (at most {} frames)", HumanCount(left));
        }
        text += "\n";
    }
    let longest = experiment.codes.iter().map(|code| code.shape.n).max().unwrap_or(2);
    let memory = experiment.decoders.iter().map(|decoder| decoder.decoder.memory(longest)).max();
    let stages = graph.nodes.len();
    text += &format!(
        "{stages:>5}  report\n{} of {stages} stages are stored. The rest takes at most {} frames: \
         roughly {} of one core if every limit is reached, and {} for each thread.\n",
        outputs.iter().flatten().count(),
        HumanCount(frames),
        HumanDuration(Duration::from_secs_f64(seconds.min(1e15))),
        HumanBytes(memory.unwrap_or(0))
    );
    if untimed > 0 {
        text += &format!(
            "That time leaves out {untimed} of the stages, whose frames were not timed: \
             `plan` starts no decoder or channel of your own.\n"
        );
    }
    Ok(text)
}
