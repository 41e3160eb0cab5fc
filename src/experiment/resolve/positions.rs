//! Checks on the lists of positions that a file gives.

use crate::experiment::fault::{Fault, Key};
use crate::units::Position;

/// Refuses positions that are beyond the block or repeated.
pub fn check_positions(positions: &[Position], n: usize, key: &Key) -> Result<(), Fault> {
    let mut seen = vec![false; n];
    for (index, &at) in positions.iter().enumerate() {
        let beyond = || {
            key.at(index).fault(
                format!("position {at} is out of range"),
                format!("positions count from 0 to {}", n - 1),
            )
        };
        if std::mem::replace(seen.get_mut(at).ok_or_else(beyond)?, true) {
            return Err(key
                .at(index)
                .fault(format!("position {at} is repeated"), "list each position once"));
        }
    }
    Ok(())
}
