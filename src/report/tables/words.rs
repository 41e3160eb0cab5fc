//! Numbers and the names of columns as people read them.

use crate::experiment::spec::columns::ColumnName;

/// Four digits at most, with an exponent for very small and very large numbers.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    match value.abs() {
        ..1e-300 => "0".into(),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => value.to_string(),
        1e-2..1e6 => rounded.to_string(),
        _ => format!("{value:.2e}"),
    }
}

/// What a column or a swept key measures, without its unit.
pub fn quantity(column: ColumnName) -> String {
    if let Some(point) = column.0.strip_prefix("design_") {
        return format!("design {}", quantity(ColumnName(point)));
    }
    let declared = column.declaration().and_then(|declaration| declaration.words);
    declared.map_or_else(|| column.0.replace('_', " "), str::to_owned)
}

pub fn unit(column: ColumnName) -> Option<&'static str> {
    ColumnName(column.0.trim_start_matches("design_")).declaration()?.unit
}

/// A column or a swept key as it is called within a sentence.
pub fn words(column: ColumnName) -> String {
    match unit(column) {
        Some(unit) => format!("{} ({unit})", quantity(column)),
        None => quantity(column),
    }
}

/// A column at the head of a table. Symbols, such as k, keep their case.
pub fn heading<'n>(column: impl Into<ColumnName<'n>>) -> String {
    let mut text = words(column.into());
    if text.len() > 1
        && let Some(first) = text.get_mut(..1)
    {
        first.make_ascii_uppercase();
    }
    text
}

/// A channel's name, with the usual spelling of the channels and modulations in it.
pub fn channel_words(name: &str) -> String {
    let spell = |word: &str| match word {
        "awgn" | "bec" | "bsc" | "bpsk" | "qpsk" | "qam" => word.to_uppercase(),
        "16qam" | "64qam" | "256qam" => word.replace("qam", "-QAM"),
        "rayleigh" => "Rayleigh".into(),
        other => other.into(),
    };
    name.split('_').map(spell).collect::<Vec<_>>().join(" ")
}

#[test]
fn channels_are_spelled_as_in_print() {
    assert_eq!(channel_words("rayleigh_16qam"), "Rayleigh 16-QAM");
    assert_eq!(channel_words("awgn_half_rate"), "AWGN half rate");
}
