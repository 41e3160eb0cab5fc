//! A convolution's digits written without quotes.
//!
//! As a number, `0o171` cannot be told from `121`, so the digits are taken from the text of the file.

use serde_json::Value;
use toml::de::DeValue;

/// Turns `octal = 133`, `octal = 0o133` and `taps = 1011011` into the strings that they stand for.
/// `written` is `value` as it was parsed from `text`.
pub fn quote_digits(value: &mut Value, written: &DeValue, text: &str) {
    let DeValue::Table(table) = written else { return };
    for (name, inner) in table {
        let Some(own) = value.get_mut(name.get_ref().as_ref()) else { continue };
        if ["octal", "taps"].contains(&name.get_ref().as_ref()) && inner.get_ref().is_integer() {
            let digits = text.get(inner.span()).unwrap_or("").replace('_', "");
            *own = digits.trim_start_matches("0b").into();
        } else {
            quote_digits(own, inner.get_ref(), text);
        }
    }
}
