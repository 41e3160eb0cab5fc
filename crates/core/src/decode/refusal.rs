//! Why a decoder cannot decode a code.

use super::ensemble::Automorphisms;
use super::settings::Decoder;
use crate::code::packed::Layout;
use crate::code::{Code, Shape};

/// The most memory that one thread's decoder may need.
const MAX_MEMORY: u64 = 8 << 30;

/// The reason, and what would help.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{why}; {fix}")]
pub struct Refusal {
    pub why: String,
    pub fix: &'static str,
}

fn refuse(why: impl Into<String>, fix: &'static str) -> Result<(), Refusal> {
    Err(Refusal { why: why.into(), fix })
}

impl Decoder {
    /// The checks that need no information set.
    pub fn check_shape(&self, shape: &Shape) -> Result<(), Refusal> {
        let add_crc = "give the code a CRC, such as crc = \"crc16-ccitt\"";
        match self {
            Self::Flip { candidates, .. } | Self::DynamicFlip { candidates, .. } => {
                if shape.crc.is_none() {
                    let why = "SC-Flip needs a CRC to tell when a frame has failed and which flip mends it";
                    return refuse(why, add_crc);
                }
                if candidates.iter().flatten().any(|&at| at >= shape.n) {
                    let why = format!("a candidate is beyond n = {}", shape.n);
                    return refuse(why, "positions count from 0");
                }
            }
            Self::Scl { list, .. } => {
                if list.adaptive && shape.crc.is_none() {
                    return refuse("an adaptive list needs a CRC to tell when to grow", add_crc);
                }
            }
            Self::Sc { .. }
            | Self::Oracle { .. }
            | Self::RepeatedOracle { .. }
            | Self::Bp { .. }
            | Self::Scan { .. }
            | Self::Ensemble { .. } => {}
        }
        if !shape.precoder.is_frozen_zeros() {
            self.check_constraints()?;
        }
        if self.memory(shape.n) > MAX_MEMORY {
            let limit = MAX_MEMORY >> 30;
            let why = format!("it would need more than the limit of {limit} GiB for each thread");
            return refuse(why, "lower `n` or `list`");
        }
        Ok(())
    }

    /// All checks.
    pub fn check_code(&self, code: &Code) -> Result<(), Refusal> {
        self.check_shape(&code.shape)?;
        let Self::Ensemble { ensemble, .. } = self else { return Ok(()) };
        let automorphisms = Automorphisms::of(&Layout::new(code));
        if automorphisms.count() >= ensemble.size as f64 {
            return Ok(());
        }
        let why = format!(
            "an ensemble of {} needs as many automorphisms that differ under SC, and the code has {}, \
             the identity among them (its blocks of digits have the sizes {:?})",
            ensemble.size,
            automorphisms.count(),
            automorphisms.block_sizes(),
        );
        let fix = "lower `size`, or take a code with larger blocks: the construction \"reed-muller\", \
                   or \"partial-order\" with few generators, such as [27] for n = 128 and k = 60";
        refuse(why, fix)
    }

    /// Refuses a decoder that cannot honour dynamic frozen bits.
    fn check_constraints(&self) -> Result<(), Refusal> {
        let fix = "use \"sc\", \"scl\" or \"sc-flip\", which decide the bits in order";
        self.why_no_constraints().map_or(Ok(()), |why| {
            refuse(format!("the code has frozen bits that depend on earlier bits, and {why}"), fix)
        })
    }

    fn why_no_constraints(&self) -> Option<&'static str> {
        match self {
            Self::Bp { .. } => Some("BP has no node for such a constraint in its graph"),
            Self::Scan { .. } => Some("SCAN has no node for such a constraint in its graph"),
            Self::Ensemble { .. } => Some("the permutations of an ensemble do not keep them"),
            Self::Sc { .. }
            | Self::Scl { .. }
            | Self::Flip { .. }
            | Self::DynamicFlip { .. }
            | Self::Oracle { .. }
            | Self::RepeatedOracle { .. } => None,
        }
    }
}
