//! The operations that read a vector as 64 signed bytes, two in each lane.

/// A lane's two bytes move together under any permutation of [`super::Lanes`], and its bitwise
/// operations serve for bytes as they are.
pub trait Bytes: Copy {
    /// Saturating sum.
    fn add_bytes(self, other: Self) -> Self;
    /// Saturating difference.
    fn sub_bytes(self, other: Self) -> Self;
    fn min_bytes(self, other: Self) -> Self;
    fn max_bytes(self, other: Self) -> Self;
    /// All ones in the bytes that are equal.
    fn eq_bytes(self, other: Self) -> Self;
    /// The magnitude. That of `i8::MIN` is itself.
    fn abs_bytes(self) -> Self;
    /// The lanes of `low` as low bytes and those of `high` as high bytes, saturating.
    fn pack_bytes(low: Self, high: Self) -> Self;
    /// The high byte of each lane, with its sign.
    fn high_bytes(self) -> Self;
}
