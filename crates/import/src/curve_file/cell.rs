//! One cell of a table, and the number in it.

use crate::text::is_error_value;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellKind {
    Empty,
    Number(f64),
    /// A mark for a point that was not measured, such as `NaN`.
    Missing,
    /// A spreadsheet's `#DIV/0!` and the like.
    ErrorValue,
    /// It begins like a number and is none.
    Damaged,
    Word,
}

#[derive(Clone, Debug)]
pub struct TableCell {
    pub text: String,
    pub kind: CellKind,
}

pub static EMPTY: TableCell = TableCell { text: String::new(), kind: CellKind::Empty };

impl TableCell {
    pub fn new(text: &str) -> Self {
        let text = text.trim().trim_matches('"').trim();
        let missing = [
            "nan", "-nan", "na", "n/a", "<na>", "null", "none", "missing", "-", "--", "---", "–",
            "—",
        ];
        let mut characters = text.chars();
        let begins_like_number =
            !characters.next().is_some_and(char::is_alphabetic) || characters.next() == Some('.');
        let kind = match number(text) {
            Some(value) => CellKind::Number(value),
            None if text.is_empty() => CellKind::Empty,
            None if missing.contains(&text.to_lowercase().as_str()) => CellKind::Missing,
            None if is_error_value(text) => CellKind::ErrorValue,
            None if begins_like_number && text.contains(|c: char| c.is_ascii_digit()) => {
                CellKind::Damaged
            }
            None => CellKind::Word,
        };
        Self { text: text.to_owned(), kind }
    }

    pub fn number(&self) -> Option<f64> {
        if let CellKind::Number(value) = self.kind { Some(value) } else { None }
    }

    pub fn is_filled(&self) -> bool {
        self.kind != CellKind::Empty
    }

    /// Whether it holds several numbers, because its line was split at the wrong separator.
    pub fn is_unsplit(&self) -> bool {
        let pieces: Vec<_> =
            self.text.split([' ', '\t', ';', '|']).filter(|piece| !piece.is_empty()).collect();
        let is_numeric = |piece: &&str| number(piece.trim_matches(',')).is_some();
        let is_thousands =
            |piece: &&str| piece.len() == 3 && piece.bytes().all(|byte| byte.is_ascii_digit());
        self.kind == CellKind::Damaged
            && pieces.len() > 1
            && pieces.iter().all(is_numeric)
            && !pieces[1..].iter().all(is_thousands)
    }
}

/// A percentage as a fraction, rounded as if it had been written as one.
pub fn hundredth(percentage: f64) -> f64 {
    format!("{percentage}e-2").parse().unwrap_or(f64::NAN)
}

/// A comma in a cell cannot be a separator, so it is a decimal comma.
fn number(text: &str) -> Option<f64> {
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    if let Some(value) = finite(text) {
        return Some(value);
    } else if text.starts_with(',')
        || text.ends_with(',')
        || !text.contains(|c: char| c.is_ascii_digit())
    {
        return None;
    }
    let text =
        text.to_lowercase().replace(['−', '–'], "-").replace(',', ".").replace(['$', '{', '}'], "");
    let text = text.trim_end_matches(';').trim_end_matches("db").trim();
    if let Some(percentage) = text.strip_suffix('%') {
        return finite(percentage.trim_end_matches('\\').trim()).map(hundredth);
    }
    let Some((factor, exponent)) = text.split_once("10^").or(text.split_once("*^")) else {
        // Fortran marks the exponent of a double with a D.
        return finite(&text.replace("d-", "e-").replace("d+", "e+"));
    };
    let factor = factor.replace("\\times", "*").replace("\\cdot", "*");
    let factor = factor.trim().trim_end_matches(['*', 'x', '×', '·']).trim();
    let exponent = exponent.trim_matches(['(', ')']);
    finite(&format!("{}e{exponent}", if factor.is_empty() { "1" } else { factor }))
}
