//! The steps that the reference decoders share, in `f64`.

use super::BoxPlus;
use crate::code::Code;
use crate::units::Position;

pub fn min_sum(a: f64, b: f64) -> f64 {
    a.abs().min(b.abs()) * a.signum() * b.signum()
}

/// The box-plus correction ln(1 + e^-|L|).
pub fn correction(llr: f64) -> f64 {
    if llr.abs() < 37.0 { (-llr.abs()).exp().ln_1p() } else { 0.0 }
}

/// What a rule takes for that correction.
pub fn correction_under(rule: BoxPlus, llr: f64) -> f64 {
    match rule {
        BoxPlus::MinSum => 0.0,
        BoxPlus::Exact => correction(llr),
        BoxPlus::Quadratic => (2.45 - llr.abs()).max(0.0).powi(2) / 9.8,
    }
}

pub fn f(rule: BoxPlus, a: f64, b: f64) -> f64 {
    match rule {
        BoxPlus::MinSum => min_sum(a, b),
        _ => min_sum(a, b) + correction_under(rule, a + b) - correction_under(rule, a - b),
    }
}

pub fn f_all(rule: BoxPlus, llr: &[f64]) -> Vec<f64> {
    let half = llr.len() / 2;
    (0..half).map(|i| f(rule, llr[i], llr[half + i])).collect()
}

pub fn g_all(llr: &[f64], left: &[bool]) -> Vec<f64> {
    (0..left.len()).map(|i| llr[left.len() + i] + if left[i] { -llr[i] } else { llr[i] }).collect()
}

pub fn combine(left: &[bool], right: &[bool]) -> Vec<bool> {
    left.iter().zip(right).map(|(a, b)| a ^ b).chain(right.iter().copied()).collect()
}

/// For each position of u, the earlier ones that it sums if it is frozen; else nothing.
pub fn frozen_sums(code: &Code) -> Vec<Option<Vec<Position>>> {
    let mut sums: Vec<_> = code.mask().iter().map(|carries| (!carries).then(Vec::new)).collect();
    for constraint in code.constraints() {
        sums[constraint.frozen] = Some(constraint.sums);
    }
    sums
}

/// The sum of some bits of u.
pub fn sum(u: &[bool], terms: &[Position]) -> bool {
    terms.iter().fold(false, |sum, &term| sum ^ u[term])
}
