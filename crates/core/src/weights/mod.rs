//! Counting the codewords of low weight.

mod all_words;
mod minimum_weight;
#[cfg(test)]
mod tests;
mod walk;

pub use minimum_weight::led_by;
pub use walk::list_words;

use crate::code::packed::MotherCode;
use crate::code::{Code, row_weight};
use crate::decode::final_list;
use crate::halt::{self, Halt};
use crate::simd::Simd;
use crate::units::Position;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A limit on work, in elementary operations and not in time, so that results repeat.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Budget(pub u64);

/// The budget ran out, or the run was interrupted.
#[derive(Debug, PartialEq, Eq)]
pub struct Spent;

impl Budget {
    fn spend(&mut self, work: usize) -> Result<(), Spent> {
        self.0 = self.0.checked_sub(work as u64).ok_or(Spent)?;
        halt::check().map_err(|_| Spent)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    /// Without it, only the minimum weight is counted.
    pub max_weight: Option<usize>,
    pub budget: Budget,
    /// The list size of the list method, which takes over when the budget runs out.
    pub list: usize,
}

/// The number of codewords of one weight, not counting the zero message. Weights count sent bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Line {
    pub weight: usize,
    pub count: u64,
    /// If false, the count is a lower bound.
    pub exact: bool,
}

type Spectrum = BTreeMap<usize, u128>;

/// The weights that occur, rising. If the search was cut short, the last line is not exact, even
/// if its count has to be zero for that.
pub fn enumerate(code: &Code, request: Request, simd: Simd) -> Result<Vec<Line>, Halt> {
    let mut spectrum = Spectrum::new();
    let mut first_open = None;
    for block in code.blocks() {
        let mut own = Spectrum::new();
        let mut open_from = 0;
        let complete = count_exactly(&block, request, &mut own, &mut open_from).is_ok();
        halt::check()?;
        if !complete {
            raise(&mut own, by_list(&block, request.list, simd));
            first_open = Some(open_from.min(first_open.unwrap_or(usize::MAX)));
        }
        spectrum = direct_sum(&spectrum, &own);
    }
    let complete = first_open.is_none();
    let open_from = first_open.unwrap_or(0);
    let last = request.max_weight.or(spectrum.keys().next().copied()).unwrap_or(open_from);
    if !complete {
        spectrum.entry(last).or_insert(0);
    }
    let line = |(&weight, &count): (&usize, &u128)| Line {
        weight,
        count: count.min(i64::MAX as u128) as u64,
        exact: (complete || weight < open_from) && count <= i64::MAX as u128,
    };
    Ok(spectrum.range(..=last).map(line).collect())
}

/// No codeword that the `lines` of an unfinished enumeration lack has a lower weight than this.
pub fn missing_from(code: &Code, request: Request, lines: &[Line]) -> usize {
    let of_block = |block: &Code| block.shape.least_weight(block.lightest_row());
    let by_rows = code.blocks().iter().map(of_block).min().unwrap_or(0);
    let by_lines = lines.iter().map(|line| match line {
        Line { exact: true, .. } => line.weight + 1,
        // A search for the minimum weight that found nothing says how far it came.
        Line { count: 0, .. } if request.max_weight.is_none() => line.weight,
        _ => 0,
    });
    by_lines.fold(by_rows, usize::max)
}

/// The spectrum of the frames that have a word of one block, of the other, or of both.
fn direct_sum(first: &Spectrum, second: &Spectrum) -> Spectrum {
    let mut joined = first.clone();
    for (&weight, &count) in second {
        for (&other_weight, &other_count) in first.iter().chain([(&0, &1)]) {
            let sum = joined.entry(weight + other_weight).or_insert(0);
            *sum = sum.saturating_add(count.saturating_mul(other_count));
        }
    }
    joined
}

/// Fills `spectrum`, which at any time is exact below `open_from` and a lower bound from there on.
fn count_exactly(
    code: &Code,
    request: Request,
    spectrum: &mut Spectrum,
    open_from: &mut usize,
) -> Result<(), Spent> {
    let shape = &code.shape;
    let mut budget = request.budget;
    if all_words::suits(code, budget) {
        return all_words::count(code, budget, spectrum);
    }
    let min_row_weight = code.lightest_row();
    *open_from = shape.least_weight(min_row_weight);
    let limit = request.max_weight.unwrap_or(usize::MAX).min(shape.sent());
    let sends_each_once = shape.punctured.is_empty() && shape.repeated == 0;
    let plain = shape.crc.is_none() && sends_each_once && code.constraints().is_empty();
    if plain && min_row_weight <= limit {
        let mask = code.mask();
        for &row in code.information().iter().filter(|&&at| row_weight(at) == min_row_weight) {
            led_by(&mask, row, &mut budget, spectrum.entry(min_row_weight).or_insert(0))?;
        }
        *open_from = min_row_weight + 1;
    }
    while *open_from <= limit && (request.max_weight.is_some() || spectrum.is_empty()) {
        // Each pass repeats the ones before, so towards a given limit they take longer strides.
        let stride = if request.max_weight.is_some() { *open_from / 4 } else { 0 };
        let mut found = Spectrum::new();
        let next = count_up_to(code, limit.min(*open_from + stride), &mut budget, &mut found);
        raise(spectrum, found);
        *open_from = next?;
    }
    Ok(())
}

fn count_up_to(
    code: &Code,
    bound: usize,
    budget: &mut Budget,
    found: &mut Spectrum,
) -> Result<usize, Spent> {
    list_words(code, bound, budget, &mut |weight, _| {
        *found.entry(weight).or_insert(0) += 1;
        Ok(())
    })
}

fn raise(spectrum: &mut Spectrum, bounds: Spectrum) {
    for (weight, bound) in bounds {
        let count = spectrum.entry(weight).or_insert(0);
        *count = bound.max(*count);
    }
}

fn by_list(code: &Code, list: usize, simd: Simd) -> Spectrum {
    let weights = code.shape.position_weights();
    let mut spectrum = Spectrum::new();
    for support in list_by_decoding(code, list, simd) {
        let weight = support.iter().map(|&at| weights[at]).sum();
        *spectrum.entry(weight).or_insert(0) += 1;
    }
    spectrum
}

/// The positions of the ones of some low-weight codewords. Li, Shen and Tse (2012): list decoding of the
/// noiseless zero word ends with such words.
pub fn list_by_decoding(code: &Code, list: usize, simd: Simd) -> Vec<Vec<Position>> {
    let sent: Vec<_> =
        code.shape.position_weights().iter().map(|&weight| weight.min(256) as i16).collect();
    // Keeps the list's LLRs within a quarter of a gigabyte.
    let list = list.min((1 << 26) / code.n());
    let mut supports = final_list(simd, &MotherCode::new(code), &sent, list);
    supports.retain(|support| {
        let mut word = vec![false; code.n()];
        support.iter().for_each(|&at| word[at] = true);
        !support.is_empty() && code.read(&word).1
    });
    supports
}
