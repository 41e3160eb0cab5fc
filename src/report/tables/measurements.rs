//! The tables of measurements: `points`, `bit_errors`, `thresholds` and `latency`.

use super::effort;
use super::table::{NewRow, Tables};
use super::values::certainty::floor_word;
use crate::experiment::{Axis, Curve, Experiment, Level, TableName, Task};
use crate::pipeline::{Graph, Output, StageId};
use crate::simulate::splitting::SplitEstimate;
use crate::simulate::{Estimate, Measured, Metric, Threshold};
use std::sync::Arc;

pub fn add(
    tables: &mut Tables,
    experiment: &Experiment,
    graph: &Graph,
    outputs: &[Option<Arc<Output>>],
) {
    let output = |id: StageId| outputs[id.0].as_deref();
    for (&(curve, task), node) in experiment.tasks.iter().zip(&graph.tasks) {
        let about = About { experiment, curve };
        match (task, output(node.stage)) {
            (Task::Point { level, .. }, Some(Output::Point(measured))) => {
                about.point(about.row(tables, TableName::Points, Some(level)), *measured);
                let (Some(Output::Bits(tally)), Some(code)) =
                    (node.bits.and_then(output), node.code.and_then(output).and_then(Output::code))
                else {
                    continue;
                };
                for at in code.message_positions().iter() {
                    let (errors, frames) =
                        (tally.per_bit.get(at).copied().unwrap_or(0), tally.counts.frames);
                    let mut row = about.row(tables, TableName::BitErrors, Some(level));
                    row.set("position", *at)
                        .set("frames", frames)
                        .set("errors", errors)
                        .rate("error_rate", Estimate::binomial(errors as f64, frames as f64));
                }
            }
            (Task::Point { level, .. }, Some(Output::Split(estimate))) => {
                split_point(about.row(tables, TableName::Points, Some(level)), estimate);
            }
            (
                Task::Threshold { axis, goal, .. },
                Some(&Output::Threshold { found, frames, floor_may_be_missing }),
            ) => {
                let mut row = about.row(tables, TableName::Thresholds, None);
                about.threshold(
                    row.set("metric", goal.metric.name())
                        .set("target", goal.target.0)
                        .set("frames", frames),
                    axis,
                    found,
                );
                if let Some(may_be_missing) = floor_may_be_missing {
                    row.set("floor", floor_word(may_be_missing));
                }
            }
            (Task::Latency { level, frames }, Some(Output::Time(time))) => {
                let slowest = outputs
                    .iter()
                    .flatten()
                    .filter_map(|other| {
                        if let Output::Time(time) = **other { Some(time.value) } else { None }
                    })
                    .fold(0.0, f64::max);
                let mut row = about.row(tables, TableName::Latency, Some(level));
                row.set("frames", frames)
                    .estimate("microseconds", *time)
                    .estimate("normalized", time.map(|time| time / slowest));
            }
            _ => {}
        }
    }
}

/// Splitting weighs its failures and does not count them, so the counts of errors stay null.
fn split_point(mut row: NewRow, estimate: &SplitEstimate) {
    row.set("method", "splitting").set("frames", estimate.frames).set("runs", estimate.runs);
    row.rate("fer", estimate.fer).rate("ber", estimate.ber);
    row.set("stopped_by", estimate.stopped_by.name());
    row.set("floor", floor_word(estimate.floor_may_be_missing));
    if let Some(bound) = estimate.ml_lower_bound {
        row.rate("ml_lower_bound", bound);
    }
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
        row.set("stopped_by", stopped_by.name()).set("method", "monte-carlo");
        if let Some(errors) = counts.ml_errors() {
            let share = Estimate::binomial(errors as f64, counts.frames as f64);
            row.set("ml_errors", errors).rate("ml_lower_bound", share);
        }
        if code.shape.crc.is_some() {
            row.set("undetected_errors", counts.undetected);
        }
        let decoder = &self.experiment.decoders[self.curve.decoder].decoder;
        effort::set(&mut row, decoder.effort(code.shape.n), counts.mean_effort());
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
