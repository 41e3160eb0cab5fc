//! The lane operations that kernels use, and the one place that picks an instruction set.
//!
//! Every back end has the same logical width: 32 lanes of 16 bits, or 16 lanes of 32 bits. Each
//! operation is defined to the bit, so a kernel's result does not depend on the level it runs at.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod bytes;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
#[cfg(test)]
mod tests;
mod words;

pub use bytes::Bytes;
pub use words::{WordPart, WordTable, Words};

use std::fmt;

/// Defines methods whose bodies are intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident $(<const $c:ident>)? ($($args:tt)*) -> $out:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name $(<const $c: usize>)? ($($args)*) -> $out {
            // SAFETY: these types are reached only through `Simd::run`, after the processor was
            // found to have the features. Transmutes are between plain vectors of one size.
            unsafe { $body }
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use intrinsics;

/// Lanes in a vector of 16-bit values.
pub const LANES: usize = 32;

/// A constant, since a build without link-time optimization may call `array::from_fn` each time.
const NUMBERS: [i16; LANES] = {
    let mut numbers = [0; LANES];
    let mut lane = 0;
    while lane < LANES {
        numbers[lane] = lane as i16;
        lane += 1;
    }
    numbers
};

/// A set of lanes, lane 0 in the lowest bit.
pub type LaneSet = u32;

/// For each binary digit of a lane's number, the lanes that have it set.
pub const DIGITS: [LaneSet; 6] =
    [0xaaaa_aaaa, 0xcccc_cccc, 0xf0f0_f0f0, 0xff00_ff00, 0xffff_0000, 0];

/// The lanes of a set, in rising order.
pub fn members(mut set: LaneSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lane
    })
}

/// The set of the lowest `count` lanes.
pub fn lowest(count: usize) -> LaneSet {
    ((1u64 << count) - 1) as LaneSet
}

/// The lanes of some vectors as numbers.
#[inline(always)]
pub fn flat<V: Lanes>(vectors: &[V]) -> &[i16] {
    const { assert!(size_of::<V>() == size_of::<[i16; LANES]>()) };
    // SAFETY: the vector of every back end is its lanes in order, without padding.
    unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * LANES) }
}

#[inline(always)]
pub fn flat_mut<V: Lanes>(vectors: &mut [V]) -> &mut [i16] {
    const { assert!(size_of::<V>() == size_of::<[i16; LANES]>()) };
    // SAFETY: as in `flat`, and any lanes make a vector.
    unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), vectors.len() * LANES) }
}

/// Runs a step of a kernel in place, or else as one function that all its callers share. Unrolling
/// every step for every back end would double the time that the crate takes to build.
#[inline(always)]
pub fn inline_if<V: Lanes, T>(in_place: bool, step: impl FnOnce() -> T) -> T {
    #[inline(never)]
    fn shared<V: Lanes, T>(step: impl FnOnce() -> T) -> T {
        V::enter(step)
    }
    if V::IS_COMPACT && in_place { step() } else { shared::<V, T>(step) }
}

/// One lane of a vector in memory, in all lanes.
#[inline(always)]
pub fn splat_lane<V: Lanes>(vector: &V, lane: usize) -> V {
    V::splat(flat(std::slice::from_ref(vector))[lane % LANES])
}

/// Lanes in a block: 128 bits, within which every instruction set shuffles cheaply.
pub const BLOCK: usize = 8;

/// 32 values for [`Lanes::look_up`], also split into bytes for byte shuffles.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct Table {
    entries: [i16; LANES],
    low_bytes: [[u8; 16]; 2],
    high_bytes: [u8; 16],
}

impl Table {
    /// Each of the last sixteen entries must fit a byte.
    pub fn new(entry: impl Fn(usize) -> i16) -> Self {
        let entries: [i16; LANES] = std::array::from_fn(entry);
        assert!(entries[16..].iter().all(|&entry| entry >> 8 == 0));
        let bytes =
            |first: usize, shift| std::array::from_fn(|i| (entries[first + i] >> shift) as u8);
        Self { entries, low_bytes: [bytes(0, 0), bytes(16, 0)], high_bytes: bytes(0, 8) }
    }
}

/// 32 lanes of 16 bits. Names that end in `_u` read the lanes as unsigned.
pub trait Lanes: Bytes + 'static {
    /// The outcome of a comparison, in the form that the instruction set selects by.
    type Mask: Copy;
    /// The 32-bit vector of the same instruction set.
    type Words: Words;

    /// Whether [`Self::permute_pair`] is a single instruction.
    const PERMUTES_PAIRS: bool = false;

    /// Whether an operation is so few instructions that kernels should repeat it freely.
    const IS_COMPACT: bool = true;

    /// Runs `body` with this instruction set enabled. A kernel function that is not inlined, such
    /// as a recursive one, wraps its body in this.
    fn enter<T>(body: impl FnOnce() -> T) -> T;

    fn splat(value: i16) -> Self;
    fn from_array(lanes: [i16; LANES]) -> Self;
    fn to_array(self) -> [i16; LANES];
    /// The low halves of the lanes of `low`, then of `high`.
    fn narrow(low: Self::Words, high: Self::Words) -> Self;

    /// Saturating sum.
    fn add(self, other: Self) -> Self;
    /// Saturating difference.
    fn sub(self, other: Self) -> Self;
    fn add_u(self, other: Self) -> Self;
    fn sub_u(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min_u(self, other: Self) -> Self;
    fn max_u(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;
    /// The product over 2^15, rounded. No lane of `other` may be `i16::MIN` where this one is too.
    fn mul_round(self, other: Self) -> Self;
    /// The magnitude, to be read as unsigned: that of `i16::MIN` is 32768.
    fn abs(self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Shift by less than 16 bits.
    fn shl(self, bits: usize) -> Self;
    /// Shift by less than 16 bits, filling with zeros.
    fn shr(self, bits: usize) -> Self;

    /// Lane `i` takes lane `source[i]`, which lies in the same aligned run of `within` lanes.
    fn permute(self, source: Self, within: usize) -> Self;
    /// Lane `i` takes lane `i ^ DISTANCE`, for a power of two.
    fn exchange<const DISTANCE: usize>(self) -> Self;
    /// Within each block, the lanes of both vectors in turn: first halves, then second halves.
    fn interleave(self, other: Self) -> (Self, Self);

    fn eq(self, other: Self) -> Self::Mask;
    fn lt_u(self, other: Self) -> Self::Mask;
    /// The lanes that have the one bit that is set in `bit`.
    fn has(self, bit: Self) -> Self::Mask;
    fn select(mask: Self::Mask, chosen: Self, otherwise: Self) -> Self;
    fn set_of(mask: Self::Mask) -> LaneSet;
    fn mask_of(set: LaneSet) -> Self::Mask;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0)
    }

    /// Each lane's own number.
    #[inline(always)]
    fn numbers() -> Self {
        Self::from_array(NUMBERS)
    }

    #[inline(always)]
    fn nonzero(self) -> LaneSet {
        !Self::set_of(self.eq(Self::zero()))
    }

    /// Whether any lane is not zero.
    #[inline(always)]
    fn any(self) -> bool {
        self.nonzero() != 0
    }

    #[inline(always)]
    fn any_zero(self) -> bool {
        self.nonzero() != LaneSet::MAX
    }

    #[inline(always)]
    fn from_blocks(blocks: [&[i16; BLOCK]; LANES / BLOCK]) -> Self {
        let mut lanes = [0; LANES];
        for (lanes, block) in lanes.as_chunks_mut().0.iter_mut().zip(blocks) {
            *lanes = *block;
        }
        Self::from_array(lanes)
    }

    /// The saturating sum, or in the lanes of the mask the difference.
    #[inline(always)]
    fn add_or_sub(self, other: Self, subtracts: Self::Mask) -> Self {
        Self::select(subtracts, self.sub(other), self.add(other))
    }

    /// The saturating sum of bytes, or the difference where the byte of `subtracts` has this bit.
    /// No byte of `other` may be `i8::MIN`.
    #[inline(always)]
    fn add_or_sub_bytes(self, other: Self, subtracts: Self, bit: usize) -> Self {
        let bit = Self::splat(0x0101 << bit);
        let inverts = subtracts.and(bit).eq_bytes(bit);
        self.xor(inverts).add_bytes(other).xor(inverts)
    }

    /// [`Self::permute`] for a vector that has been in memory for a while.
    #[inline(always)]
    fn permute_stored(&self, source: Self, within: usize) -> Self {
        self.permute(source, within)
    }

    /// Each lane of `mask` takes the lane of the `pair` that its lowest six bits name. The others
    /// keep their value.
    #[inline(always)]
    fn permute_pair(self, mask: Self::Mask, pair: [Self; 2]) -> Self {
        let source = self.and(Self::splat(LANES as i16 - 1));
        let first = pair[0].permute(source, LANES);
        let second = pair[1].permute(source, LANES);
        Self::select(mask, Self::select(self.has(Self::splat(LANES as i16)), second, first), self)
    }

    /// Writes the numbers of a set's lanes, each plus `first`, and returns how many they are.
    /// `list` has room for 32, and what follows the numbers there is undefined.
    #[inline(always)]
    fn list_lanes(set: LaneSet, first: usize, list: &mut [u16]) -> usize {
        for (entry, lane) in list.iter_mut().zip(members(set)) {
            *entry = (first + lane) as u16;
        }
        set.count_ones() as usize
    }

    /// The permutation in which the lanes `into` take as many lanes `from`, in order, and the
    /// others stay.
    #[inline(always)]
    fn route(from: LaneSet, into: LaneSet) -> Self {
        let mut source = NUMBERS;
        for (from, into) in members(from).zip(members(into)) {
            source[into] = from as i16;
        }
        Self::from_array(source)
    }

    /// Each lane, which is below 32, takes that entry of the table.
    #[inline(always)]
    fn look_up(self, table: &Table) -> Self {
        Self::from_array(table.entries).permute(self, LANES)
    }

    /// The unsigned minimum of each aligned run of `run` lanes, in every lane of the run.
    #[inline(always)]
    fn run_min_u(self, run: usize) -> Self {
        fold_runs!(self, run, min_u)
    }

    /// The unsigned maximum of each aligned run of `run` lanes, in every lane of the run.
    #[inline(always)]
    fn run_max_u(self, run: usize) -> Self {
        fold_runs!(self, run, max_u)
    }
}

macro_rules! fold_runs {
    ($vector:expr, $run:expr, $op:ident) => {
        fold_runs!($vector, $run, $op, 1 2 4 8 16)
    };
    ($vector:expr, $run:expr, $op:ident, $($distance:literal)*) => {{
        let mut folded = $vector;
        $(
            if $run <= $distance {
                return folded;
            }
            folded = folded.$op(folded.exchange::<$distance>());
        )*
        folded
    }};
}
use fold_runs;

/// A computation written once for every instruction set.
pub trait Kernel {
    type Output;
    /// Implementations are `#[inline(always)]`, so that they compile with the level's features.
    fn run<V: Lanes>(self) -> Self::Output;
}

/// An instruction set, by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InstructionSet {
    Scalar,
    Avx2,
    Avx512,
    Neon,
}

impl InstructionSet {
    /// The best last.
    pub const ALL: [Self; 4] = [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512];
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(InstructionSet);

#[cfg(target_arch = "x86_64")]
fn bit_instructions() -> bool {
    is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

impl Simd {
    /// The level, if this processor has it.
    pub fn new(level: InstructionSet) -> Option<Self> {
        let present = match level {
            InstructionSet::Scalar => true,
            InstructionSet::Neon => cfg!(all(target_arch = "aarch64", target_endian = "little")),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => is_x86_feature_detected!("avx2") && bit_instructions(),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => {
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512dq")
                    && bit_instructions()
            }
            #[cfg(not(target_arch = "x86_64"))]
            InstructionSet::Avx2 | InstructionSet::Avx512 => false,
        };
        present.then_some(Self(level))
    }

    /// Every level of this processor, the best last.
    pub fn available() -> impl Iterator<Item = Self> {
        InstructionSet::ALL.into_iter().filter_map(Self::new)
    }

    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self(InstructionSet::Scalar))
    }

    pub fn level(self) -> InstructionSet {
        self.0
    }

    /// The vector types are private to this module and are named only here, behind the check
    /// in [`Simd::new`]. Their `unsafe` blocks rest on that.
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[inline(always)]
        fn on<V: Lanes, K: Kernel>(kernel: K) -> K::Output {
            V::enter(
                #[inline(always)]
                || kernel.run::<V>(),
            )
        }
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => on::<avx512::Vector, K>(kernel),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => on::<avx2::Vector, K>(kernel),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            InstructionSet::Neon => on::<neon::Vector, K>(kernel),
            _ => on::<portable::Vector, K>(kernel),
        }
    }
}
