//! The `crc` of a code, in the forms that a file may give it.

use crate::code::Crc;
use crate::experiment::fault::{Fault, Key};
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum CrcSpec {
    Named(String),
    Given(Crc),
}

impl CrcSpec {
    pub fn check(&self, key: &Key) -> Result<Crc, Fault> {
        match self {
            Self::Named(name) => Crc::named(name)
                .ok_or_else(|| key.unknown("CRC", name, Crc::NAMED.map(|(known, _)| known))),
            Self::Given(crc) if crc.poly == 0 || crc.poly > crc.register_mask() => Err(key.fault(
                format!("`poly` = {:#x} is no polynomial of a {}-bit CRC", crc.poly, crc.bits),
                "leave out the leading term and keep the others: x^16 + x^12 + x^5 + 1 is 0x1021",
            )),
            Self::Given(crc) => Ok(*crc),
        }
    }
}
