//! The checks on a code's `construction`.

use super::positions::check_positions;
use crate::code::construct::{BETA, Construction, Design, NR_LENGTH, Term};
use crate::code::{Precoder, Shape, dominates};
use crate::experiment::fault::{Fault, Key};
use crate::experiment::spec::construction::ConstructionSpec;
use crate::experiment::spec::construction::design_point::DesignSpec;
use crate::units::{Db, Position, Probability};

pub struct Context<'a> {
    pub shape: &'a Shape,
    /// Information positions, with those of the CRC.
    pub count: usize,
    pub design_rate: f64,
    pub redesign: bool,
    pub optimizer: Option<String>,
}

impl Context<'_> {
    fn design(&self, spec: DesignSpec, key: &Key) -> Result<Design, Fault> {
        match spec.designs(self.design_rate)[..] {
            _ if spec.has_stray_modulation() => Err(key.at("design_modulation").fault(
                "`design_modulation` comes with the design point of a binary channel",
                "give `design_ebn0_db` or `design_esn0_db`",
            )),
            [design] => Ok(design),
            [] if self.redesign => Ok(spec.awgn(Db(0.0))),
            _ => Err(key.fault(
                "this construction needs exactly one design point",
                format!("give {}, or set `redesign = true` on the code", DesignSpec::KEYS),
            )),
        }
    }

    pub fn check(&mut self, spec: &ConstructionSpec, key: &Key) -> Result<Construction, Fault> {
        use ConstructionSpec as Spec;
        let n = self.shape.n;
        Ok(match spec {
            Spec::Bhattacharyya(design) => Construction::Bhattacharyya(self.design(*design, key)?),
            Spec::Gaussian { design, design_fer: None } => {
                Construction::Gaussian(self.design(*design, key)?)
            }
            Spec::Gaussian { design, design_fer: Some(fer) } if design.is_empty() => {
                Construction::GaussianForRate(Probability(*fer))
            }
            Spec::Gaussian { .. } => {
                return Err(key.fault(
                    "`design_fer` comes with another design point or a modulation",
                    "keep one of them",
                ));
            }
            Spec::TalVardy { design, alphabet } => {
                Construction::TalVardy { design: self.design(*design, key)?, alphabet: *alphabet }
            }
            Spec::Pw { beta } => Construction::Weight(Term::pw(*beta)),
            Spec::Hpw { beta, order } => Construction::Weight(Term::hpw(*beta, *order)),
            Spec::Epw { beta, terms } => {
                Construction::Weight([&Term::pw(*beta), &terms[..]].concat())
            }
            Spec::Nr if n > NR_LENGTH => {
                return Err(key.fault(
                    format!("the 5G sequence ends at n = {NR_LENGTH}, and n is {n}"),
                    "use `pw`, which is close to it",
                ));
            }
            Spec::Nr => Construction::Nr,
            Spec::ReedMuller => Construction::ReedMuller,
            Spec::RmPolar { base, design, min_weight } => {
                let base = match base {
                    None => Construction::Bhattacharyya(self.design(*design, key)?),
                    Some(base) => self.base(base, *design, key)?,
                };
                Construction::RmPolar { base: Box::new(base), min_weight: *min_weight }
            }
            Spec::ExtendedBchSubcode { distance, base, design } => {
                self.check_supercode(*distance, key)?;
                let undesigned = design.is_empty() && !self.redesign;
                let base = match base {
                    None if undesigned => Construction::Weight(Term::pw(BETA)),
                    None => Construction::Gaussian(self.design(*design, key)?),
                    Some(base) => self.base(base, *design, key)?,
                };
                if matches!(base, Construction::Set(_)) {
                    let fix = "give a construction that ranks all positions";
                    return Err(key.at("base").fault("a subcode's `base` cannot be a set", fix));
                }
                Construction::Subcode { base: Box::new(base) }
            }
            Spec::Explicit { information } => {
                self.check_set(information, &key.at("information"))?
            }
            Spec::PartialOrder { generators } => {
                check_positions(generators, n, &key.at("generators"))?;
                let above = |&at: &Position| generators.iter().any(|&least| dominates(at, least));
                self.check_set(&(0..n).filter(above).collect::<Vec<_>>(), &key.at("generators"))?
            }
            Spec::Sequence { order } => {
                check_positions(order, order.len().max(n), &key.at("order"))?;
                if order.len() < n {
                    return Err(key.fault(
                        format!("the order has {} positions, and n is {n}", order.len()),
                        "list every position",
                    ));
                }
                Construction::Sequence(order.clone())
            }
            Spec::Optimizer { name } => {
                self.optimizer = Some(name.clone());
                Construction::Sequence(Vec::new())
            }
            Spec::File(file) => {
                return Err(key.fault(
                    format!("{} was not read", file.path),
                    "name it in a code's construction",
                ));
            }
        })
    }

    fn base(
        &mut self,
        base: &ConstructionSpec,
        design: DesignSpec,
        key: &Key,
    ) -> Result<Construction, Fault> {
        if !design.is_empty() {
            return Err(
                key.fault("`base` comes with a design point", "move the design point into `base`")
            );
        } else if matches!(base, ConstructionSpec::ExtendedBchSubcode { .. }) {
            return Err(key
                .at("base")
                .fault("`ebch-subcode` cannot be a `base`", "make it the construction itself"));
        }
        self.check(base, &key.at("base"))
    }

    /// Refuses an extended BCH code that is too small for the subcode.
    fn check_supercode(&self, distance: usize, key: &Key) -> Result<(), Fault> {
        let Precoder::Sums(sums) = &self.shape.precoder else { return Ok(()) };
        if !self.shape.shortened.is_empty() {
            let message = "shortening sets bits to zero that the extended BCH code constrains";
            return Err(key.fault(message, "use `puncture`"));
        }
        let n = self.shape.n;
        let dimension = self.shape.n - sums.len();
        if dimension < self.count {
            let message = format!(
                "the extended BCH code of length {n} and distance {distance} has dimension {dimension}, and the subcode needs {}",
                self.count
            );
            return Err(key.at("distance").fault(message, "lower `distance` or `k`"));
        }
        Ok(())
    }

    fn check_set(&self, information: &[Position], key: &Key) -> Result<Construction, Fault> {
        check_positions(information, self.shape.n, key)?;
        if information.len() != self.count {
            let fix = format!(
                "list k positions and one for each CRC bit, {} in all, or change `k`",
                self.count
            );
            return Err(
                key.fault(format!("the information set has {} positions", information.len()), fix)
            );
        }
        if let Some(at) =
            information.iter().find(|at| self.shape.shortened.binary_search(at).is_ok())
        {
            return Err(key.fault(
                format!("shortened position {at} cannot be kept known: it carries information"),
                "freeze every shortened position",
            ));
        }
        Ok(Construction::Set(information.to_vec()))
    }
}
