//! Building codes, and encoding.

use super::{Error, require};
use crate::code::construct::{Construction, Design, NR_LENGTH};
use crate::code::{Code, Crc, MAX_LENGTH, Shape};
use crate::units::Db;

/// A polar code, with a CRC or without.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolarCode(pub(crate) Code);

/// The size and options of a code. Choosing its information set builds it.
#[derive(Clone, Debug)]
pub struct CodeBuilder {
    shape: Shape,
    k: usize,
}

impl PolarCode {
    /// Starts a code of length `n`, a power of two from 2 to 2^20, with `k` message bits.
    pub fn builder(n: usize, k: usize) -> CodeBuilder {
        CodeBuilder { shape: Shape::plain(n), k }
    }

    /// The length of a codeword.
    pub fn n(&self) -> usize {
        self.0.n()
    }

    /// The number of message bits.
    pub fn k(&self) -> usize {
        self.0.k()
    }

    /// The positions of the message and then of the CRC, rising.
    pub fn information(&self) -> &[usize] {
        self.0.information()
    }

    /// The codeword of a message of `k` bits.
    pub fn encode(&self, message: &[bool]) -> Result<Vec<bool>, Error> {
        require(message.len() == self.k(), || {
            format!("the message has {} bits, and k is {}", message.len(), self.k())
        })?;
        Ok(self.0.encode(message))
    }
}

impl CodeBuilder {
    /// Adds a CRC of 1 to 64 `bits`. Its polynomial `poly` omits the leading term.
    #[must_use]
    pub fn crc(mut self, bits: u32, poly: u64) -> Self {
        self.shape.crc = Some(Crc { bits, poly });
        self
    }

    /// Puts the message and the CRC into x and not into u.
    #[must_use]
    pub fn systematic(mut self) -> Self {
        self.shape.systematic = true;
        self
    }

    /// By the Gaussian approximation, for AWGN at this Eb/N0.
    pub fn gaussian(self, design_ebn0_db: f64) -> Result<PolarCode, Error> {
        require(design_ebn0_db.abs() <= 100.0, || {
            format!("the design Eb/N0 of {design_ebn0_db} dB is not from -100 to 100")
        })?;
        let esn0 = Db(design_ebn0_db + Db::of(self.k as f64 / self.shape.n as f64).0);
        self.build(&Construction::Gaussian(Design::Awgn(esn0)))
    }

    /// By the 5G NR sequence, for `n` up to 1024.
    pub fn nr(self) -> Result<PolarCode, Error> {
        require(self.shape.n <= NR_LENGTH, || format!("the 5G sequence ends at n = {NR_LENGTH}"))?;
        self.build(&Construction::Nr)
    }

    /// With these positions: `k` of them, and one for each CRC bit.
    pub fn information(self, positions: &[usize]) -> Result<PolarCode, Error> {
        let (n, count) = (self.shape.n, self.k.saturating_add(self.shape.crc_bits()));
        let distinct: std::collections::BTreeSet<_> =
            positions.iter().filter(|&&at| at < n).collect();
        require(distinct.len() == count && positions.len() == count, || {
            format!("the code needs {count} different positions below {n}")
        })?;
        self.build(&Construction::Set(positions.to_vec()))
    }

    fn build(self, construction: &Construction) -> Result<PolarCode, Error> {
        let (n, crc, k) = (self.shape.n, self.shape.crc, self.k);
        require(n.is_power_of_two() && (2..=MAX_LENGTH).contains(&n), || {
            format!("n = {n} is not a power of two from 2 to {MAX_LENGTH}")
        })?;
        let valid = |crc: Crc| {
            (1..=64).contains(&crc.bits) && (1..=crc.register_mask()).contains(&crc.poly)
        };
        require(crc.is_none_or(valid), || {
            "a CRC has 1 to 64 bits and a nonzero polynomial without its leading term".into()
        })?;
        require(k > 0 && k.saturating_add(self.shape.crc_bits()) <= n, || {
            format!("k = {k} and the CRC must take from 1 to {n} positions")
        })?;
        construction.build(&self.shape, k).map(PolarCode).map_err(|halt| Error(halt.to_string()))
    }
}
