//! The tables about codes: `codes`, `positions` and `weights`.

use super::table::Tables;
use crate::code::Code;
use crate::experiment::{Experiment, Name, TableName};
use crate::pipeline::{Graph, Output, StageId};
use crate::weights::missing_from;
use std::sync::Arc;

/// A row for each position of each code is too much to write unasked.
fn asks_for_positions(experiment: &Experiment) -> bool {
    let claims = experiment.claims.iter();
    let queries =
        claims.flat_map(|claim| [&claim.of].into_iter().chain(&claim.minus).chain(&claim.over));
    queries
        .map(|query| query.table)
        .chain(experiment.plots.iter().map(|plot| plot.table))
        .any(|table| table == Some(TableName::Positions))
}

fn add_positions(tables: &mut Tables, experiment: &Experiment, name: &Name, code: &Code) {
    let declared = experiment.codes.iter().find(|declared| declared.name == *name);
    let scores = declared.and_then(|declared| declared.construction.scores(&code.shape));
    for at in 0..code.n() {
        let mut row = tables[TableName::Positions].add_row();
        row.set("code", name).set("position", at).set("frozen", usize::from(!code.carries(at)));
        row.set("score", scores.as_ref().map_or(f64::NAN, |scores| scores[at]));
    }
}

pub fn add(
    tables: &mut Tables,
    experiment: &Experiment,
    graph: &Graph,
    outputs: &[Option<Arc<Output>>],
) {
    let output = |id: StageId| outputs[id.0].as_deref();
    let with_positions = asks_for_positions(experiment);
    for (name, code) in
        graph.codes.iter().filter_map(|(name, id)| Some((name, output(*id)?.code()?)))
    {
        let (shape, mut row) = (&code.shape, tables[TableName::Codes].add_row());
        row.set("code", name)
            .set("n", code.n())
            .set("k", code.k())
            .set("crc_bits", shape.crc_bits())
            .set("sent", shape.sent());
        row.set("critical_set_size", code.critical_set().len())
            .set("information", code.information());
        row.set("punctured", &shape.punctured[..]).set("shortened", &shape.shortened[..]);
        row.set("rate_matching", shape.matching_name()).set("blocks", shape.outer.blocks());
        row.set("constraints", code.constraints().len());
        if with_positions {
            add_positions(tables, experiment, name, code);
        }
    }
    for (&(code, request), &id) in experiment.weights.iter().zip(&graph.weights) {
        let Some(Output::Weights(lines)) = output(id) else { continue };
        let counted =
            graph.nodes[id.0].stage.inputs().into_iter().find_map(|id| output(id)?.code());
        for line in lines {
            let mut row = tables[TableName::Weights].add_row();
            row.set("code", experiment.code_name(code))
                .set("weight", line.weight)
                .set("count", line.count)
                .set("exact", line.exact);
            if let Some(counted) = counted.filter(|_| !line.exact) {
                row.set("missing_from", missing_from(counted, request, lines));
            }
        }
    }
}
