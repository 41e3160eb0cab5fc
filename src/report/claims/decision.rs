//! From the measured values of a claim to its verdict.

use crate::experiment::spec::claim::Verdict;
use crate::experiment::{Claim, Relation};
use crate::simulate::Estimate;
use std::cmp::Ordering;

/// The accepted values, with both ends.
#[derive(Clone, Copy)]
pub struct Band {
    pub from: f64,
    pub to: f64,
}

impl Band {
    pub fn of(claim: &Claim) -> Self {
        let divided = claim.stated() / claim.factor;
        let multiplied = claim.stated() * claim.factor;
        let from = divided.min(multiplied) - claim.tolerance;
        let to = divided.max(multiplied) + claim.tolerance;
        match claim.relation {
            Relation::About => Self { from, to },
            Relation::AtLeast => Self { from, to: f64::INFINITY },
            Relation::AtMost => Self { from: f64::NEG_INFINITY, to },
        }
    }
}

/// A measured value, held against the number that is stated for it.
#[derive(Clone)]
pub struct Finding {
    /// Which of the claim's statements it belongs to.
    pub statement: usize,
    /// The reading that it was measured under, in words. Without one it is a reading by itself.
    pub reading: Option<String>,
    pub estimate: Estimate,
    pub verdict: Verdict,
    /// How far it lies outside the band, as a share of the stated number. Inside it is negative.
    excess: f64,
}

impl Finding {
    pub fn new(statement: usize, claim: &Claim, estimate: Estimate) -> Self {
        let Band { from, to } = Band::of(claim);
        let verdict = match estimate {
            _ if from <= estimate.low && estimate.high <= to => Verdict::Reproduced,
            _ if estimate.high < from || to < estimate.low => Verdict::Differs,
            _ => Verdict::Inconclusive,
        };
        let scale = if claim.stated() == 0.0 { 1.0 } else { claim.stated().abs() };
        let excess = (from - estimate.value).max(estimate.value - to) / scale;
        Self { statement, reading: None, estimate, verdict, excess }
    }

    fn severity(&self, other: &Self) -> Ordering {
        self.verdict.cmp(&other.verdict).then(self.excess.total_cmp(&other.excess))
    }
}

pub struct Reading {
    pub name: Option<String>,
    pub verdict: Verdict,
}

pub struct Decision {
    pub verdict: Verdict,
    /// The finding that stands for all in the table of claims.
    pub shown: Finding,
    pub readings: Vec<Reading>,
}

/// Every finding must hold. The one shown has the worst verdict, and of those lies farthest out.
pub fn of_all(findings: &[Finding]) -> Option<Decision> {
    let shown = findings.iter().max_by(|a, b| a.severity(b))?.clone();
    Some(Decision { verdict: shown.verdict, shown, readings: Vec::new() })
}

/// A reading holds if all its findings do. The claim depends on the reading if one holds and
/// another fails. It shows the first statement that has the worst verdict, with an interval that
/// spans all readings.
pub fn of_readings(findings: &[Finding]) -> Option<Decision> {
    let mut readings: Vec<Reading> = Vec::new();
    for finding in findings {
        let is_its = |known: &&mut Reading| known.name.is_some() && known.name == finding.reading;
        match readings.iter_mut().find(is_its) {
            Some(known) => known.verdict = known.verdict.max(finding.verdict),
            None => {
                readings.push(Reading { name: finding.reading.clone(), verdict: finding.verdict })
            }
        }
    }
    let worst = readings.iter().map(|reading| reading.verdict).max()?;
    let best = readings.iter().map(|reading| reading.verdict).min()?;
    let verdict = match (best, worst) {
        _ if best == worst => worst,
        (Verdict::Reproduced, Verdict::Differs) => Verdict::Depends,
        _ => Verdict::Inconclusive,
    };
    let statement = findings.iter().find(|finding| finding.verdict == worst)?.statement;
    let alike = || findings.iter().filter(|finding| finding.statement == statement);
    let mut shown = alike().max_by(|a, b| a.severity(b))?.clone();
    for Finding { estimate, .. } in alike() {
        shown.estimate.low = shown.estimate.low.min(estimate.low);
        shown.estimate.high = shown.estimate.high.max(estimate.high);
    }
    Some(Decision { verdict, shown, readings })
}
