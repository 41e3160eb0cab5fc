//! The fixed grid of batches. A stopping rule is asked only at the end of a batch.
//!
//! The first 32 batches have 64 frames. After that the size doubles every 16 batches, so a run
//! goes at most a sixteenth past the frame that met its rule, and its record grows with the
//! logarithm of its length.

use crate::units::Frames;
use std::ops::Range;

/// The batch that holds a frame.
pub fn around(frame: Frames) -> Range<Frames> {
    let size = 1 << (frame.max(1024).ilog2() - 4);
    let start = frame & !(size - 1);
    start..start + size
}

/// The first end of a batch that is not below `frames`.
pub fn round_up(frames: Frames) -> Frames {
    around(frames.saturating_sub(1)).end
}
