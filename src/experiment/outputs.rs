//! The parts of the file format that read the result tables: published curves, plots and claims.

use super::columns::TableName;
use super::spec::Axis;
use crate::simulate::Metric;
use crate::units::Probability;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct Published {
    /// The error rate that the curve shows.
    pub metric: Metric,
    /// What its x values are.
    #[serde(default)]
    pub axis: Axis,
    /// A CSV file or AFF3CT's output, relative to the experiment.
    pub path: Option<String>,
    /// Take only the rows with these values in these columns.
    pub select: Option<BTreeMap<String, String>>,
    /// The column of x, by heading or by number from 1. Left out, it is found by its heading.
    pub x: Option<String>,
    /// The column of the error rate, likewise.
    pub y: Option<String>,
    /// In place of a file: pairs of x and error rate.
    #[serde(default)]
    pub points: Vec<[f64; 2]>,
    /// Our code that the curve stands for. It is drawn in that curve's colour and compared with it.
    pub code: Option<String>,
    /// Our decoder that the curve stands for.
    pub decoder: Option<String>,
    /// Adds the claim that our curve is within this many dB of it.
    #[schemars(range(min = 0))]
    pub within_db: Option<f64>,
    /// Compare only the published points from this x on.
    pub compare_from: Option<f64>,
    /// What the legend calls it.
    pub label: Option<String>,
}

/// The values that a column may have.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Selector {
    /// This text, or any member of the family of this name.
    Text(String),
    Number(f64),
    Flag(bool),
    Any(Vec<Selector>),
    Between {
        /// The least value.
        min: Option<f64>,
        /// The greatest value.
        max: Option<f64>,
    },
}

/// A selector for each of some columns.
pub type Where = BTreeMap<String, Selector>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum PlotKind {
    /// Columns of a table over another.
    #[default]
    Curves,
    /// Each code's frozen positions, sorted by Bhattacharyya parameter.
    FrozenChart,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct Plot {
    /// The file's name, without `.svg`.
    pub name: String,
    /// What is drawn.
    #[serde(default)]
    pub kind: PlotKind,
    /// The heading. Left out, the experiment's title.
    pub title: Option<String>,
    /// The columns to draw. Left out, `fer`.
    #[serde(default)]
    pub y: Vec<String>,
    /// The column or swept key along the bottom. Left out, what the table is usually read along.
    pub x: Option<String>,
    /// The table. Left out, the first that has the columns.
    pub table: Option<TableName>,
    /// Draw only the rows with these values.
    #[serde(default, rename = "where", skip_serializing)]
    pub filter: Where,
    /// The published curves to draw. Left out, all that fit the axes and the curves drawn.
    pub published: Option<Vec<String>>,
    /// Draw the union bound of the counted weights.
    #[serde(default)]
    pub union_bound: bool,
    /// The ends of the x axis.
    pub x_range: Option<[f64; 2]>,
    /// The ends of the y axis.
    pub y_range: Option<[f64; 2]>,
    /// Whether x is logarithmic. Left out, it is for frames.
    pub log_x: Option<bool>,
    /// Whether y is logarithmic. Left out, it is for error rates and counts.
    pub log_y: Option<bool>,
    /// `frozen-chart`: the erasure probability to sort by. Left out, one half.
    pub sort_erasure: Option<Probability>,
}

/// Some values out of a table. Any other key is a column and selects rows.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct Query {
    /// The column to read.
    pub value: Option<String>,
    /// The table. Left out, the first that has the column.
    pub table: Option<TableName>,
    /// Give the SNR at which each curve of the column falls to this level.
    #[schemars(range(min = 1e-15))]
    pub reaches: Option<f64>,
    #[serde(flatten)]
    pub filter: Where,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Relation {
    #[default]
    About,
    AtLeast,
    AtMost,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Aggregate {
    /// The claim must hold for each.
    #[default]
    All,
    Mean,
    Min,
    Max,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct Claim {
    /// The statement, in words.
    pub name: String,
    /// What is measured.
    pub of: Query,
    /// Subtract this. It has the keys of `of` except where it gives its own.
    pub minus: Option<Query>,
    /// Divide by this. It has the keys of `of` except where it gives its own.
    pub over: Option<Query>,
    /// What to do if that gives several values.
    #[serde(default)]
    pub aggregate: Aggregate,
    /// The published number.
    pub published: f64,
    /// How the measured value should relate to it.
    #[serde(default)]
    pub relation: Relation,
    /// How far it may be off.
    #[serde(default)]
    #[schemars(range(min = 0))]
    pub tolerance: f64,
    /// By what factor it may be off.
    #[serde(default = "one")]
    #[schemars(range(min = 1))]
    pub factor: f64,
}

fn one() -> f64 {
    1.0
}
