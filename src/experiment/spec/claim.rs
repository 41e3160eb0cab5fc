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
    /// They are readings of a point that the paper leaves open. If one holds and another fails,
    /// the verdict is `depends`.
    Readings,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Reproduced,
    Inconclusive,
    Depends,
    Differs,
}

impl Verdict {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Inconclusive => "inconclusive",
            Self::Depends => "depends",
            Self::Differs => "differs",
        }
    }
}

/// One of the numbers of a statement, such as a cell of a table. Any other key selects its rows.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct StatedCell {
    /// The published number.
    pub published: f64,
    /// How the measured value should relate to it. Left out, as the claim says.
    pub relation: Option<Relation>,
    /// How far it may be off. Left out, as the claim says.
    #[schemars(range(min = 0))]
    pub tolerance: Option<f64>,
    /// The column to read. Left out, that of `of`.
    pub value: Option<String>,
    #[serde(flatten)]
    pub filter: Where,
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
    /// Under `readings`: the columns or swept keys that tell one reading from another. All values
    /// of a reading must hold. Left out, each value is a reading.
    pub reading: Option<Vec<String>>,
    /// The published number.
    pub published: Option<f64>,
    /// In place of `published`: several numbers that make one statement, such as a table.
    #[schemars(length(min = 1))]
    pub cells: Option<Vec<StatedCell>>,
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
    /// Whether the verdict on the paper rests on this statement.
    pub headline: Option<bool>,
    /// Whose design or search gave the measured number.
    pub origin: Option<String>,
    /// Why the measurement only stands in for the one that the statement needs. The verdict is
    /// then `inconclusive`, whichever way the number falls.
    pub stand_in: Option<String>,
    /// A plain claim for each of `cells`.
    #[serde(skip)]
    pub parts: Vec<Claim>,
}

impl Query {
    pub fn column(&self) -> ColumnName<'_> {
        ColumnName(self.value.as_deref().unwrap_or_default())
    }
}

impl Claim {
    pub fn queries(&self) -> impl Iterator<Item = &Query> {
        let own = self.statements().iter();
        own.flat_map(|claim| [&claim.of].into_iter().chain(&claim.minus).chain(&claim.over))
    }

    /// The claims with one published number each that this one consists of.
    pub fn statements(&self) -> &[Self] {
        if self.parts.is_empty() { std::slice::from_ref(self) } else { &self.parts }
    }

    /// The published number of one of the `statements`.
    pub fn stated(&self) -> f64 {
        self.published.unwrap_or(0.0)
    }
}

fn one() -> f64 {
    1.0
}
