//! The result tables and their columns: what plots and claims may name, and what `report` fills.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum TableName {
    Points,
    Thresholds,
    Codes,
    Positions,
    Weights,
    Search,
    Repeats,
    FlipSets,
    FlipCounts,
    BitErrors,
    Offsets,
    Bounds,
    Latency,
    #[schemars(skip)]
    Claims,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnType {
    Text,
    Integer,
    Float,
    Flag,
    Positions,
}

impl TableName {
    pub const ALL: [Self; 14] = [
        Self::Points,
        Self::Thresholds,
        Self::Codes,
        Self::Positions,
        Self::Weights,
        Self::Search,
        Self::Repeats,
        Self::FlipSets,
        Self::FlipCounts,
        Self::BitErrors,
        Self::Offsets,
        Self::Bounds,
        Self::Latency,
        Self::Claims,
    ];

    /// The file's stem, and the columns. A suffix gives a type other than float: `$` text,
    /// `#` integer, `?` flag, `*` positions. `~` marks a float with `_low` and `_high` columns.
    fn layout(self) -> (&'static str, &'static str) {
        match self {
            Self::Points => (
                "points",
                "code$ decoder$ channel$ n# k# ebn0_db esn0_db erasure crossover frames# frame_errors# bit_errors# \
                 fer~ ber~ stopped_by$ undetected_errors# mean_iterations~ mean_attempts~ complexity~ time_steps~ \
                 method$ ml_errors# ml_lower_bound~ runs# floor$",
            ),
            Self::Thresholds => (
                "thresholds",
                "code$ decoder$ channel$ n# k# metric$ target ebn0_db~ esn0_db~ frames# floor$",
            ),
            Self::Codes => ("codes", super::code::CODES_COLUMNS),
            Self::Positions => ("positions", "code$ position# frozen# score"),
            Self::Weights => ("weights", "code$ weight# count# exact? missing_from#"),
            Self::Search => ("search", super::optimizer::SEARCH_COLUMNS),
            Self::Repeats => ("repeats", "optimizer$ frames# runs# mean~ median~"),
            Self::FlipSets => ("flip_sets", "optimizer$ size# missed positions*"),
            Self::FlipCounts => ("flip_counts", "optimizer$ position# occurrences# share"),
            Self::BitErrors => (
                "bit_errors",
                "code$ decoder$ channel$ n# k# ebn0_db esn0_db erasure crossover position# frames# errors# error_rate~",
            ),
            Self::Offsets => (
                "offsets",
                "published$ code$ decoder$ published_db published_rate offset_db~ floor$",
            ),
            Self::Bounds => (
                "bounds",
                "code$ channel$ ebn0_db esn0_db erasure crossover union_bound \
                 normal_approximation meta_converse rcu n# k# union_bound_low union_bound_high",
            ),
            Self::Latency => (
                "latency",
                "code$ decoder$ channel$ n# k# ebn0_db esn0_db erasure crossover frames# microseconds~ normalized~",
            ),
            Self::Claims => (
                "claims",
                "claim$ relation$ published accepted_from accepted_to measured low high verdict$ \
                 source$ role$ why$ quantity$ caveat$",
            ),
        }
    }

    pub fn stem(self) -> &'static str {
        self.layout().0
    }

    pub fn columns(self) -> Vec<(String, ColumnType)> {
        let expand = |word: &str| {
            let name = word.trim_end_matches(['$', '#', '?', '*', '~']);
            let (kind, suffixes): (_, &[&str]) = match &word[name.len()..] {
                "$" => (ColumnType::Text, &[""]),
                "#" => (ColumnType::Integer, &[""]),
                "?" => (ColumnType::Flag, &[""]),
                "*" => (ColumnType::Positions, &[""]),
                "~" => (ColumnType::Float, &["", "_low", "_high"]),
                _ => (ColumnType::Float, &[""]),
            };
            suffixes.iter().map(|suffix| (format!("{name}{suffix}"), kind)).collect::<Vec<_>>()
        };
        self.layout().1.split_whitespace().flat_map(expand).collect()
    }

    pub fn has_number(self, column: &str) -> bool {
        self.columns().iter().any(|(name, kind)| {
            name == column && matches!(kind, ColumnType::Integer | ColumnType::Float)
        })
    }
}
