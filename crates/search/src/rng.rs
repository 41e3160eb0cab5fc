//! An optimizer's own random choices. They are defined here, from raw ChaCha words, so that no
//! update of a sampling library can change a search.

use crate::channel::Stream;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::Rng as _;

pub struct Rng(ChaCha8Rng);

impl Rng {
    pub fn new(stream: Stream) -> Self {
        Self(stream.child("choices").generator(0, 0))
    }

    /// A number below `count`.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// A number in [0, 1).
    pub fn unit(&mut self) -> f64 {
        libm::scalbn((self.0.next_u64() >> 11) as f64, -53)
    }

    /// Up to `count` different items, in random order.
    pub fn sample<T: Copy>(&mut self, items: &[T], count: usize) -> Vec<T> {
        let mut pool = items.to_vec();
        (0..count.min(items.len())).map(|_| pool.swap_remove(self.below(pool.len()))).collect()
    }
}
