//! The checks that make a `[code.NAME]` table a code that can be built.

use super::constructions::Context;
use super::positions::check_positions;
use super::precoders::{check_frozen, check_precodable};
use crate::code::construct::{Construction, extended_bch_sums};
use crate::code::{Precoder, Shape};
use crate::experiment::fault::{Fault, Key};
use crate::experiment::name::Name;
use crate::experiment::spec::channel::{ChannelSpec, Level};
use crate::experiment::spec::code::{CodeSpec, Pattern};
use crate::experiment::spec::construction::ConstructionSpec;
use crate::units::Position;
use serde::Serialize;

/// A checked code.
#[derive(Clone, Debug, Serialize)]
pub struct CodeDef {
    #[serde(skip)]
    pub name: Name,
    pub shape: Shape,
    pub k: usize,
    pub redesign: bool,
    pub design_rate: f64,
    /// The search whose result the construction waits for.
    pub order_from: Option<usize>,
    /// Its design is replaced if the code is redesigned, and an empty order or set by a search's.
    pub construction: Construction,
}

impl CodeDef {
    /// The construction of a code that is redesigned, at one point.
    pub fn construction_at(&self, channel: ChannelSpec, level: Level) -> Construction {
        self.construction.redesigned(channel.noise(level, self.design_rate).design())
    }

    pub fn rate(&self) -> f64 {
        self.k as f64 / self.shape.sent() as f64
    }
}

impl Pattern {
    fn positions(&self, n: usize, key: &Key) -> Result<Vec<Position>, Fault> {
        match *self {
            Self::Ruled { count, .. } if count >= n => Err(key.fault(
                format!("`count` = {count} leaves nothing to send"),
                format!("give less than n = {n}"),
            )),
            Self::Ruled { rule, count } => Ok(rule.positions(n, count)),
            Self::Listed(ref listed) => {
                let mut sorted = listed.clone();
                sorted.sort_unstable();
                check_positions(listed, n, key).map(|()| sorted)
            }
        }
    }
}

impl CodeSpec {
    /// `None` for a code that `min_rate` or `max_rate` leaves out. If the construction is an
    /// optimizer's, also returns its name.
    pub fn check(&self, name: Name, key: &Key) -> Result<Option<(CodeDef, Option<String>)>, Fault> {
        let (shape, k) = (self.shape(key)?, self.k);
        let (count, sent) = (k + shape.crc_bits(), shape.sent());
        // Only a given set may put more bits into a block than puncturing leaves capacity for.
        let given = matches!(self.construction, ConstructionSpec::Explicit { .. });
        let room = if given && sent > 0 { sent + shape.punctured.len() } else { sent };
        let too_low = self.min_rate.is_some_and(|rate| (k as f64) < rate.0 * sent as f64);
        if too_low || self.max_rate.is_some_and(|rate| count as f64 > rate.0 * sent as f64) {
            return Ok(None);
        } else if count > room {
            let message = format!(
                "k = {k} with {} CRC bits does not fit into the {sent} bits sent",
                shape.crc_bits()
            );
            return Err(key.at("k").fault(message, "lower `k` or raise `n`"));
        }
        let design_rate = self.design_rate.unwrap_or(k as f64 / sent as f64);
        let mut context =
            Context { shape: &shape, count, design_rate, redesign: self.redesign, optimizer: None };
        let construction = context.check(&self.construction, &key.at("construction"))?;
        let optimizer = context.optimizer;
        if self.precoder.is_some() {
            let known = Some(&construction).filter(|_| !self.redesign && optimizer.is_none());
            check_frozen(&shape, k, known, &key.at("precoder"))?;
        }
        Ok(Some((
            CodeDef {
                name,
                shape,
                k,
                redesign: self.redesign,
                design_rate,
                order_from: None,
                construction,
            },
            optimizer,
        )))
    }

    fn shape(&self, key: &Key) -> Result<Shape, Fault> {
        let n = self.n;
        if !n.is_power_of_two() {
            let above = n.next_power_of_two();
            let fix = format!(
                "use n = {} or {above}; to send {n} bits, add shorten = {{ rule = \"wang-liu\", count = {} }} to n = {above}",
                above / 2,
                above - n
            );
            return Err(key.at("n").fault(format!("n = {n} is not a power of two"), fix));
        }
        let positions = |pattern: &Option<Pattern>, name| {
            pattern.as_ref().map_or(Ok(Vec::new()), |pattern| pattern.positions(n, &key.at(name)))
        };
        let crc = self.crc.as_ref().map(|crc| crc.check(&key.at("crc"))).transpose()?;
        let shape = Shape {
            n,
            crc,
            systematic: self.systematic,
            punctured: positions(&self.puncture, "puncture")?,
            shortened: positions(&self.shorten, "shorten")?,
            precoder: Precoder::FrozenZeros,
        };
        if let Some(both) =
            shape.punctured.iter().find(|at| shape.shortened.binary_search(at).is_ok())
        {
            return Err(key.at("shorten").fault(
                format!("position {both} is both punctured and shortened"),
                "list it once",
            ));
        }
        if let Some((at, above)) = shape.shortening_gap() {
            let message = format!(
                "shortened position {at} cannot be kept known: it depends on position {above}, which is not shortened"
            );
            return Err(key
                .at("shorten")
                .fault(message, format!("shorten {above} too, or use the rule \"wang-liu\"")));
        }
        Ok(Shape { precoder: self.precoder(&shape, key)?, ..shape })
    }

    fn precoder(&self, shape: &Shape, key: &Key) -> Result<Precoder, Fault> {
        match (&self.precoder, &self.construction) {
            (Some(_), ConstructionSpec::ExtendedBchSubcode { .. }) => {
                Err(key.at("precoder").fault(
                    "`ebch-subcode` brings its own constraints",
                    "remove `precoder`, or use another construction",
                ))
            }
            (Some(precoder), _) => precoder.check(shape, &key.at("precoder")),
            (None, &ConstructionSpec::ExtendedBchSubcode { distance, .. }) => {
                check_precodable(shape, &key.at("construction"))?;
                Ok(Precoder::Sums(extended_bch_sums(shape.n, distance)))
            }
            (None, _) => Ok(Precoder::FrozenZeros),
        }
    }
}
