//! Codes as files for other tools: index lists that NumPy and Sionna read, and AFF3CT's `.pc`.

use super::folder::Files;
use crate::experiment::{CodeRef, Experiment};
use crate::optimize::Method;
use crate::pipeline::{Graph, Output};
use crate::units::Position;
use std::sync::Arc;

fn list(holds: &str, positions: &[Position]) -> Vec<u8> {
    let lines: String = positions.iter().map(|at| format!("{at}\n")).collect();
    format!("# polarlab: holds={holds} one_based=false bit_reversed=false\n{lines}").into()
}

pub fn files(experiment: &Experiment, graph: &Graph, outputs: &[Option<Arc<Output>>]) -> Files {
    let mut files = Files::new();
    for (&reference, id) in experiment.export.iter().zip(&graph.exports) {
        let Some((output, code)) =
            outputs[id.0].as_deref().and_then(|output| Some((output, output.code()?)))
        else {
            continue;
        };
        let stem = format!("designs/{}", experiment.code_name(reference).file_stem());
        let frozen: Vec<_> = (0..code.n()).filter(|&at| !code.carries(at)).collect();
        let sequence = match (reference, output) {
            (CodeRef::Found(index), Output::SearchResult(design))
                if matches!(experiment.optimizers[index].method, Method::SequenceSearch(_)) =>
            {
                design.positions.clone()
            }
            _ => None,
        };
        files.extend(
            sequence.as_ref().map(|order| (format!("{stem}.order.txt"), list("best-first", order))),
        );
        // For a single code, any order with its information positions first is right at its k.
        let order = sequence.unwrap_or_else(|| {
            code.information().iter().rev().chain(frozen.iter().rev()).copied().collect()
        });
        let order: Vec<_> = order.iter().map(Position::to_string).collect();
        files.insert(
            format!("{stem}.pc"),
            format!("{}\nawgn\n*\n{}\n", code.n(), order.join(" ")).into(),
        );
        files.insert(format!("{stem}.txt"), list("information", code.information()));
        files.insert(format!("{stem}.frozen.txt"), list("frozen", &frozen));
    }
    files
}
