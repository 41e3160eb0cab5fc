//! The `[[claim]]` list, and the queries that claims are made of.

use super::columns::{ColumnName, TableName};
use super::plot::Where;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Some values out of a table. Any other key is a column and selects rows.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct Query {
    /// The column to read.
    pub value: Option<String>,
    /// The table. Left out, the first that has the column.
    pub table: Option<TableName>,
    /// Give the Eb/N0, or the erasure or crossover probability, at which each curve of the column
    /// has this level.
    #[schemars(range(min = 1e-15))]
    pub reaches: Option<f64>,
    /// Give each curve's roughness: the mean distance of its points from the line through their
    /// two neighbours.
    pub roughness: Option<bool>,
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

/// Whose statement a claim is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// Something that the paper states.
    Paper,
    /// A check that our set-up matches the paper's.
    Baseline,
    /// Our own target or finding.
    Ours,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Paper, Self::Baseline, Self::Ours];

    pub fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Baseline => "baseline",
            Self::Ours => "ours",
        }
    }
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
    /// Where the paper says it, such as "Sec. V-B".
    pub source: Option<String>,
    /// Whose statement it is. Left out, `paper`.
    pub role: Option<Role>,
    /// What is known about a verdict other than "reproduced".
    pub why: Option<String>,
}

impl Query {
    pub fn column(&self) -> ColumnName<'_> {
        ColumnName(self.value.as_deref().unwrap_or_default())
    }
}

impl Claim {
    pub fn queries(&self) -> impl Iterator<Item = &Query> {
        [&self.of].into_iter().chain(&self.minus).chain(&self.over)
    }
}

fn one() -> f64 {
    1.0
}
