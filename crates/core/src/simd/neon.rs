//! Lanes as four NEON registers.

use super::{BLOCK, Bytes, LANES, LaneSet, Lanes, Words, intrinsics};
use std::arch::aarch64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Vector([uint16x8_t; 4]);

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Wide([uint32x4_t; 4]);

/// Applies an expression to the first registers of its operands, then to the second, and so on.
macro_rules! quarters {
    ($($name:ident = $vector:expr),* => $body:expr) => {
        Self([
            { $(let $name = $vector.0[0];)* $body },
            { $(let $name = $vector.0[1];)* $body },
            { $(let $name = $vector.0[2];)* $body },
            { $(let $name = $vector.0[3];)* $body },
        ])
    };
}

macro_rules! binary {
    ($($name:ident $op:ident)*) => {
        intrinsics! { $(fn $name(self, other: Self) -> Self = quarters!(a = self, b = other => $op(a, b));)* }
    };
}

/// Operations that read the lanes as another type: `$read` converts to it, and `$write` back.
macro_rules! binary_as {
    ($read:ident $write:ident: $($name:ident $op:ident)*) => {
        intrinsics! { $(fn $name(self, other: Self) -> Self =
            quarters!(a = self, b = other => $write($op($read(a), $read(b))));)* }
    };
}

/// For each lane of a block, its bit in a set.
const LANE_BITS: [u16; BLOCK] = [1, 2, 4, 8, 16, 32, 64, 128];

intrinsics! {
    // The bytes of the lanes that `source` names.
    fn byte_order(source: uint16x8_t) -> uint8x16_t =
        vreinterpretq_u8_u16(vmlaq_n_u16(vdupq_n_u16(0x0100), source, 0x0202));
    fn register(lanes: [u16; BLOCK]) -> uint16x8_t = transmute::<[u16; BLOCK], uint16x8_t>(lanes);
    fn low_halves(first: uint32x4_t, second: uint32x4_t) -> uint16x8_t =
        vuzp1q_u16(vreinterpretq_u16_u32(first), vreinterpretq_u16_u32(second));
    fn less_f(a: uint32x4_t, b: uint32x4_t) -> uint32x4_t =
        vcltq_f32(vreinterpretq_f32_u32(a), vreinterpretq_f32_u32(b));
}

impl Lanes for Vector {
    type Mask = Self;
    type Words = Wide;

    /// Every aarch64 target has NEON. The call only keeps kernels from growing into each other.
    #[inline(never)]
    fn enter<T>(body: impl FnOnce() -> T) -> T {
        body()
    }

    binary! {
        add_u vqaddq_u16  sub_u vqsubq_u16  min_u vminq_u16  max_u vmaxq_u16
        wrapping_add vaddq_u16  wrapping_sub vsubq_u16
        and vandq_u16  or vorrq_u16  xor veorq_u16  eq vceqq_u16  lt_u vcltq_u16  has vtstq_u16
    }

    binary_as! { vreinterpretq_s16_u16 vreinterpretq_u16_s16:
        add vqaddq_s16  sub vqsubq_s16  min vminq_s16  max vmaxq_s16  mul_round vqrdmulhq_s16
    }

    intrinsics! {
        fn splat(value: i16) -> Self = Self([vdupq_n_u16(value as u16); 4]);
        fn from_array(lanes: [i16; LANES]) -> Self = transmute::<[i16; LANES], Self>(lanes);
        fn to_array(self) -> [i16; LANES] = transmute::<Self, [i16; LANES]>(self);
        fn abs(self) -> Self = quarters!(a = self => vreinterpretq_u16_s16(vabsq_s16(vreinterpretq_s16_u16(a))));
        fn shl(self, bits: usize) -> Self = quarters!(a = self => vshlq_u16(a, vdupq_n_s16(bits as i16)));
        fn shr(self, bits: usize) -> Self = quarters!(a = self => vshlq_u16(a, vdupq_n_s16(-(bits as i16))));
        fn permute(self, source: Self, within: usize) -> Self = match within {
            ..=BLOCK => quarters!(a = self, s = source => vreinterpretq_u16_u8(
                vqtbl1q_u8(vreinterpretq_u8_u16(a), byte_order(vandq_u16(s, vdupq_n_u16(7)))))),
            _ => quarters!(s = source => vreinterpretq_u16_u8(
                vqtbl4q_u8(transmute::<Self, uint8x16x4_t>(self), byte_order(s)))),
        };
        fn exchange<const DISTANCE>(self) -> Self = match DISTANCE {
            1 => quarters!(a = self => vrev32q_u16(a)),
            2 => quarters!(a = self => vreinterpretq_u16_u32(vrev64q_u32(vreinterpretq_u32_u16(a)))),
            4 => quarters!(a = self => vextq_u16::<4>(a, a)),
            8 => Self([self.0[1], self.0[0], self.0[3], self.0[2]]),
            _ => Self([self.0[2], self.0[3], self.0[0], self.0[1]]),
        };
        fn interleave(self, other: Self) -> (Self, Self) = (
            quarters!(a = self, b = other => vzip1q_u16(a, b)),
            quarters!(a = self, b = other => vzip2q_u16(a, b)),
        );
        fn select(mask: Self, chosen: Self, otherwise: Self) -> Self =
            quarters!(m = mask, a = chosen, b = otherwise => vbslq_u16(m, a, b));
        fn set_of(mask: Self) -> LaneSet = {
            let Self([a, b, c, d]) = quarters!(m = mask => vandq_u16(m, register(LANE_BITS)));
            let halves = vpaddq_u16(vpaddq_u16(a, b), vpaddq_u16(c, d));
            vget_lane_u32::<0>(vreinterpret_u32_u8(vmovn_u16(vpaddq_u16(halves, halves))))
        };
        fn mask_of(set: LaneSet) -> Self = {
            let bytes = Self([0, 8, 16, 24].map(|shift| vdupq_n_u16((set >> shift) as u16)));
            quarters!(byte = bytes => vtstq_u16(byte, register(LANE_BITS)))
        };
        fn any(self) -> bool =
            vmaxvq_u16(vorrq_u16(vorrq_u16(self.0[0], self.0[1]), vorrq_u16(self.0[2], self.0[3]))) != 0;
        fn any_zero(self) -> bool =
            vminvq_u16(vminq_u16(vminq_u16(self.0[0], self.0[1]), vminq_u16(self.0[2], self.0[3]))) == 0;
    }

    #[inline(always)]
    fn narrow(Wide([a, b, c, d]): Wide, Wide([e, f, g, h]): Wide) -> Self {
        Self([low_halves(a, b), low_halves(c, d), low_halves(e, f), low_halves(g, h)])
    }
}

impl Bytes for Vector {
    binary_as! { vreinterpretq_s8_u16 vreinterpretq_u16_s8:
        add_bytes vqaddq_s8  sub_bytes vqsubq_s8  min_bytes vminq_s8  max_bytes vmaxq_s8
    }

    binary_as! { vreinterpretq_u8_u16 vreinterpretq_u16_u8: eq_bytes vceqq_u8 }

    intrinsics! {
        fn abs_bytes(self) -> Self = quarters!(a = self => vreinterpretq_u16_s8(vabsq_s8(vreinterpretq_s8_u16(a))));
        fn pack_bytes(low: Self, high: Self) -> Self = quarters!(a = low, b = high => vsriq_n_u16::<8>(
            vreinterpretq_u16_s16(vqshlq_n_s16::<8>(vreinterpretq_s16_u16(b))),
            vreinterpretq_u16_s16(vqshlq_n_s16::<8>(vreinterpretq_s16_u16(a)))));
        fn high_bytes(self) -> Self = quarters!(a = self => vreinterpretq_u16_s16(vshrq_n_s16::<8>(vreinterpretq_s16_u16(a))));
    }
}

impl Words for Wide {
    type Part = Self;

    binary! { add vaddq_u32  and vandq_u32  or vorrq_u32  xor veorq_u32 }

    binary_as! { vreinterpretq_s32_u32 vreinterpretq_u32_s32: min vminq_s32 }

    binary_as! { vreinterpretq_f32_u32 vreinterpretq_u32_f32: add_f vaddq_f32  mul_f vmulq_f32 }

    intrinsics! {
        fn splat(value: u32) -> Self = Self([vdupq_n_u32(value); 4]);
        fn from_array(lanes: [u32; 16]) -> Self = transmute::<[u32; 16], Self>(lanes);
        fn to_array(self) -> [u32; 16] = transmute::<Self, [u32; 16]>(self);
        fn shr(self, bits: u32) -> Self = quarters!(a = self => vshlq_u32(a, vdupq_n_s32(-(bits as i32))));
        fn rotate_left(self, bits: u32) -> Self =
            quarters!(a = self => vshlq_u32(a, vdupq_n_s32(bits as i32))).or(self.shr(32 - bits));
        fn lt(self, other: Self) -> Self =
            quarters!(a = self, b = other => vcltq_s32(vreinterpretq_s32_u32(a), vreinterpretq_s32_u32(b)));
        fn any_lt(self, other: Self) -> bool = {
            let Self([a, b, c, d]) = self.lt(other);
            vmaxvq_u32(vorrq_u32(vorrq_u32(a, b), vorrq_u32(c, d))) != 0
        };
        fn look_up(self, table: Self) -> Self = quarters!(index = self.and(Self::splat(15)) => {
            let bytes = vreinterpretq_u8_u32(vmlaq_n_u32(vdupq_n_u32(0x0302_0100), index, 0x0404_0404));
            vreinterpretq_u32_u8(vqtbl4q_u8(transmute::<Self, uint8x16x4_t>(table), bytes))
        });
        fn to_f(self) -> Self = quarters!(a = self => vreinterpretq_u32_f32(vcvtq_f32_s32(vreinterpretq_s32_u32(a))));
        fn sqrt_f(self) -> Self = quarters!(a = self => vreinterpretq_u32_f32(vsqrtq_f32(vreinterpretq_f32_u32(a))));
        // NEON's own minimum and maximum would choose otherwise between two zeros.
        fn min_f(self, other: Self) -> Self = quarters!(a = self, b = other => vbslq_u32(less_f(a, b), a, b));
        fn max_f(self, other: Self) -> Self = quarters!(a = self, b = other => vbslq_u32(less_f(b, a), a, b));
    }
}
