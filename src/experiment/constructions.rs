//! The `construction` of a code: its kinds and keys, and their checks.

use super::codes::check_positions;
use super::fault::{Fault, Key};
use crate::code::Shape;
use crate::code::construct::{BETA, Construction, Design, NR_LENGTH, Term};
use crate::units::{Db, Position, Probability};
use schemars::JsonSchema;
use serde::Deserialize;

/// The channel to design for. Exactly one key is given, or none if the code is redesigned.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub struct DesignSpec {
    /// Design for AWGN at this Eb/N0.
    design_ebn0_db: Option<Db>,
    /// Design for AWGN at this Es/N0 for each bit sent.
    design_esn0_db: Option<Db>,
    /// Design for the BEC with this erasure probability.
    design_erasure: Option<Probability>,
    /// Design for the BSC with this crossover probability.
    design_crossover: Option<Probability>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum ConstructionSpec {
    /// By Bhattacharyya parameters, from exp(-Es/N0).
    Bhattacharyya(DesignSpec),
    /// By the Gaussian approximation.
    Gaussian {
        #[serde(flatten)]
        design: DesignSpec,
        /// In place of a design point: search the SNR at which it predicts this FER under SC.
        #[schemars(range(min = 1e-15, max = 0.99))]
        design_fer: Option<f64>,
    },
    /// By the error rates of degraded bit channels.
    TalVardy {
        #[serde(flatten)]
        design: DesignSpec,
        /// The number of outputs that a channel is merged down to.
        #[serde(default = "alphabet")]
        #[schemars(range(min = 4, max = 1024))]
        alphabet: usize,
    },
    /// By polarization weight.
    Pw {
        /// The base of the expansion.
        #[serde(default = "beta")]
        #[schemars(range(min = 0.01, max = 100))]
        beta: f64,
    },
    /// By higher-order polarization weight.
    Hpw {
        /// The base of the expansion.
        #[serde(default = "beta")]
        #[schemars(range(min = 0.01, max = 100))]
        beta: f64,
        /// The highest order of base.
        #[serde(default = "first_order")]
        #[schemars(range(max = 8))]
        order: u32,
    },
    /// By extended polarization weight.
    Epw {
        /// The base of the expansion.
        #[serde(default = "rounded_beta")]
        #[schemars(range(min = 0.01, max = 100))]
        beta: f64,
        /// The further terms.
        #[serde(default = "Term::epw_extension")]
        terms: Vec<Term>,
    },
    /// By the sequence of 3GPP TS 38.212, up to length 1024.
    #[serde(rename = "5g")]
    Nr,
    /// By row weight.
    ReedMuller,
    /// By a base order, without its lightest rows.
    RmPolar {
        /// The construction that gives the order. Left out, `bhattacharyya` at this design point.
        base: Option<Box<ConstructionSpec>>,
        #[serde(flatten)]
        design: DesignSpec,
        /// The lightest row to keep. Left out, twice the lightest that the base would take.
        #[schemars(range(min = 1))]
        min_weight: Option<usize>,
    },
    /// These positions.
    Explicit {
        /// The k information positions, and those of the CRC.
        information: Vec<Position>,
    },
    /// By this order.
    Sequence {
        /// Every position, best first. Those beyond the block are skipped.
        order: Vec<Position>,
    },
    /// By the order that a `sequence-search` finds. From any other optimizer, its information set and
    /// punctured positions.
    Optimizer {
        /// The optimizer.
        name: String,
    },
    /// From a file: AFF3CT's .pc, NumPy's .npy, or text with indices or a mask.
    File(super::code_file::FileSpec),
}

fn alphabet() -> usize {
    128
}

fn beta() -> f64 {
    BETA
}

fn rounded_beta() -> f64 {
    1.1892
}

fn first_order() -> u32 {
    1
}

pub struct Context<'a> {
    pub shape: &'a Shape,
    /// Information positions, with those of the CRC.
    pub count: usize,
    pub design_rate: f64,
    pub redesign: bool,
    pub optimizer: Option<String>,
}

impl Context<'_> {
    fn designs(&self, spec: DesignSpec) -> Vec<Design> {
        let from_ebn0 =
            spec.design_ebn0_db.map(|ebn0| Design::Awgn(Db(ebn0.0 + Db::of(self.design_rate).0)));
        let others = [
            spec.design_esn0_db.map(Design::Awgn),
            spec.design_erasure.map(Design::Bec),
            spec.design_crossover.map(Design::Bsc),
        ];
        others.into_iter().chain([from_ebn0]).flatten().collect()
    }

    fn design(&self, spec: DesignSpec, key: &Key) -> Result<Design, Fault> {
        match self.designs(spec)[..] {
            [design] => Ok(design),
            [] if self.redesign => Ok(Design::Awgn(Db(0.0))),
            _ => Err(key.fault(
                "this construction needs exactly one design point",
                "give `design_ebn0_db`, `design_esn0_db`, `design_erasure` or `design_crossover`, or set `redesign = true` on the code",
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
            Spec::Gaussian { design, design_fer: Some(fer) }
                if self.designs(*design).is_empty() =>
            {
                Construction::GaussianForRate(Probability(*fer))
            }
            Spec::Gaussian { .. } => {
                return Err(
                    key.fault("`design_fer` comes with another design point", "keep one of them")
                );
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
                    Some(base) if self.designs(*design).is_empty() => {
                        self.check(base, &key.at("base"))?
                    }
                    Some(_) => {
                        return Err(key.fault(
                            "`base` comes with a design point",
                            "move the design point into `base`",
                        ));
                    }
                };
                Construction::RmPolar { base: Box::new(base), min_weight: *min_weight }
            }
            Spec::Explicit { information } => {
                self.check_set(information, &key.at("information"))?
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
