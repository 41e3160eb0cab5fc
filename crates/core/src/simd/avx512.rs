//! Lanes as one AVX-512 register.

use super::{Bytes, DIGITS, LANES, LaneSet, Lanes, Words, intrinsics};
use std::arch::x86_64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Vector(__m512i);

#[derive(Clone, Copy)]
pub struct Wide(__m512i);

macro_rules! binary {
    ($($name:ident $op:ident)*) => {
        intrinsics! { $(fn $name(self, other: Self) -> Self = Self($op(self.0, other.0));)* }
    };
}

macro_rules! binary_float {
    ($($name:ident $op:ident)*) => {
        intrinsics! { $(fn $name(self, other: Self) -> Self = Self(_mm512_castps_si512(
            $op(_mm512_castsi512_ps(self.0), _mm512_castsi512_ps(other.0))));)* }
    };
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,bmi1,bmi2,popcnt")]
fn enabled<T>(body: impl FnOnce() -> T) -> T {
    body()
}

impl Lanes for Vector {
    type Mask = __mmask32;
    type Words = Wide;

    const PERMUTES_PAIRS: bool = true;

    #[inline(always)]
    fn enter<T>(body: impl FnOnce() -> T) -> T {
        // SAFETY: this type is reached only through `Simd::run`, which checked the features.
        unsafe { enabled(body) }
    }

    binary! {
        add _mm512_adds_epi16  sub _mm512_subs_epi16  add_u _mm512_adds_epu16  sub_u _mm512_subs_epu16
        min _mm512_min_epi16  max _mm512_max_epi16  min_u _mm512_min_epu16  max_u _mm512_max_epu16
        wrapping_add _mm512_add_epi16  wrapping_sub _mm512_sub_epi16  mul_round _mm512_mulhrs_epi16
        and _mm512_and_si512  or _mm512_or_si512  xor _mm512_xor_si512
    }

    intrinsics! {
        fn splat(value: i16) -> Self = Self(_mm512_set1_epi16(value));
        fn from_array(lanes: [i16; LANES]) -> Self = Self(transmute::<[i16; LANES], __m512i>(lanes));
        fn to_array(self) -> [i16; LANES] = transmute::<__m512i, [i16; LANES]>(self.0);
        fn narrow(low: Wide, high: Wide) -> Self =
            Self(_mm512_permutex2var_epi16(low.0, Self::numbers().shl(1).0, high.0));
        fn route(from: LaneSet, into: LaneSet) -> Self = {
            let mut source = Self::zero();
            for (digit, &lanes) in DIGITS[..5].iter().enumerate() {
                let set = _pdep_u32(_pext_u32(lanes, from), into) | lanes & !into;
                source = Self::select(set, source.or(Self::splat(1 << digit)), source);
            }
            source
        };
        fn abs(self) -> Self = Self(_mm512_abs_epi16(self.0));
        fn shl(self, bits: usize) -> Self = Self(_mm512_sllv_epi16(self.0, Self::splat(bits as i16).0));
        fn shr(self, bits: usize) -> Self = Self(_mm512_srlv_epi16(self.0, Self::splat(bits as i16).0));
        fn permute(self, source: Self, _within: usize) -> Self =
            Self(_mm512_permutexvar_epi16(source.0, self.0));
        fn permute_pair(self, mask: __mmask32, pair: [Self; 2]) -> Self =
            Self(_mm512_mask2_permutex2var_epi16(pair[0].0, self.0, mask, pair[1].0));
        fn list_lanes(set: LaneSet, first: usize, list: &mut [u16]) -> usize = {
            let mut count = 0;
            let list = &mut list[..LANES];
            for start in [0, 16] {
                let numbers = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
                let numbers = _mm512_add_epi32(numbers, _mm512_set1_epi32((first + start) as i32));
                let half = (set >> start) as u16;
                let listed = _mm512_cvtepi32_epi16(_mm512_mask_compress_epi32(numbers, half, numbers));
                list[count..][..16].copy_from_slice(&transmute::<__m256i, [u16; 16]>(listed));
                count += half.count_ones() as usize;
            }
            count
        };
        fn exchange<const DISTANCE>(self) -> Self = Self(match DISTANCE {
            1 => _mm512_rol_epi32::<16>(self.0),
            2 => _mm512_shuffle_epi32::<0b10_11_00_01>(self.0),
            4 => _mm512_shuffle_epi32::<0b01_00_11_10>(self.0),
            8 => _mm512_shuffle_i64x2::<0b10_11_00_01>(self.0, self.0),
            _ => _mm512_shuffle_i64x2::<0b01_00_11_10>(self.0, self.0),
        });
        fn interleave(self, other: Self) -> (Self, Self) =
            (Self(_mm512_unpacklo_epi16(self.0, other.0)), Self(_mm512_unpackhi_epi16(self.0, other.0)));
        fn eq(self, other: Self) -> __mmask32 = _mm512_cmpeq_epi16_mask(self.0, other.0);
        fn lt_u(self, other: Self) -> __mmask32 = _mm512_cmplt_epu16_mask(self.0, other.0);
        fn has(self, bit: Self) -> __mmask32 = _mm512_test_epi16_mask(self.0, bit.0);
        fn select(mask: __mmask32, chosen: Self, otherwise: Self) -> Self =
            Self(_mm512_mask_blend_epi16(mask, otherwise.0, chosen.0));
    }

    #[inline(always)]
    fn set_of(mask: __mmask32) -> LaneSet {
        mask
    }

    #[inline(always)]
    fn mask_of(set: LaneSet) -> __mmask32 {
        set
    }
}

impl Bytes for Vector {
    binary! {
        add_bytes _mm512_adds_epi8  sub_bytes _mm512_subs_epi8
        min_bytes _mm512_min_epi8  max_bytes _mm512_max_epi8
    }

    intrinsics! {
        fn eq_bytes(self, other: Self) -> Self = Self(_mm512_movm_epi8(_mm512_cmpeq_epi8_mask(self.0, other.0)));
        fn abs_bytes(self) -> Self = Self(_mm512_abs_epi8(self.0));
        fn pack_bytes(low: Self, high: Self) -> Self = Self(_mm512_unpacklo_epi8(
            _mm512_packs_epi16(low.0, low.0), _mm512_packs_epi16(high.0, high.0)));
        fn high_bytes(self) -> Self = Self(_mm512_srai_epi16::<8>(self.0));
    }
}

impl Words for Wide {
    type Part = Self;

    binary! {
        add _mm512_add_epi32  and _mm512_and_si512  or _mm512_or_si512  xor _mm512_xor_si512
        min _mm512_min_epi32  look_up _mm512_permutexvar_epi32
    }

    binary_float! { add_f _mm512_add_ps  mul_f _mm512_mul_ps  min_f _mm512_min_ps  max_f _mm512_max_ps }

    intrinsics! {
        fn splat(value: u32) -> Self = Self(_mm512_set1_epi32(value as i32));
        fn from_array(lanes: [u32; 16]) -> Self = Self(transmute::<[u32; 16], __m512i>(lanes));
        fn to_array(self) -> [u32; 16] = transmute::<__m512i, [u32; 16]>(self.0);
        fn shr(self, bits: u32) -> Self = Self(_mm512_srlv_epi32(self.0, Self::splat(bits).0));
        fn rotate_left(self, bits: u32) -> Self = Self(_mm512_rolv_epi32(self.0, Self::splat(bits).0));
        fn lt(self, other: Self) -> Self = Self(_mm512_movm_epi32(_mm512_cmplt_epi32_mask(self.0, other.0)));
        fn any_lt(self, other: Self) -> bool = _mm512_cmplt_epi32_mask(self.0, other.0) != 0;
        fn to_f(self) -> Self = Self(_mm512_castps_si512(_mm512_cvtepi32_ps(self.0)));
        fn sqrt_f(self) -> Self = Self(_mm512_castps_si512(_mm512_sqrt_ps(_mm512_castsi512_ps(self.0))));
    }
}
