//! Whether two runs measured the same error rates and thresholds, point by point.

use crate::experiment::TableName;
use crate::experiment::spec::columns::{Column, col};
use crate::report::tables::query::NAMES;
use crate::report::tables::table::{Row, Table};
use crate::report::tables::words::number;
use crate::simulate::Z;
use crate::simulate::special::{beta_distribution, student_tails};
use std::collections::{HashMap, VecDeque};

/// The family-wise false-alarm probability of a comparison, which its points share (Bonferroni).
const FALSE_ALARM: f64 = 1e-3;

/// What a row is about, in words.
pub fn identity(row: Row) -> String {
    let names = NAMES.into_iter().chain([col::CLAIM]).filter_map(|column| row.text(column));
    let settings = match row.table.name {
        TableName::Thresholds => vec![col::TARGET.name()],
        _ => [col::EBN0_DB, col::ERASURE, col::CROSSOVER].map(Column::name).into(),
    };
    let settings = settings.into_iter().chain([col::WEIGHT, col::STEP].map(Column::name));
    let settings = settings.filter_map(|column| {
        // A range and a list may give one point in different last digits.
        let value: f64 = format!("{:.9e}", row.number(column)?).parse().ok()?;
        Some(format!("{column}={value}"))
    });
    let words: Vec<_> = names.map(str::to_owned).chain(settings).collect();
    words.join(" ").replace(char::is_control, " ")
}

fn is_same_curve(a: Row, b: Row) -> bool {
    NAMES.into_iter().all(|column| a.text(column) == b.text(column))
}

/// A point or a threshold that both runs have.
pub struct Pair<'a> {
    pub before: Row<'a>,
    pub after: Row<'a>,
    pub p_value: f64,
}

#[derive(Default)]
pub struct Comparison<'a> {
    pub pairs: Vec<Pair<'a>>,
    pub only_before: Vec<Row<'a>>,
    pub only_after: Vec<Row<'a>>,
}

impl<'a> Comparison<'a> {
    /// Pairs the `wanted` rows of two tables of points, or of thresholds, by what they are about.
    pub fn of_rows(before: &'a Table, after: &'a Table, wanted: impl Fn(Row) -> bool) -> Self {
        let mut waiting = HashMap::<_, VecDeque<usize>>::new();
        let mut unpaired: Vec<_> = before.iter().filter(|&row| wanted(row)).map(Some).collect();
        for (place, &row) in unpaired.iter().flatten().enumerate() {
            waiting.entry(identity(row)).or_default().push_back(place);
        }
        let mut comparison = Self::default();
        for after in after.iter().filter(|&row| wanted(row)) {
            let place = waiting.get_mut(&identity(after)).and_then(VecDeque::pop_front);
            match place.and_then(|place| unpaired[place].take()) {
                Some(before) => comparison.pairs.push(Pair::new(before, after)),
                None => comparison.only_after.push(after),
            }
        }
        comparison.only_before = unpaired.into_iter().flatten().collect();
        comparison
    }

    pub fn disagreements(&self) -> impl Iterator<Item = &Pair<'a>> {
        self.disagreements_among(self.pairs.len())
    }

    /// For a comparison that is part of one with `count` pairs in all.
    pub fn disagreements_among(&self, count: usize) -> impl Iterator<Item = &Pair<'a>> {
        self.pairs.iter().filter(move |pair| pair.p_value < FALSE_ALARM / count as f64)
    }

    /// What only the first run has, and what only the second has.
    pub fn unpaired(&self) -> [Vec<String>; 2] {
        [&self.only_before, &self.only_after]
            .map(|rows| rows.iter().copied().map(identity).collect())
    }
}

impl<'a> Pair<'a> {
    fn new(before: Row<'a>, after: Row<'a>) -> Self {
        let p_value = match before.table.name {
            TableName::Thresholds => p_value_of_thresholds(before, after),
            _ => p_value_of_counts(before, after).or_else(|| p_value_of_estimates(before, after)),
        };
        Self { before, after, p_value: p_value.unwrap_or(0.0) }
    }

    pub fn name(&self) -> String {
        identity(self.after)
    }

    pub fn is_on_curve_of(&self, row: Row) -> bool {
        is_same_curve(self.after, row)
    }

    pub fn described(&self) -> [String; 2] {
        [self.before, self.after].map(|row| {
            if row.table.name == TableName::Thresholds {
                return match (row.number(col::EBN0_DB), row.ends(col::EBN0_DB.name())) {
                    (Some(value), _) => format!("{} dB", number(value)),
                    (None, [Some(low), _]) => format!("above {} dB", number(low)),
                    (None, [_, high]) => format!("below {} dB", number(high.unwrap_or(f64::NAN))),
                };
            }
            match row.number(col::FRAME_ERRORS).zip(row.number(col::FRAMES)) {
                Some((errors, frames)) => format!("{errors} errors in {frames} frames"),
                None => {
                    format!("an FER of {:.2e} by splitting", row.number(col::FER).unwrap_or(0.0))
                }
            }
        })
    }

    /// How much worse the second run is: its FER over the first's.
    pub fn factor(&self) -> Option<f64> {
        Some(self.after.number(col::FER)? / self.before.number(col::FER)?)
    }

    /// How many dB more the second run needs for the same error rate. For a point, that is read
    /// off the other run's curve, which needs two points with errors.
    pub fn loss_db(&self) -> Option<f64> {
        let snr = self.after.number(col::EBN0_DB)?;
        if self.after.table.name == TableName::Thresholds {
            return Some(snr - self.before.number(col::EBN0_DB)?);
        }
        let [back, forth] = [(self.before, self.after), (self.after, self.before)]
            .map(|(curve, point)| read_off(curve, point.number(col::FER)?));
        let losses =
            [back.map(|read| (snr - read.snr, read)), forth.map(|read| (read.snr - snr, read))];
        let best =
            losses.into_iter().flatten().min_by(|(_, a), (_, b)| a.beyond.total_cmp(&b.beyond));
        best.map(|(loss, _)| loss)
    }
}

/// Where a curve has an error rate.
#[derive(Clone, Copy)]
struct Reading {
    snr: f64,
    /// How far that is from the curve's nearest point, in dB, if it is extrapolated.
    beyond: f64,
}

/// Linear in the logarithm of the FER, on the falling segment of `point`'s curve that is nearest to `fer`.
fn read_off(point: Row, fer: f64) -> Option<Reading> {
    let rows = point.table.iter().filter(|&row| is_same_curve(row, point));
    let mut curve: Vec<_> =
        rows.filter_map(|row| row.number(col::EBN0_DB).zip(row.number(col::FER))).collect();
    curve.sort_by(|a, b| a.0.total_cmp(&b.0));
    let segments = curve.iter().zip(curve.iter().skip(1));
    let readings = segments.filter_map(|(&(from, high), &(to, low))| {
        let snr = from + (to - from) * libm::log(high / fer) / libm::log(high / low);
        (high > low && to > from)
            .then_some(Reading { snr, beyond: (from - snr).max(snr - to).max(0.0) })
    });
    readings.min_by(|a, b| a.beyond.total_cmp(&b.beyond))
}

/// The normal test. A threshold that is only bounded disagrees with one whose interval it excludes.
fn p_value_of_thresholds(old: Row, new: Row) -> Option<f64> {
    let mut both = [old.interval(col::EBN0_DB)?, new.interval(col::EBN0_DB)?];
    both.sort_by(|a, b| a.value.total_cmp(&b.value));
    let [lower, higher] = both;
    if lower.high >= higher.low {
        return Some(1.0);
    }
    let deviation = libm::hypot(lower.high - lower.value, higher.value - higher.low) / Z;
    Some(libm::erfc((higher.value - lower.value) / deviation / std::f64::consts::SQRT_2))
}

/// The exact test for two plain points: given the errors of both, those of one are binomial in its
/// share of the frames.
fn p_value_of_counts(old: Row, new: Row) -> Option<f64> {
    let old_errors = old.number(col::FRAME_ERRORS)?;
    let errors = new.number(col::FRAME_ERRORS)?;
    let share = new.number(col::FRAMES)? / (new.number(col::FRAMES)? + old.number(col::FRAMES)?);
    let at_least = |own: f64, other: f64, share: f64| {
        if own > 0.0 { beta_distribution(own, other + 1.0, share) } else { 1.0 }
    };
    Some(2.0 * at_least(errors, old_errors, share).min(at_least(old_errors, errors, 1.0 - share)))
}

/// Student's test on the logarithms, where a point was split. Each standard error is read from the
/// end of the interval that faces the other estimate.
fn p_value_of_estimates(old: Row, new: Row) -> Option<f64> {
    let mut rates = [old.interval(col::FER)?, new.interval(col::FER)?];
    rates.sort_by(|a, b| a.value.total_cmp(&b.value));
    let [lower, higher] = rates;
    if lower.high >= higher.low {
        return Some(1.0);
    }
    // A plain point without errors has only its upper end.
    let lower_value = if lower.value > 0.0 { lower.value } else { lower.high / 4.0 };
    let up = libm::log(lower.high / lower_value);
    let down = libm::log(higher.value / higher.low);
    let t = libm::log(higher.value / lower_value) / (libm::hypot(up, down) / Z);
    let freedom: f64 =
        [old, new].iter().filter_map(|row| row.number(col::RUNS)).map(|runs| runs - 1.0).sum();
    Some(student_tails(freedom.max(1.0), t))
}
