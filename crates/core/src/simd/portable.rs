//! Lanes as plain arrays: the definition of each operation, and the path for any processor.
//!
//! No operation is inlined. Each is a loop over the lanes, and a copy of it at every use would make
//! this back end as slow to compile as all the others together.

use super::{BLOCK, Bytes, LANES, LaneSet, Lanes, Words};

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Vector([i16; LANES]);

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Wide([u32; 16]);

/// Defines binary operations lane by lane.
macro_rules! lanewise {
    ($($name:ident |$a:ident, $b:ident| $lane:expr;)*) => {$(
        #[inline(never)]
        fn $name(mut self, other: Self) -> Self {
            for (lane, $b) in self.0.iter_mut().zip(other.0) {
                let $a = *lane;
                *lane = $lane;
            }
            self
        }
    )*};
}

impl Lanes for Vector {
    type Mask = Self;
    type Words = Wide;

    const IS_COMPACT: bool = false;

    #[inline(never)]
    fn enter<T>(body: impl FnOnce() -> T) -> T {
        body()
    }

    #[inline(never)]
    fn splat(value: i16) -> Self {
        Self([value; LANES])
    }

    #[inline]
    fn from_array(lanes: [i16; LANES]) -> Self {
        Self(lanes)
    }

    #[inline]
    fn to_array(self) -> [i16; LANES] {
        self.0
    }

    #[inline(never)]
    fn narrow(low: Wide, high: Wide) -> Self {
        Self(std::array::from_fn(|i| if i < 16 { low.0[i] } else { high.0[i - 16] } as i16))
    }

    lanewise! {
        add |a, b| a.saturating_add(b);
        sub |a, b| a.saturating_sub(b);
        add_u |a, b| (a as u16).saturating_add(b as u16) as i16;
        sub_u |a, b| (a as u16).saturating_sub(b as u16) as i16;
        min |a, b| a.min(b);
        max |a, b| a.max(b);
        min_u |a, b| (a as u16).min(b as u16) as i16;
        max_u |a, b| (a as u16).max(b as u16) as i16;
        wrapping_add |a, b| a.wrapping_add(b);
        wrapping_sub |a, b| a.wrapping_sub(b);
        mul_round |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16;
        and |a, b| a & b;
        or |a, b| a | b;
        xor |a, b| a ^ b;
        eq |a, b| -i16::from(a == b);
        lt_u |a, b| -i16::from((a as u16) < b as u16);
        has |a, b| -i16::from(a & b != 0);
    }

    #[inline(never)]
    fn abs(self) -> Self {
        Self(self.0.map(i16::wrapping_abs))
    }

    #[inline(never)]
    fn shl(self, bits: usize) -> Self {
        Self(self.0.map(|a| a << bits))
    }

    #[inline(never)]
    fn shr(self, bits: usize) -> Self {
        Self(self.0.map(|a| (a as u16 >> bits) as i16))
    }

    #[inline(never)]
    fn permute(self, source: Self, _within: usize) -> Self {
        Self(source.0.map(|from| self.0[from as usize % LANES]))
    }

    #[inline(never)]
    fn exchange<const DISTANCE: usize>(self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane ^ DISTANCE]))
    }

    #[inline(never)]
    fn interleave(self, other: Self) -> (Self, Self) {
        let from = |start: usize| {
            Self(std::array::from_fn(|lane| {
                let source = lane / BLOCK * BLOCK + start + lane % BLOCK / 2;
                if lane % 2 == 0 { self.0[source] } else { other.0[source] }
            }))
        };
        (from(0), from(BLOCK / 2))
    }

    #[inline(never)]
    fn select(mask: Self, chosen: Self, otherwise: Self) -> Self {
        otherwise.xor(mask.and(chosen.xor(otherwise)))
    }

    #[inline(never)]
    fn set_of(mask: Self) -> LaneSet {
        (0..LANES).fold(0, |set, lane| set | (mask.0[lane] as LaneSet & 1 << lane))
    }

    #[inline(never)]
    fn mask_of(set: LaneSet) -> Self {
        Self(std::array::from_fn(|lane| -i16::from(set & 1 << lane != 0)))
    }
}

#[inline]
fn bytes(a: i16, b: i16, op: impl Fn(i8, i8) -> i8) -> i16 {
    let low = op(a as i8, b as i8);
    let high = op((a >> 8) as i8, (b >> 8) as i8);
    i16::from_le_bytes([low as u8, high as u8])
}

impl Bytes for Vector {
    lanewise! {
        add_bytes |a, b| bytes(a, b, i8::saturating_add);
        sub_bytes |a, b| bytes(a, b, i8::saturating_sub);
        min_bytes |a, b| bytes(a, b, i8::min);
        max_bytes |a, b| bytes(a, b, i8::max);
        eq_bytes |a, b| bytes(a, b, |a, b| -i8::from(a == b));
    }

    #[inline(never)]
    fn abs_bytes(self) -> Self {
        Self(self.0.map(|a| bytes(a, 0, |a, _| a.wrapping_abs())))
    }

    #[inline(never)]
    fn pack_bytes(low: Self, high: Self) -> Self {
        let byte = |lane: i16| lane.clamp(i8::MIN.into(), i8::MAX.into()) as u8;
        Self(std::array::from_fn(|i| i16::from_le_bytes([byte(low.0[i]), byte(high.0[i])])))
    }

    #[inline(never)]
    fn high_bytes(self) -> Self {
        Self(self.0.map(|a| a >> 8))
    }
}

#[inline]
fn float(a: u32, b: u32, op: impl Fn(f32, f32) -> f32) -> u32 {
    op(f32::from_bits(a), f32::from_bits(b)).to_bits()
}

impl Words for Wide {
    type Part = Self;

    #[inline(never)]
    fn splat(value: u32) -> Self {
        Self([value; 16])
    }

    #[inline]
    fn from_array(lanes: [u32; 16]) -> Self {
        Self(lanes)
    }

    #[inline]
    fn to_array(self) -> [u32; 16] {
        self.0
    }

    lanewise! {
        add |a, b| a.wrapping_add(b);
        and |a, b| a & b;
        or |a, b| a | b;
        xor |a, b| a ^ b;
        min |a, b| (a as i32).min(b as i32) as u32;
        lt |a, b| u32::from((a as i32) < b as i32).wrapping_neg();
        add_f |a, b| float(a, b, |a, b| a + b);
        mul_f |a, b| float(a, b, |a, b| a * b);
        // Between two zeros the second wins, as on x86.
        min_f |a, b| float(a, b, |a, b| if a < b { a } else { b });
        max_f |a, b| float(a, b, |a, b| if a > b { a } else { b });
    }

    #[inline(never)]
    fn shr(self, bits: u32) -> Self {
        Self(self.0.map(|a| a >> bits))
    }

    #[inline(never)]
    fn rotate_left(self, bits: u32) -> Self {
        Self(self.0.map(|a| a.rotate_left(bits)))
    }

    #[inline(never)]
    fn any_lt(self, other: Self) -> bool {
        self.lt(other).0.iter().fold(0, |any, lane| any | lane) != 0
    }

    #[inline(never)]
    fn look_up(self, table: Self) -> Self {
        Self(self.0.map(|index| table.0[index as usize % 16]))
    }

    #[inline(never)]
    fn to_f(self) -> Self {
        Self(self.0.map(|a| (a as i32 as f32).to_bits()))
    }

    #[inline(never)]
    fn sqrt_f(self) -> Self {
        Self(self.0.map(|a| f32::from_bits(a).sqrt().to_bits()))
    }
}
