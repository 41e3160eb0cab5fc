//! Lanes as a pair of AVX2 registers.

use super::{
    BLOCK, Bytes, DIGITS, LANES, LaneSet, Lanes, Table, WordPart, WordTable, Words, intrinsics,
};
use std::arch::asm;
use std::arch::x86_64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Vector(__m256i, __m256i);

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Wide(__m256i, __m256i);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct HalfWide(__m256i);

/// Applies an expression to the first registers of its operands, then to the second.
macro_rules! halves {
    ($($name:ident = $pair:expr),* => $body:expr) => {
        Self({ $(let $name = $pair.0;)* $body }, { $(let $name = $pair.1;)* $body })
    };
}

macro_rules! binary {
    ($($name:ident $op:ident)*) => {
        intrinsics! { $(fn $name(self, other: Self) -> Self = halves!(a = self, b = other => $op(a, b));)* }
    };
}

macro_rules! binary_float {
    ($($name:ident $op:ident)*) => {
        intrinsics! { $(fn $name(self, other: Self) -> Self = halves!(a = self, b = other =>
            _mm256_castps_si256($op(_mm256_castsi256_ps(a), _mm256_castsi256_ps(b))));)* }
    };
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn enabled<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// The compiler would turn the intrinsic into `vpermq`, which takes twice as long on AMD's processors.
#[inline]
#[target_feature(enable = "avx2")]
fn swap_blocks(register: __m256i) -> __m256i {
    let swapped;
    // SAFETY: the instruction belongs to AVX2, and touches only these registers.
    unsafe {
        asm!(
            "vperm2i128 {0}, {1}, {1}, 1",
            lateout(ymm_reg) swapped,
            in(ymm_reg) register,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    swapped
}

intrinsics! {
    // The byte shuffle that reads, within a 128-bit block, the lanes that `source` names.
    fn byte_order(source: __m256i) -> __m256i = _mm256_add_epi16(
        _mm256_mullo_epi16(_mm256_and_si256(source, _mm256_set1_epi16(7)), _mm256_set1_epi16(0x0202)),
        _mm256_set1_epi16(0x0100),
    );
    // The lanes of one register that the lowest four bits of `source` name. A lane finds its source
    // in its own block, or in the same block of the swapped register.
    fn gather(from: __m256i, source: __m256i) -> __m256i = _mm256_blendv_epi8(
        _mm256_shuffle_epi8(from, byte_order(source)),
        _mm256_shuffle_epi8(swap_blocks(from), byte_order(source)),
        _mm256_srai_epi16::<15>(_mm256_slli_epi16::<12>(_mm256_xor_si256(
            source,
            _mm256_set_m128i(_mm_set1_epi16(8), _mm_setzero_si128()),
        ))),
    );
    // Each byte takes that byte of the table, or zero if its highest bit is set.
    fn look_up_bytes(table: [u8; 16], index: __m256i) -> __m256i =
        _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(transmute::<[u8; 16], __m128i>(table)), index);
    fn rotate_left(register: __m256i, bits: u32) -> __m256i = _mm256_or_si256(
        _mm256_sllv_epi32(register, _mm256_set1_epi32(bits as i32)),
        _mm256_srlv_epi32(register, _mm256_set1_epi32(32 - bits as i32)),
    );
    fn times_signs(bytes: Vector, signs: Vector) -> Vector =
        Vector(_mm256_sign_epi8(bytes.0, signs.0), _mm256_sign_epi8(bytes.1, signs.1));
    fn join_bytes(low: __m256i, high: __m256i) -> Vector =
        Vector(_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high));
    // The bytes that `order` names: in the same block, or where its highest bit is set in the other.
    fn permute_bytes(bytes: __m256i, order: __m256i) -> __m256i = _mm256_or_si256(
        _mm256_shuffle_epi8(bytes, order),
        _mm256_shuffle_epi8(swap_blocks(bytes), _mm256_xor_si256(order, _mm256_set1_epi8(i8::MIN))),
    );
    // A permutation of all lanes. The low bytes of both registers are blended into one, and the high
    // bytes into another, which halves the shuffles. It needs the first register moved `down` by
    // a byte, and the second moved `up`.
    fn permute_all(vector: Vector, down: __m256i, up: __m256i, source: Vector) -> Vector = {
        let lane = _mm256_packus_epi16(source.0, source.1);
        let own_block = _mm256_set_m128i(_mm_set1_epi8(i8::MIN), _mm_setzero_si128());
        // The place of a lane's byte in its block, with the highest bit set for the second block.
        let places = [0, 2, 4, 6, 8, 10, 12, 14, 128, 130, 132, 134, 136, 138, 140, 142];
        let place = _mm256_xor_si256(look_up_bytes(places, lane), own_block);
        let order = _mm256_sub_epi8(place, _mm256_cmpgt_epi8(lane, _mm256_set1_epi8(15)));
        let odd = _mm256_set1_epi16(-256);
        join_bytes(
            permute_bytes(_mm256_blendv_epi8(vector.0, up, odd), order),
            permute_bytes(_mm256_blendv_epi8(down, vector.1, odd), order),
        )
    };
    // A set as a byte for each lane, in the order that unpacking turns into the lanes' own.
    fn byte_mask(set: LaneSet) -> __m256i = {
        const ALL: i64 = 0x0101_0101_0101_0101;
        let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(set as i32), _mm256_setr_epi64x(0, 2 * ALL, ALL, 3 * ALL));
        let bits = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
        _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bits), bits)
    };
    fn join_blocks(low: &[i16; BLOCK], high: &[i16; BLOCK]) -> __m256i =
        _mm256_set_m128i(transmute::<[i16; BLOCK], __m128i>(*high), transmute::<[i16; BLOCK], __m128i>(*low));
    fn low_halves(wide: Wide) -> __m256i = {
        let low = wide.and(Wide::splat(0xffff));
        _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(low.0, low.1))
    };
}

impl Lanes for Vector {
    type Mask = Self;
    type Words = Wide;

    #[inline(always)]
    fn enter<T>(body: impl FnOnce() -> T) -> T {
        // SAFETY: this type is reached only through `Simd::run`, which checked the features.
        unsafe { enabled(body) }
    }

    binary! {
        add _mm256_adds_epi16  sub _mm256_subs_epi16  add_u _mm256_adds_epu16  sub_u _mm256_subs_epu16
        min _mm256_min_epi16  max _mm256_max_epi16  min_u _mm256_min_epu16  max_u _mm256_max_epu16
        wrapping_add _mm256_add_epi16  wrapping_sub _mm256_sub_epi16  mul_round _mm256_mulhrs_epi16
        and _mm256_and_si256  or _mm256_or_si256  xor _mm256_xor_si256
        eq _mm256_cmpeq_epi16
    }

    intrinsics! {
        fn splat(value: i16) -> Self = halves!(=> _mm256_set1_epi16(value));
        fn from_array(lanes: [i16; LANES]) -> Self = transmute::<[i16; LANES], Self>(lanes);
        fn to_array(self) -> [i16; LANES] = transmute::<Self, [i16; LANES]>(self);
        // The numbers are built digit by digit, as bytes.
        fn route(from: LaneSet, into: LaneSet) -> Self = {
            let mut source = _mm256_setzero_si256();
            for &lanes in DIGITS[..5].iter().rev() {
                let set = _pdep_u32(_pext_u32(lanes, from), into) | lanes & !into;
                source = _mm256_sub_epi8(_mm256_add_epi8(source, source), byte_mask(set));
            }
            join_bytes(source, _mm256_setzero_si256())
        };
        fn abs(self) -> Self = halves!(a = self => _mm256_abs_epi16(a));
        fn shl(self, bits: usize) -> Self = halves!(a = self => _mm256_sll_epi16(a, _mm_cvtsi32_si128(bits as i32)));
        fn shr(self, bits: usize) -> Self = halves!(a = self => _mm256_srl_epi16(a, _mm_cvtsi32_si128(bits as i32)));
        fn permute(self, source: Self, within: usize) -> Self = match within {
            ..=8 => halves!(a = self, s = source => _mm256_shuffle_epi8(a, byte_order(s))),
            16 => halves!(a = self, s = source => gather(a, s)),
            _ => permute_all(self, _mm256_srli_epi16::<8>(self.0), _mm256_slli_epi16::<8>(self.1), source),
        };
        // Loads that are a byte off, and still within the vector, stand in for the shifts.
        fn permute_stored(&self, source: Self, within: usize) -> Self = match within {
            ..=16 => self.permute(source, within),
            _ => {
                let load_at = |byte| std::ptr::from_ref(self).cast::<__m256i>().byte_add(byte).read_unaligned();
                permute_all(*self, load_at(1), load_at(31), source)
            }
        };
        fn exchange<const DISTANCE>(self) -> Self = match DISTANCE {
            1 => halves!(a = self => _mm256_shufflehi_epi16::<0b10_11_00_01>(_mm256_shufflelo_epi16::<0b10_11_00_01>(a))),
            2 => halves!(a = self => _mm256_shuffle_epi32::<0b10_11_00_01>(a)),
            4 => halves!(a = self => _mm256_shuffle_epi32::<0b01_00_11_10>(a)),
            8 => halves!(a = self => swap_blocks(a)),
            _ => Self(self.1, self.0),
        };
        fn interleave(self, other: Self) -> (Self, Self) = (
            halves!(a = self, b = other => _mm256_unpacklo_epi16(a, b)),
            halves!(a = self, b = other => _mm256_unpackhi_epi16(a, b)),
        );
        fn look_up(self, table: &Table) -> Self = {
            let index = _mm256_packus_epi16(self.0, self.1);
            let in_first_half = _mm256_add_epi8(index, _mm256_set1_epi8(0x70));
            let in_second_half = _mm256_sub_epi8(index, _mm256_set1_epi8(16));
            let low = _mm256_or_si256(
                look_up_bytes(table.low_bytes[0], in_first_half),
                look_up_bytes(table.low_bytes[1], in_second_half),
            );
            join_bytes(low, look_up_bytes(table.high_bytes, in_first_half))
        };
        fn any(self) -> bool = {
            let both = _mm256_or_si256(self.0, self.1);
            _mm256_testz_si256(both, both) == 0
        };
        fn any_zero(self) -> bool =
            _mm256_movemask_epi8(_mm256_cmpeq_epi16(_mm256_min_epu16(self.0, self.1), _mm256_setzero_si256())) != 0;
        fn select(mask: Self, chosen: Self, otherwise: Self) -> Self =
            halves!(m = mask, a = chosen, b = otherwise => _mm256_blendv_epi8(b, a, m));
        fn set_of(mask: Self) -> LaneSet = _mm256_movemask_epi8(
            _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(mask.0, mask.1))) as LaneSet;
        fn mask_of(set: LaneSet) -> Self = Self(_mm256_set1_epi16(set as i16), _mm256_set1_epi16((set >> 16) as i16))
            .has(halves!(=> _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, i16::MIN)));
    }

    /// Inverting the bits maps the range onto itself, so this saturates as the difference does.
    #[inline(always)]
    fn add_or_sub(self, other: Self, subtracts: Self) -> Self {
        self.xor(subtracts).add(other).xor(subtracts)
    }

    /// The bit moves to the sign's place. A lower one is set, since a zero byte would give a zero.
    #[inline(always)]
    fn add_or_sub_bytes(self, other: Self, subtracts: Self, bit: usize) -> Self {
        let lowest = Self::splat(0x0101);
        let signs = match bit {
            0 => subtracts.shl(7).or(lowest),
            _ => subtracts.or(lowest).shl(7 - bit),
        };
        self.add_bytes(times_signs(other, signs))
    }

    #[inline(always)]
    fn narrow(low: Wide, high: Wide) -> Self {
        Self(low_halves(low), low_halves(high))
    }

    #[inline(always)]
    fn from_blocks(blocks: [&[i16; BLOCK]; 4]) -> Self {
        Self(join_blocks(blocks[0], blocks[1]), join_blocks(blocks[2], blocks[3]))
    }

    #[inline(always)]
    fn lt_u(self, other: Self) -> Self {
        self.max_u(other).eq(self).xor(Self::splat(-1))
    }

    #[inline(always)]
    fn has(self, bit: Self) -> Self {
        self.and(bit).eq(bit)
    }
}

impl Bytes for Vector {
    binary! {
        add_bytes _mm256_adds_epi8  sub_bytes _mm256_subs_epi8  eq_bytes _mm256_cmpeq_epi8
        min_bytes _mm256_min_epi8  max_bytes _mm256_max_epi8
    }

    intrinsics! {
        fn abs_bytes(self) -> Self = halves!(a = self => _mm256_abs_epi8(a));
        fn pack_bytes(low: Self, high: Self) -> Self = halves!(a = low, b = high =>
            _mm256_shuffle_epi8(_mm256_packs_epi16(a, b), _mm256_broadcastsi128_si256(
                _mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15))));
        fn high_bytes(self) -> Self = halves!(a = self => _mm256_srai_epi16::<8>(a));
    }
}

impl Words for Wide {
    type Part = HalfWide;

    binary! {
        add _mm256_add_epi32  and _mm256_and_si256  or _mm256_or_si256  xor _mm256_xor_si256
        min _mm256_min_epi32
    }

    binary_float! { add_f _mm256_add_ps  mul_f _mm256_mul_ps  min_f _mm256_min_ps  max_f _mm256_max_ps }

    intrinsics! {
        fn splat(value: u32) -> Self = halves!(=> _mm256_set1_epi32(value as i32));
        fn from_array(lanes: [u32; 16]) -> Self = transmute::<[u32; 16], Self>(lanes);
        fn to_array(self) -> [u32; 16] = transmute::<Self, [u32; 16]>(self);
        fn shr(self, bits: u32) -> Self = halves!(a = self => _mm256_srlv_epi32(a, _mm256_set1_epi32(bits as i32)));
        fn lt(self, other: Self) -> Self = halves!(a = self, b = other => _mm256_cmpgt_epi32(b, a));
        fn any_lt(self, other: Self) -> bool = {
            let less = self.lt(other);
            _mm256_movemask_epi8(_mm256_or_si256(less.0, less.1)) != 0
        };
        fn look_up(self, table: Self) -> Self = halves!(index = self => _mm256_castps_si256(_mm256_blendv_ps(
            _mm256_castsi256_ps(_mm256_permutevar8x32_epi32(table.0, index)),
            _mm256_castsi256_ps(_mm256_permutevar8x32_epi32(table.1, index)),
            _mm256_castsi256_ps(_mm256_slli_epi32::<28>(index)),
        )));
        // As bytes, all 32 indices fit one register. Unpacking undoes the order that packing gave.
        fn look_up_pair(pair: [Self; 2], table: &WordTable) -> [Self; 2] = {
            let [a, b] = [pair[0].and(Self::splat(15)), pair[1].and(Self::splat(15))];
            let index = _mm256_packus_epi16(_mm256_packus_epi32(a.0, a.1), _mm256_packus_epi32(b.0, b.1));
            let low = join_bytes(look_up_bytes(table.bytes[0], index), look_up_bytes(table.bytes[1], index));
            let high = join_bytes(look_up_bytes(table.bytes[2], index), look_up_bytes(table.bytes[3], index));
            let (first_halves, second_halves) = low.interleave(high);
            [Self(first_halves.0, second_halves.0), Self(first_halves.1, second_halves.1)]
        };
        fn to_f(self) -> Self = halves!(a = self => _mm256_castps_si256(_mm256_cvtepi32_ps(a)));
        fn sqrt_f(self) -> Self = halves!(a = self => _mm256_castps_si256(_mm256_sqrt_ps(_mm256_castsi256_ps(a))));
    }

    #[inline(always)]
    fn rotate_left(self, bits: u32) -> Self {
        halves!(a = self => rotate_left(a, bits))
    }
}

impl WordPart for HalfWide {
    intrinsics! {
        fn repeat(value: u32) -> Self = Self(_mm256_set1_epi32(value as i32));
        fn wrapping_add(self, other: Self) -> Self = Self(_mm256_add_epi32(self.0, other.0));
        fn xor_and_rotate_left(self, other: Self, bits: u32) -> Self =
            Self(rotate_left(_mm256_xor_si256(self.0, other.0), bits));
    }
}
