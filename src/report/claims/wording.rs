//! What a claim measures, in words, so that the direction of a comparison can be read off.

use super::Measurement;
use super::decision::{Finding, Reading};
use crate::experiment::spec::claim::Verdict;
use crate::experiment::spec::columns::ColumnName;
use crate::experiment::{Aggregate, Claim, Name, Query, Selector};
use crate::report::tables::table::{Cell, Row};
use crate::report::tables::words::{self, number, words};

fn selected(selector: &Selector) -> String {
    match selector {
        Selector::Text(text) => text.clone(),
        Selector::Number(value) => value.to_string(),
        Selector::Flag(flag) => flag.to_string(),
        Selector::Any(all) => all.iter().map(selected).collect::<Vec<_>>().join(" or "),
        Selector::Between { min: Some(min), max: Some(max) } => format!("{min} to {max}"),
        Selector::Between { min: Some(min), max: None } => format!("from {min}"),
        Selector::Between { min: None, max: Some(max) } => format!("up to {max}"),
        Selector::Between { min: None, max: None } => "any".into(),
    }
}

/// Such as "code nr, Eb/N0 from 2 dB".
pub fn selection<'a>(filter: impl Iterator<Item = (&'a String, &'a Selector)>) -> String {
    let part = |(column, selector): (&String, _)| {
        let column = ColumnName(column);
        let unit = words::unit(column).map_or(String::new(), |unit| format!(" {unit}"));
        format!("{} {}{unit}", words::quantity(column), selected(selector))
    };
    filter.map(part).collect::<Vec<_>>().join(", ")
}

/// A query's value, with the selectors that `other` does not share.
fn term(query: &Query, other: &Query) -> String {
    let column = words(query.column());
    let value = query
        .reaches
        .map_or(column.clone(), |level| format!("point at which {column} is {}", number(level)));
    let value = if query.roughness == Some(true) { format!("roughness of {value}") } else { value };
    let own = query.filter.iter().filter(|(column, own)| other.filter.get(*column) != Some(own));
    match selection(own) {
        own if own.is_empty() => value,
        own => format!("{value} of {own}"),
    }
}

/// Such as "(FER of code a) ÷ (FER of code b), for decoder sc".
pub fn quantity(claim: &Claim) -> String {
    let second = claim.minus.as_ref().or(claim.over.as_ref());
    let other = second.unwrap_or(&claim.of);
    let mut text = term(&claim.of, other);
    if let Some(second) = second {
        let sign = if claim.minus.is_some() { '−' } else { '÷' };
        text = format!("({text}) {sign} ({})", term(second, &claim.of));
    }
    let shared =
        claim.of.filter.iter().filter(|(column, own)| other.filter.get(*column) == Some(own));
    let shared = selection(shared);
    if !shared.is_empty() {
        text += &format!(", for {shared}");
    }
    text
}

/// How many values a claim rests on, such as "; the worst of 3".
pub fn extent(
    claim: &Claim,
    measurements: &[Measurement],
    findings: &[Finding],
    readings: &[Reading],
) -> String {
    let values: usize = measurements.iter().map(|each| each.observations.len()).sum();
    let unpaired: usize = measurements.iter().map(|each| each.unpaired).sum();
    let mut text = match claim.aggregate {
        _ if values <= 1 => String::new(),
        Aggregate::Readings => {
            format!("; of the readings, {}", tally(readings.iter().map(|each| each.verdict)))
        }
        _ if measurements.len() > 1 => {
            let verdicts = findings.iter().map(|each| each.verdict);
            format!("; the worst cell; of all, {}", tally(verdicts))
        }
        Aggregate::All => format!("; the worst of {values}"),
        Aggregate::Mean => format!("; the mean of {values}"),
        Aggregate::Min => format!("; the least of {values}"),
        Aggregate::Max => format!("; the greatest of {values}"),
    };
    if unpaired > 0 {
        text += &format!("; {unpaired} left out for lack of a partner");
    }
    text
}

/// Such as "2 within, 1 outside".
fn tally(verdicts: impl Iterator<Item = Verdict> + Clone) -> String {
    let kinds = [
        (Verdict::Reproduced, "within"),
        (Verdict::Inconclusive, "across the edge"),
        (Verdict::Differs, "outside"),
    ];
    let counted = kinds.into_iter().filter_map(|(kind, word)| {
        let count = verdicts.clone().filter(|&verdict| verdict == kind).count();
        (count > 0).then(|| format!("{count} {word}"))
    });
    counted.collect::<Vec<_>>().join(", ")
}

/// The reading that a row was measured under, such as "channel awgn, list 8".
pub fn reading(columns: &[String], row: Row) -> String {
    let part = |column: &String| {
        let column = ColumnName(column);
        let value = match row.cell(column) {
            // A design for each operating point is still one reading.
            Cell::Text(text) => {
                let mut name = Name::parse(text);
                name.parameters.retain(|(key, _)| !ColumnName(key).is_axis());
                name.to_string()
            }
            _ => row.setting(column)?.to_string(),
        };
        Some(format!("{} {value}", words::quantity(column)))
    };
    columns.iter().filter_map(part).collect::<Vec<_>>().join(", ")
}

/// Names the readings that hold, if they have names and others do not hold.
pub fn where_it_holds(readings: &[Reading]) -> Option<String> {
    let holding = readings.iter().filter(|reading| reading.verdict == Verdict::Reproduced);
    let mut names: Vec<_> = holding.filter_map(|reading| reading.name.as_deref()).collect();
    let numbers = |name: &str| -> Vec<f64> {
        name.split([' ', ','])
            .filter_map(|word| word.parse().ok())
            .filter(|n: &f64| n.is_finite())
            .collect()
    };
    names.sort_by(|a, b| numbers(a).partial_cmp(&numbers(b)).unwrap_or(std::cmp::Ordering::Equal));
    let is_split = !names.is_empty() && names.len() < readings.len();
    is_split.then(|| format!("It is shown to hold only with {}.", names.join("; ")))
}

#[test]
fn readings_are_named_in_the_order_of_their_numbers() {
    let readings =
        [("k 12", Verdict::Reproduced), ("k 2", Verdict::Reproduced), ("k 4", Verdict::Differs)]
            .map(|(name, verdict)| Reading { name: Some(name.into()), verdict });
    assert_eq!(where_it_holds(&readings).unwrap(), "It is shown to hold only with k 2; k 12.");
}
