//! Choosing a decoder.

use super::{Error, require};
use crate::code::MAX_LENGTH;
use crate::decode::{self, BoxPlus, DynamicFlips, List, MOST_FLIPS, Members};
use crate::units::Seed;

/// A decoding algorithm and its settings.
///
/// A constructor takes what its decoder cannot do without. Each other key of a `[decoder]` table is
/// a method, which fails on a decoder that has no such setting.
///
/// ```
/// use polarlab::Decoder;
///
/// let list = Decoder::scl(32)?.adaptive()?.exact_box_plus()?;
/// let flip = Decoder::dynamic_flip(50, 2)?.alpha(0.4)?;
/// assert!(Decoder::sc().adaptive().is_err());
/// # Ok::<(), polarlab::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Decoder(pub(crate) decode::Decoder);

impl Decoder {
    /// Successive cancellation with min-sum.
    pub fn sc() -> Self {
        Self(decode::Decoder::Sc(decode::Sc { box_plus: BoxPlus::MinSum }))
    }

    /// List decoding with min-sum and 1 to 1024 paths, aided by the code's CRC if it has one.
    pub fn scl(list: usize) -> Result<Self, Error> {
        require((1..=1024).contains(&list), || format!("a list of {list} is not from 1 to 1024"))?;
        Ok(Self(decode::Decoder::Scl(decode::Scl {
            box_plus: BoxPlus::MinSum,
            list: List::fixed(list),
        })))
    }

    /// Belief propagation with at most this many iterations, and at least one.
    pub fn bp(iterations: u32) -> Result<Self, Error> {
        require(iterations > 0, || "BP needs at least one iteration".into())?;
        Ok(Self(decode::Decoder::Bp(decode::Bp { iterations, min_sum_scale: None })))
    }

    /// Soft cancellation with min-sum and at most this many iterations, and at least one.
    pub fn scan(iterations: u32) -> Result<Self, Error> {
        require(iterations > 0, || "SCAN needs at least one iteration".into())?;
        Ok(Self(decode::Decoder::Scan(decode::Scan {
            box_plus: BoxPlus::MinSum,
            iterations,
            early_stop: true,
        })))
    }

    /// An ensemble of 1 to 1024 min-sum decoders with `list` paths each, on as many automorphisms
    /// of the code. They are those that an experiment with this `seed` draws. Decoding a code that
    /// has too few is an error.
    pub fn ensemble(size: usize, list: usize, seed: u64) -> Result<Self, Error> {
        require((1..=1024).contains(&size), || format!("a size of {size} is not from 1 to 1024"))?;
        Self::scl(list)?;
        let ensemble = Members::new(size, list, Seed(seed));
        Ok(Self(decode::Decoder::Ensemble(decode::Ensemble {
            box_plus: BoxPlus::MinSum,
            members: ensemble,
        })))
    }

    /// SC-Flip with min-sum and up to so many `attempts` of one flip each. The code needs a CRC.
    pub fn flip(attempts: u16) -> Self {
        let box_plus = BoxPlus::MinSum;
        let attempts = attempts.into();
        Self(decode::Decoder::Flip(decode::Flip { box_plus, attempts, candidates: None }))
    }

    /// SC with its first `order` wrong decisions corrected, from 1 to 8: the bound for as many flips.
    /// It reads the word that was sent, so only a [`Simulation`](super::Simulation) can use it.
    pub fn oracle(order: u32) -> Result<Self, Error> {
        check_order(order)?;
        let box_plus = BoxPlus::MinSum;
        Ok(Self(match order {
            1 => decode::Decoder::Oracle(decode::Oracle { box_plus }),
            _ => decode::Decoder::RepeatedOracle(decode::RepeatedOracle { box_plus, order }),
        }))
    }

    /// Dynamic SC-Flip with min-sum, up to 65,535 `attempts` of 1 to `order` flips each, and the
    /// metric's parameter at 0.3. The order is at most 8, and the code needs a CRC.
    pub fn dynamic_flip(attempts: u16, order: u32) -> Result<Self, Error> {
        check_order(order)?;
        let flips =
            DynamicFlips { attempts: attempts.into(), order, alpha: DynamicFlips::USUAL_ALPHA };
        Ok(Self(decode::Decoder::DynamicFlip(decode::DynamicFlip {
            box_plus: BoxPlus::MinSum,
            flips,
            candidates: None,
        })))
    }
}

/// The settings.
impl Decoder {
    /// Takes the exact box-plus in place of min-sum, and for a list the exact path metric. BP has it
    /// from the start.
    pub fn exact_box_plus(mut self) -> Result<Self, Error> {
        use decode::Decoder as Any;
        match &mut self.0 {
            Any::Sc(decode::Sc { box_plus, .. })
            | Any::Scl(decode::Scl { box_plus, .. })
            | Any::Scan(decode::Scan { box_plus, .. })
            | Any::Ensemble(decode::Ensemble { box_plus, .. })
            | Any::Flip(decode::Flip { box_plus, .. })
            | Any::DynamicFlip(decode::DynamicFlip { box_plus, .. })
            | Any::Oracle(decode::Oracle { box_plus, .. })
            | Any::RepeatedOracle(decode::RepeatedOracle { box_plus, .. }) => {
                *box_plus = BoxPlus::Exact;
            }
            _ => return Err(only_for("exact_box_plus", "a decoder that starts with min-sum")),
        }
        Ok(self)
    }

    /// Makes SCL start with one path, and double its list until a path passes the CRC.
    pub fn adaptive(mut self) -> Result<Self, Error> {
        let decode::Decoder::Scl(scl) = &mut self.0 else {
            return Err(only_for("adaptive", "SCL"));
        };
        scl.list.adaptive = true;
        Ok(self)
    }

    /// Lets the CRC choose only from the best 1 to 1024 `paths` of SCL.
    pub fn checked(mut self, paths: usize) -> Result<Self, Error> {
        require((1..=1024).contains(&paths), || format!("{paths} paths are not from 1 to 1024"))?;
        let decode::Decoder::Scl(scl) = &mut self.0 else { return Err(only_for("checked", "SCL")) };
        scl.list.checked = paths;
        Ok(self)
    }

    /// Gives BP min-sum times a `factor` from 0.01 to 1 in place of the box-plus.
    pub fn min_sum_scale(mut self, factor: f64) -> Result<Self, Error> {
        check_factor("min_sum_scale", factor)?;
        let decode::Decoder::Bp(bp) = &mut self.0 else {
            return Err(only_for("min_sum_scale", "BP"));
        };
        bp.min_sum_scale = Some(factor);
        Ok(self)
    }

    /// Whether SCAN ends a frame once its decisions on u and on x agree, as it does at first.
    pub fn early_stop(mut self, stops: bool) -> Result<Self, Error> {
        let decode::Decoder::Scan(scan) = &mut self.0 else {
            return Err(only_for("early_stop", "SCAN"));
        };
        scan.early_stop = stops;
        Ok(self)
    }

    /// Lets SC-Flip flip only these positions, such as a code's
    /// [critical set](super::PolarCode::critical_set).
    pub fn candidates(mut self, positions: &[usize]) -> Result<Self, Error> {
        let distinct: std::collections::BTreeSet<_> =
            positions.iter().filter(|&&at| at < MAX_LENGTH).collect();
        require(distinct.len() == positions.len(), || {
            format!("the candidates must be different positions below {MAX_LENGTH}")
        })?;
        if !matches!(self.0, decode::Decoder::Flip(_) | decode::Decoder::DynamicFlip(_)) {
            return Err(only_for("candidates", "SC-Flip"));
        }
        self.0.set_candidates(positions.to_vec());
        Ok(self)
    }

    /// Sets the parameter of dynamic SC-Flip's metric, from 0.01 to 1.
    pub fn alpha(mut self, alpha: f64) -> Result<Self, Error> {
        check_factor("alpha", alpha)?;
        let decode::Decoder::DynamicFlip(flip) = &mut self.0 else {
            return Err(only_for("alpha", "dynamic SC-Flip"));
        };
        flip.flips.alpha = alpha;
        Ok(self)
    }
}

fn only_for(setting: &str, decoders: &str) -> Error {
    Error(format!("`{setting}` is a setting of {decoders}, which this decoder is not"))
}

fn check_factor(setting: &str, value: f64) -> Result<(), Error> {
    require((0.01..=1.0).contains(&value), || format!("{setting} = {value} is not from 0.01 to 1"))
}

fn check_order(order: u32) -> Result<(), Error> {
    require((1..=MOST_FLIPS as u32).contains(&order), || {
        format!("an order of {order} is not from 1 to {MOST_FLIPS}")
    })
}
