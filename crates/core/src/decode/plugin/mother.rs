//! The mother code as an external decoder sees it: positions, and matrices with a byte for each bit.

use super::Form;
use crate::code::packed::{MotherCode, WORD};
use crate::code::{Code, Constraint, transform};
use crate::units::Position;

#[derive(Clone, Copy)]
pub struct Mother<'a>(&'a MotherCode);

impl<'a> Mother<'a> {
    pub fn new(packed: &'a MotherCode) -> Self {
        Self(packed)
    }

    pub fn code(&self) -> &'a Code {
        &self.0.code
    }

    pub fn n(&self) -> usize {
        self.code().n()
    }

    pub fn information(&self) -> &'a [Position] {
        self.code().information()
    }

    /// The frozen bits that are not always zero, by rising position.
    pub fn constraints(&self) -> &'a [Constraint] {
        &self.0.constraints
    }

    /// The bits of an answer for one frame.
    pub fn width(&self, form: Form) -> usize {
        match form {
            Form::Information => self.information().len(),
            Form::Codeword => self.n(),
        }
    }

    /// All of u, from its bits at the information positions.
    pub fn complete(&self, bits: &[bool]) -> Vec<bool> {
        let mut u = vec![false; self.n()];
        self.information().iter().zip(bits).for_each(|(&at, &bit)| u[at] = bit);
        for Constraint { frozen, sums } in self.constraints() {
            u[*frozen] = sums.iter().fold(false, |sum, &at| sum ^ u[at]);
        }
        u
    }

    /// x, from the bits of u at the information positions.
    pub fn encode(&self, bits: &[bool]) -> Vec<bool> {
        let mut word = self.complete(bits);
        transform(&mut word);
        word
    }

    /// For each bit of the CRC, information positions at which u sums to zero if the CRC holds.
    pub fn crc_checks(&self) -> Vec<Vec<Position>> {
        let on_u = |on_x: &Vec<u16>| {
            // c · x = c · (u F) = (c Fᵀ) · u, and Fᵀ is F with its rows and columns reversed.
            let mut check: Vec<_> =
                (0..self.n()).rev().map(|at| on_x[at / WORD] >> (at % WORD) & 1 == 1).collect();
            transform(&mut check);
            check.reverse();
            for Constraint { frozen, sums } in self.constraints().iter().rev() {
                let is_summed = check[*frozen];
                sums.iter().for_each(|&at| check[at] ^= is_summed);
            }
            self.information().iter().copied().filter(|&at| check[at]).collect()
        };
        self.0.checks.iter().map(on_u).collect()
    }

    /// G, with a row for each information position: x is the bits of u there, times G.
    pub fn generator(&self) -> Vec<Vec<bool>> {
        let count = self.information().len();
        let unit = |row| (0..count).map(|index| index == row).collect::<Vec<_>>();
        (0..count).map(|row| self.encode(&unit(row))).collect()
    }

    /// H, with a row for each frozen position: H x = 0 for every codeword. The CRC is not part of it.
    pub fn parity_check(&self) -> Vec<Vec<bool>> {
        let row = |frozen: Position| {
            let constraint = self.constraints().iter().find(|own| own.frozen == frozen);
            let terms = constraint.iter().flat_map(|own| &own.sums).chain([&frozen]);
            // u = x F, so the bit of u at `term` sums those of x whose index has all its ones.
            let parity = |at| terms.clone().filter(|&&term| at & term == term).count() % 2 == 1;
            (0..self.n()).map(parity).collect()
        };
        (0..self.n()).filter(|&at| !self.code().carries(at)).map(row).collect()
    }
}
