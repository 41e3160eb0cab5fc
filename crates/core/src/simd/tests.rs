//! Every operation of every back end against the portable definition.

use super::*;
use proptest::prelude::*;

#[derive(Clone, Copy)]
struct Everything([i16; LANES], [i16; LANES], [u32; 16], [u32; 16]);

impl Kernel for Everything {
    type Output = (Vec<[i16; LANES]>, Vec<[u32; 16]>, [LaneSet; 6]);

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let a = V::from_array(self.0);
        let b = V::from_array(self.1);
        let c = V::Words::from_array(self.2);
        let d = V::Words::from_array(self.3);
        let mut lanes = vec![a.add(b), a.sub(b), a.add_u(b), a.sub_u(b), a.min(b), a.max(b)];
        lanes.extend([
            a.min_u(b),
            a.max_u(b),
            a.mul_round(b.max(V::splat(-i16::MAX))),
            a.abs(),
            a.and(b),
            a.or(b),
        ]);
        lanes.extend([
            a.xor(b),
            a.shl(3),
            a.shr(15),
            V::narrow(c, d),
            a.wrapping_add(b),
            a.wrapping_sub(b),
        ]);
        lanes.extend([a.add_bytes(b), a.sub_bytes(b), a.min_bytes(b), a.max_bytes(b)]);
        lanes.extend([a.eq_bytes(b), a.abs_bytes(), a.high_bytes()]);
        lanes.extend([V::pack_bytes(a, b), V::pack_bytes(a.high_bytes(), b.high_bytes().shl(1))]);
        lanes.push(V::select(V::mask_of(self.2[0]), a, b));
        lanes.push(a.add_or_sub(b, V::mask_of(self.2[3])));
        let negatable = b.max_bytes(V::splat(0x8181_u16 as i16));
        for bit in 0..8 {
            lanes.push(a.add_or_sub_bytes(negatable, V::narrow(c, d), bit));
            lanes.push(a.add_or_sub_bytes(negatable, a, bit));
        }
        lanes.push(a.permute_pair(V::mask_of(self.2[5]), [b, a]));
        lanes.push(V::route(self.2[1], self.2[1].rotate_left(self.2[2])));
        let (first_halves, second_halves) = a.interleave(b);
        let (blocks, _) = self.0.as_chunks();
        let table = Table::new(|i| if i < 16 { self.1[i] } else { self.1[i] & 255 });
        lanes.extend([first_halves, second_halves, a.and(V::splat(31)).look_up(&table)]);
        lanes.push(V::from_blocks([&blocks[2], &blocks[0], &blocks[3], &blocks[0]]));
        assert_eq!(flat(&[a, b]), [self.0, self.1].as_flattened());
        for run in [1, 2, 4, 8, 16, 32] {
            let source = V::numbers().xor(b.and(V::splat(run as i16 - 1)));
            lanes.extend([a.permute(source, run), a.permute_stored(source, run)]);
            lanes.extend([a.run_min_u(run), a.run_max_u(run)]);
        }
        let mut list = [0; LANES];
        let count = V::list_lanes(self.2[6], 64, &mut list);
        assert!(members(self.2[6]).map(|lane| 64 + lane as u16).eq(list[..count].iter().copied()));
        let x = c.to_f();
        let y = d.to_f();
        let mut words = vec![c.add(d), c.and(d), c.or(d), c.xor(d), c.shr(9), c.rotate_left(7)];
        words.extend([c.min(d), c.lt(d), c.look_up(d), x.add_f(y), x.mul_f(y), x.min_f(y)]);
        words.extend([x.max_f(y), x.mul_f(x).sqrt_f()]);
        words.extend(V::Words::look_up_pair([c, d], &WordTable::new(self.3)));
        let mut mixed = c;
        for (part, &other) in mixed.parts_mut().iter_mut().zip(d.parts()) {
            *part = part.wrapping_add(WordPart::repeat(self.2[7])).xor_and_rotate_left(other, 12);
        }
        words.push(mixed);
        let [equal, less, has] = [a.eq(b), a.lt_u(b), a.has(V::splat(4))].map(V::set_of);
        (
            lanes.into_iter().map(V::to_array).collect(),
            words.into_iter().map(Words::to_array).collect(),
            [
                equal,
                less,
                has,
                a.and(V::select(V::mask_of(1 << (self.2[4] % 32)), b, V::zero())).any().into(),
                a.or(b).any_zero().into(),
                c.any_lt(V::Words::splat(0x9000_0000)).into(),
            ],
        )
    }
}

fn lanes() -> impl Strategy<Value = [i16; LANES]> {
    prop::array::uniform32(prop_oneof![any::<i16>(), Just(i16::MIN), Just(i16::MAX), -1i16..2])
}

proptest! {
    #![proptest_config(crate::testing::cases(256))]

    #[test]
    fn levels_agree(a in lanes(), b in lanes(), c: [u32; 16], d: [u32; 16]) {
        let kernel = Everything(a, b, c, d);
        for simd in Simd::available() {
            prop_assert_eq!(simd.run(kernel), kernel.run::<portable::Vector>(), "{:?}", simd);
        }
    }
}
