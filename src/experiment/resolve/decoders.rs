//! The checks that make a `[decoder.NAME]` table a decoder, and that pair it with a code.

use super::positions::check_positions;
use crate::code::MAX_LENGTH;
use crate::decode::{Decoder, List};
use crate::experiment::fault::{Fault, Key};
use crate::experiment::spec::decoder::{Candidates, DecoderKind};
use crate::experiment::{CodeRef, DecoderDef, Experiment};

/// The most memory that one thread's decoder may need.
const MAX_MEMORY: u64 = 8 << 30;

/// The decoder, and the name of its candidates if they are not yet known.
pub fn decoder(kind: DecoderKind, key: &Key) -> Result<(Decoder, Option<String>), Fault> {
    let mut named = None;
    let decoder = match kind {
        DecoderKind::Sc { box_plus } => Decoder::Sc { box_plus },
        DecoderKind::Scl { list, checked, adaptive, box_plus } => Decoder::Scl {
            box_plus,
            list: List { checked: checked.unwrap_or(list), adaptive, ..List::fixed(list) },
        },
        DecoderKind::Bp { iterations, min_sum_scale } => Decoder::Bp { iterations, min_sum_scale },
        DecoderKind::ScOracle { box_plus } => Decoder::Oracle { box_plus },
        DecoderKind::ScFlip { attempts, candidates: Candidates::Listed(listed), box_plus } => {
            check_positions(&listed, MAX_LENGTH, &key.at("candidates"))?;
            Decoder::Flip { box_plus, attempts, candidates: Some(listed) }
        }
        DecoderKind::ScFlip { attempts, candidates: Candidates::Named(name), box_plus } => {
            named = Some(name).filter(|name| !name.eq_ignore_ascii_case("all"));
            Decoder::Flip { box_plus, attempts, candidates: None }
        }
    };
    Ok((decoder, named))
}

impl Experiment {
    /// Refuses a decoder that cannot work on a code.
    pub fn check_pair(&self, code: CodeRef, decoder: usize, key: &Key) -> Result<(), Fault> {
        let (shape, DecoderDef { name, decoder, .. }, code) =
            (&self.origin(code).shape, &self.decoders[decoder], self.code_name(code));
        let refuse = |why: String, fix: &str| {
            Err(key.fault(format!("the decoder `{name}` cannot decode `{code}`: {why}"), fix))
        };
        let add_crc = "give the code a CRC, such as crc = \"crc16-ccitt\"";
        match decoder {
            Decoder::Flip { .. } if shape.crc.is_none() => refuse(
                "SC-Flip needs a CRC to tell when a frame has failed and which flip mends it"
                    .into(),
                add_crc,
            ),
            Decoder::Scl { list, .. } if list.adaptive && shape.crc.is_none() => {
                refuse("an adaptive list needs a CRC to tell when to grow".into(), add_crc)
            }
            Decoder::Flip { candidates: Some(listed), .. }
                if listed.iter().any(|&at| at >= shape.n) =>
            {
                refuse(format!("a candidate is beyond n = {}", shape.n), "positions count from 0")
            }
            _ if decoder.memory(shape.n) > MAX_MEMORY => refuse(
                format!(
                    "it would need more than the limit of {} GiB for each thread",
                    MAX_MEMORY >> 30
                ),
                "lower `n` or `list`",
            ),
            _ => Ok(()),
        }
    }
}
