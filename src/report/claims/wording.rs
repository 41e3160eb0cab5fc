//! What a claim measures, in words, so that the direction of a comparison can be read off.

use crate::experiment::spec::columns::ColumnName;
use crate::experiment::{Aggregate, Claim, Query, Selector};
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

/// Such as "(FER of code a) ÷ (FER of code b), for decoder sc; the worst of 3".
pub fn quantity(claim: &Claim, values: usize, unpaired: usize) -> String {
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
    if values > 1 {
        let which = match claim.aggregate {
            Aggregate::All => "worst",
            Aggregate::Mean => "mean",
            Aggregate::Min => "least",
            Aggregate::Max => "greatest",
        };
        text += &format!("; the {which} of {values}");
    }
    if unpaired > 0 {
        text += &format!("; {unpaired} left out for lack of a partner");
    }
    text
}
