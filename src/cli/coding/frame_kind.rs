//! What a frame that is read is made of: message bits or LLRs, and how many.

use crate::api::PolarCode;
use std::fmt;

pub trait FrameKind: Copy + Default + Send {
    const IS_BIT: bool;
    const ONE: &str;
    const MANY: &str;

    /// `None` for a number that cannot be such a value. The decoder itself looks for NaN.
    fn from_number(number: f64) -> Option<Self>;
}

impl FrameKind for u8 {
    const IS_BIT: bool = true;
    const ONE: &str = "a bit, 0 or 1";
    const MANY: &str = "bits";

    #[inline(always)]
    fn from_number(number: f64) -> Option<Self> {
        (number == 0.0 || number == 1.0).then_some(u8::from(number == 1.0))
    }
}

impl FrameKind for f32 {
    const IS_BIT: bool = false;
    const ONE: &str = "an LLR";
    const MANY: &str = "LLRs";

    #[inline(always)]
    fn from_number(number: f64) -> Option<Self> {
        Some(number as f32)
    }
}

/// The values in a frame. It displays as the reason, such as "k is 64".
#[derive(Clone, Copy)]
pub struct Width {
    pub values: usize,
    key: &'static str,
}

impl Width {
    pub fn of_message(code: &PolarCode) -> Self {
        Self { values: code.k(), key: "k" }
    }

    pub fn of_word(code: &PolarCode) -> Self {
        Self { values: code.sent(), key: if code.sent() == code.n() { "n" } else { "sent" } }
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} is {}", self.key, self.values)
    }
}
