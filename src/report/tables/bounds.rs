//! The table `bounds`.

use super::table::Table;
use crate::experiment::{Experiment, Level, TableName, Task};

/// The union bound on the FER of ML decoding, over the weights that were counted.
pub fn table(experiment: &Experiment, weights: &Table) -> Table {
    let mut table = Table::new(TableName::Bounds);
    if !experiment.plots.iter().any(|plot| plot.union_bound) {
        return table;
    }
    let mut done = Vec::new();
    for &(curve, task) in &experiment.tasks {
        let Task::Point { level, .. } = task else { continue };
        let (name, (channel_name, channel)) =
            (experiment.code_name(curve.code), &experiment.channels[curve.channel]);
        let rate = experiment.origin(curve.code).rate();
        let mut lines = std::collections::BTreeMap::new();
        for row in weights.iter().filter(|row| row.text("code") == Some(&name.to_string())) {
            lines.extend(
                row.number("weight").map(|weight| weight as usize).zip(row.number("count")),
            );
        }
        let key: (_, _, Level) = (curve.code, curve.channel, level);
        if !lines.is_empty() && !done.contains(&key) {
            done.push(key);
            let bound: f64 = lines
                .iter()
                .map(|(&weight, count)| count * channel.noise(level, rate).pairwise_error(weight))
                .sum();
            let mut row = table.add_row();
            row.set("code", name)
                .set("channel", channel_name.as_str())
                .set("union_bound", bound.min(1.0));
            channel
                .axes()
                .iter()
                .for_each(|&axis| _ = row.set(axis.key(), channel.convert(level, axis, rate)));
        }
    }
    table
}
