//! The `[published.NAME]` tables: curves from elsewhere.

use super::channel::Axis;
use crate::simulate::Metric;
use schemars::JsonSchema;
use serde::Deserialize;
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
