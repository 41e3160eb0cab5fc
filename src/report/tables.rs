//! The tables that hold what stages measured.

use super::table::{NewRow, Tables};
use crate::code::Code;
use crate::decode::Decoder;
use crate::experiment::{Axis, CodeRef, Curve, Experiment, Level, Name, TableName, Task};
use crate::optimize::Method;
use crate::pipeline::{Graph, Output, StageId};
use crate::simulate::{Counts, Estimate, Measured, Metric, StoppedBy, Threshold};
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

pub fn collect(experiment: &Experiment, graph: &Graph, outputs: &[Option<Arc<Output>>]) -> Tables {
    let output = |id: StageId| outputs[id.0].as_deref();
    let (mut tables, with_positions) = (Tables::new(), asks_for_positions(experiment));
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
        if with_positions {
            add_positions(&mut tables, experiment, name, code);
        }
    }
    for (&(code, _), &id) in experiment.weights.iter().zip(&graph.weights) {
        let Some(Output::Weights(lines)) = output(id) else { continue };
        for line in lines {
            let mut row = tables[TableName::Weights].add_row();
            row.set("code", experiment.code_name(code))
                .set("weight", line.weight)
                .set("count", line.count)
                .set("exact", line.exact);
        }
    }
    for search in &graph.searches {
        let Some(Output::Design(design)) = output(search.stage) else { continue };
        let optimizer = &experiment.optimizers[search.optimizer];
        let mut scores = if let Some(Output::Scores(scores)) = search.score.and_then(output) {
            scores.iter()
        } else {
            [].iter()
        };
        let mut score = None;
        for (number, step) in design.steps.iter().enumerate() {
            score = if step.code.is_some() { scores.next() } else { score };
            let mut row = tables[TableName::Search].add_row();
            row.set("optimizer", &search.name)
                .set("step", number)
                .set("frames", step.frames)
                .set("best", step.best);
            if let Some(counts) = score {
                row.rate(
                    "fresh",
                    counts.estimate(
                        optimizer.metric,
                        experiment.origin(CodeRef::Found(search.optimizer)).k,
                    ),
                );
            }
        }
        if let (Method::FlipSet(_), Some(set), Some(step)) =
            (&optimizer.method, &design.positions, design.steps.last())
        {
            let mut row = tables[TableName::FlipSets].add_row();
            row.set("optimizer", &search.name)
                .set("size", set.len())
                .set("missed", step.best)
                .set("positions", &set[..]);
            for (&at, &count) in &design.occurrences {
                let most = design.occurrences.values().max().copied().unwrap_or(1);
                let mut row = tables[TableName::FlipCounts].add_row();
                row.set("optimizer", &search.name)
                    .set("position", at)
                    .set("occurrences", count)
                    .set("share", count as f64 / most as f64);
            }
        }
    }
    for (&(curve, task), node) in experiment.tasks.iter().zip(&graph.tasks) {
        let about = About { experiment, curve };
        match (task, output(node.stage)) {
            (Task::Point { level, .. }, Some(Output::Point(measured))) => {
                about.point(about.row(&mut tables, TableName::Points, Some(level)), *measured);
                let (Some(Output::Bits(tally)), Some(code)) =
                    (node.bits.and_then(output), node.code.and_then(output).and_then(Output::code))
                else {
                    continue;
                };
                for at in code.message_positions() {
                    let (errors, frames) =
                        (tally.per_bit.get(at).copied().unwrap_or(0), tally.counts.frames);
                    let mut row = about.row(&mut tables, TableName::BitErrors, Some(level));
                    row.set("position", *at)
                        .set("frames", frames)
                        .set("errors", errors)
                        .rate("error_rate", Estimate::binomial(errors as f64, frames as f64));
                }
            }
            (Task::Threshold { axis, goal }, Some(&Output::Threshold(found, frames))) => {
                let mut row = about.row(&mut tables, TableName::Thresholds, None);
                about.threshold(
                    row.set("metric", goal.metric.name())
                        .set("target", goal.target.0)
                        .set("frames", frames),
                    axis,
                    found,
                );
            }
            (Task::Latency { level, frames }, Some(Output::Time(time))) => {
                let slowest = outputs
                    .iter()
                    .flatten()
                    .filter_map(|other| {
                        if let Output::Time(time) = **other { Some(time.value) } else { None }
                    })
                    .fold(0.0, f64::max);
                let mut row = about.row(&mut tables, TableName::Latency, Some(level));
                row.set("frames", frames)
                    .estimate("microseconds", *time)
                    .estimate("normalized", time.map(|time| time / slowest));
            }
            _ => {}
        }
    }
    tables
}

struct About<'a> {
    experiment: &'a Experiment,
    curve: Curve,
}

impl About<'_> {
    fn convert(&self, level: Level, axis: Axis) -> f64 {
        self.experiment.channels[self.curve.channel].1.convert(
            level,
            axis,
            self.experiment.origin(self.curve.code).rate(),
        )
    }

    /// A row with the curve's names, its size and the operating point.
    fn row<'t>(
        &self,
        tables: &'t mut Tables,
        table: TableName,
        level: Option<Level>,
    ) -> NewRow<'t> {
        let (experiment, curve) = (self.experiment, self.curve);
        let ((channel_name, channel), code) =
            (&experiment.channels[curve.channel], experiment.origin(curve.code));
        let mut row = tables[table].add_row();
        row.set("code", experiment.code_name(curve.code))
            .set("decoder", &experiment.decoders[curve.decoder].name);
        row.set("channel", channel_name.as_str()).set("n", code.shape.n).set("k", code.k);
        for (level, &axis) in
            level.into_iter().flat_map(|level| channel.axes().iter().map(move |axis| (level, axis)))
        {
            row.set(axis.key(), self.convert(level, axis));
        }
        row
    }

    fn point(&self, mut row: NewRow, Measured { counts, stopped_by }: Measured) {
        let code = self.experiment.origin(self.curve.code);
        row.set("frames", counts.frames)
            .set("frame_errors", counts.frame_errors)
            .set("bit_errors", counts.bit_errors);
        row.rate("fer", counts.estimate(Metric::Fer, code.k))
            .rate("ber", counts.estimate(Metric::Ber, code.k));
        let stopped_by = match stopped_by {
            StoppedBy::FrameErrors => "frame_errors",
            StoppedBy::MaxFrames => "max_frames",
            StoppedBy::Interrupt => "interrupted",
        };
        row.set("stopped_by", stopped_by);
        if code.shape.crc.is_some() {
            row.set("undetected_errors", counts.undetected);
        }
        self.effort(&mut row, counts, code.shape.n as f64);
    }

    /// Complexity and time steps are in units of one SC pass, as Wang et al. define them: an
    /// attempt is a whole pass, and a list has 3 N - 2 steps where SC has 2 N - 1.
    fn effort(&self, row: &mut NewRow, counts: Counts, n: f64) {
        let effort = counts.mean_effort();
        let (complexity, time_steps) = match self.experiment.decoders[self.curve.decoder].decoder {
            Decoder::Bp { .. } => {
                row.estimate("mean_iterations", effort);
                return;
            }
            Decoder::Flip { .. } | Decoder::Oracle { .. } => {
                row.estimate("mean_attempts", effort);
                (effort.map(|attempts| attempts + 1.0), effort.map(|attempts| attempts + 1.0))
            }
            Decoder::Scl { list, .. } if list.adaptive => (effort, Estimate::exact(f64::NAN)),
            Decoder::Scl { list, .. } if list.size > 1 => {
                (effort, Estimate::exact((3.0 * n - 2.0) / (2.0 * n - 1.0)))
            }
            Decoder::Sc { .. } | Decoder::Scl { .. } => (effort, effort),
        };
        row.estimate("complexity", complexity).estimate("time_steps", time_steps);
    }

    fn threshold(&self, row: &mut NewRow, axis: Axis, found: Threshold) {
        let estimate = match found {
            Threshold::At(estimate) => estimate,
            Threshold::Above(snr) => Estimate { low: snr.0, ..Estimate::exact(f64::NAN) },
            Threshold::Below(snr) => Estimate { high: snr.0, ..Estimate::exact(f64::NAN) },
        };
        for column in [Axis::Ebn0Db, Axis::Esn0Db] {
            row.estimate(
                column.key(),
                estimate.map(|value| self.convert(Level { axis, value }, column)),
            );
        }
    }
}
