//! The operations on lanes of 32 bits, in which random numbers and noise are computed.

/// 16 lanes of 32 bits. Names that end in `_f` read the lanes as `f32`, never NaN.
///
/// There is no fused multiply-add: not every processor has one, and it rounds differently.
pub trait Words: Copy {
    /// The whole vector, or so much of it that sixteen of these stay in registers.
    type Part: WordPart;
    const PARTS: usize = size_of::<Self>() / size_of::<Self::Part>();

    fn splat(value: u32) -> Self;
    fn from_array(lanes: [u32; 16]) -> Self;
    fn to_array(self) -> [u32; 16];
    /// Wrapping sum.
    fn add(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn shr(self, bits: u32) -> Self;
    fn rotate_left(self, bits: u32) -> Self;
    /// The signed minimum.
    fn min(self, other: Self) -> Self;
    /// All ones where the lane is less than `other`'s, both signed.
    fn lt(self, other: Self) -> Self;
    /// Whether any lane is less than `other`'s, both signed.
    fn any_lt(self, other: Self) -> bool;
    /// Each lane takes the lane of `table` that its lowest four bits name.
    fn look_up(self, table: Self) -> Self;
    /// The signed integer as the nearest `f32`.
    fn to_f(self) -> Self;
    fn add_f(self, other: Self) -> Self;
    fn mul_f(self, other: Self) -> Self;
    fn min_f(self, other: Self) -> Self;
    fn max_f(self, other: Self) -> Self;
    fn sqrt_f(self) -> Self;

    #[inline(always)]
    fn splat_f(value: f32) -> Self {
        Self::splat(value.to_bits())
    }

    #[inline(always)]
    fn parts(&self) -> &[Self::Part] {
        // SAFETY: the vector of every back end is its parts in order, without padding.
        unsafe { std::slice::from_raw_parts(std::ptr::from_ref(self).cast(), Self::PARTS) }
    }

    #[inline(always)]
    fn parts_mut(&mut self) -> &mut [Self::Part] {
        // SAFETY: as in `parts`, and any parts make a vector.
        unsafe { std::slice::from_raw_parts_mut(std::ptr::from_mut(self).cast(), Self::PARTS) }
    }

    /// [`Self::look_up`] for two vectors.
    #[inline(always)]
    fn look_up_pair(pair: [Self; 2], table: &WordTable) -> [Self; 2] {
        let entries = Self::from_array(table.entries);
        [pair[0].look_up(entries), pair[1].look_up(entries)]
    }
}

/// Some lanes of 32 bits, with the operations of ChaCha.
pub trait WordPart: Copy {
    fn repeat(value: u32) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn xor_and_rotate_left(self, other: Self, bits: u32) -> Self;
}

impl<W: Words> WordPart for W {
    #[inline(always)]
    fn repeat(value: u32) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        self.add(other)
    }

    #[inline(always)]
    fn xor_and_rotate_left(self, other: Self, bits: u32) -> Self {
        self.xor(other).rotate_left(bits)
    }
}

/// 16 values for [`Words::look_up_pair`], also split into bytes for byte shuffles.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct WordTable {
    entries: [u32; 16],
    pub(super) bytes: [[u8; 16]; 4],
}

impl WordTable {
    pub fn new(entries: [u32; 16]) -> Self {
        let bytes = std::array::from_fn(|byte| entries.map(|entry| entry.to_le_bytes()[byte]));
        Self { entries, bytes }
    }
}
