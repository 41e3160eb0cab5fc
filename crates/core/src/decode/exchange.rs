//! How frames reach a decoder, and how its decisions leave it.

use crate::channel::Group;
use crate::simd::{LANES, LaneSet};

/// For each lane, what its frame cost: iterations, flip attempts, or paths.
pub type LaneEffort = [u32; LANES];

/// Where a decoder gets its frames and leaves its decisions.
pub trait FrameExchange<V> {
    /// Overwrites `group` with the next frames. False when none are left.
    fn load(&mut self, group: &mut Group<V>) -> bool;
    /// Takes the packed codewords `x` decided for some `lanes` of `group`, in any order.
    fn deliver(&mut self, group: &Group<V>, lanes: LaneSet, x: &[V], effort: &LaneEffort);
}
