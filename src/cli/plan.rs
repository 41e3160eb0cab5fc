//! `polarlab plan`.

use super::args::Inputs;
use super::{CommandError, say};
use crate::pipeline::{Graph, survey};
use indicatif::{HumanBytes, HumanCount, HumanDuration};
use std::time::Duration;

pub fn plan(inputs: &Inputs) -> Result<(), CommandError> {
    inputs.for_each(|target, experiment| {
        let graph = Graph::new(&experiment);
        let stored = survey(graph.nodes.iter().map(|node| &node.stage), experiment.seed, &target.store())?;
        let mut text = format!("{} -> {}\n", target.file.display(), target.folder.path.display());
        experiment.readings.iter().for_each(|reading| text += &format!("{reading}\n"));
        let (mut frames, mut seconds) = (0u64, 0.0);
        for (index, (node, (output, done))) in graph.nodes.iter().zip(&stored).enumerate() {
            let left = if output.is_some() { 0 } else { node.most.0.saturating_sub(*done) };
            (frames, seconds) = (frames.saturating_add(left), seconds + left as f64 * node.most.1 / 1e9);
            let state = match (output, done) {
                (Some(_), _) => "stored",
                (None, 0) => "to do",
                (None, _) => "begun",
            };
            let inputs: Vec<_> = node.stage.inputs().iter().map(|input| input.0.to_string()).collect();
            let inputs = if inputs.is_empty() { String::new() } else { format!("  <- {}", inputs.join(", ")) };
            let cost = if left > 0 { format!("  (at most {} frames)", HumanCount(left)) } else { String::new() };
            text += &format!("{index:>5}  {state:6}  {}{inputs}{cost}\n", node.label.replace(char::is_control, " "));
        }
        let longest = experiment.codes.iter().map(|code| code.shape.n).max().unwrap_or(2);
        let memory = experiment.decoders.iter().map(|decoder| decoder.decoder.memory(longest)).max().unwrap_or(0);
        let (done, time) = (stored.iter().filter(|found| found.0.is_some()).count(), HumanDuration(Duration::from_secs_f64(seconds.min(1e15))));
        text += &format!("{:>5}  report\n{done} of {} stages are stored. The rest takes at most {} frames", graph.nodes.len(), graph.nodes.len(), HumanCount(frames));
        say(&format!("{text}: roughly {time} of one core if every limit is reached, and {} for each thread.\n", HumanBytes(memory)))
    })
}
