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

/// A value and the ends of its interval, down to the second digit of the interval's width. A number
/// keeps one digit where zero would say something else.
pub fn digits_carried(value: f64, low: f64, high: f64) -> [String; 3] {
    let exponent = |number: f64| {
        let text = format!("{number:.1e}");
        text.split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0i32)
    };
    let largest = low.abs().max(high.abs()).max(value.abs());
    let last = (exponent(high - low) - 1).max(exponent(largest) - 5);
    let print = |number: f64, may_vanish: bool| {
        let last = if may_vanish || number == 0.0 { last } else { last.min(exponent(number)) };
        let step = libm::exp10(last.into());
        let rounded = libm::round(number / step) * step + 0.0;
        match largest {
            1e-2..1e6 if last >= -6 => format!("{rounded:.*}", (-last).max(0) as usize),
            _ if rounded == 0.0 => "0".into(),
            _ => format!("{rounded:.*e}", (exponent(rounded) - last).max(0) as usize),
        }
    };
    [print(value, low < 0.0 && 0.0 < high), print(low, false), print(high, false)]
}

/// The end of a span of several intervals, down to the second digit of the span's width. Where the
/// span keeps to one side of zero, that end has two digits at least.
pub fn end_of_span(end: f64, [low, high]: [f64; 2]) -> String {
    let is_around_zero = low < 0.0 && 0.0 < high && (high - low).is_finite();
    let width = if is_around_zero { high - low } else { end.abs().min(high - low) };
    if end.fract() == 0.0 || width == 0.0 {
        return number(end);
    }
    let [end, ..] = digits_carried(end, end, end + width);
    end
}

pub fn with_interval(value: f64, low: f64, high: f64) -> String {
    let [value, low, high] = digits_carried(value, low, high);
    format!("{value} [{low}, {high}]")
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
        "16qam" | "64qam" | "256qam" | "1024qam" => word.replace("qam", "-QAM"),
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

#[test]
fn numbers_have_the_digits_that_their_interval_carries() {
    for ([value, low, high], printed) in [
        ([0.01395, -0.02119, 0.04993], "0.014 [-0.021, 0.050]"),
        ([-0.0001, -0.02, 0.02], "0.000 [-0.020, 0.020]"),
        ([2.51234, 2.5101, 2.5146], "2.5123 [2.5101, 2.5146]"),
        ([1.234e-4, 9.87e-5, 1.502e-4], "1.23e-4 [9.9e-5, 1.50e-4]"),
        ([1e-6, 2.53e-8, 5.57e-6], "1.0e-6 [3e-8, 5.6e-6]"),
        ([0.1, 0.0003, 0.448], "0.10 [0.0003, 0.45]"),
        ([12345.0, 11111.0, 13579.0], "12300 [11100, 13600]"),
    ] {
        assert_eq!(with_interval(value, low, high), printed);
    }
}

#[test]
fn spans_have_the_digits_that_their_width_carries() {
    for (span, printed) in [
        ([-0.1332, 8.73e-3], ["-0.13", "0.009"]),
        ([0.9707, 1.925], ["0.97", "1.93"]),
        ([1.303, 289.5], ["1.3", "290"]),
        ([49.0, 110.0], ["49", "110"]),
        ([0.4601, 0.4835], ["0.460", "0.484"]),
    ] {
        assert_eq!(span.map(|end| end_of_span(end, span)), printed);
    }
    assert_eq!(end_of_span(0.1803, [f64::NEG_INFINITY, 0.1803]), "0.18");
}
