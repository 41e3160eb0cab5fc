//! Finding what a name in the file refers to.

use crate::experiment::fault::{Fault, Key};
use crate::experiment::{Axis, CodeRef, Experiment, Name};

/// The indices of the names that `wanted` covers.
fn covered<'a>(
    what: &str,
    wanted: &str,
    names: impl Iterator<Item = &'a Name> + Clone,
    key: &Key,
) -> Result<Vec<usize>, Fault> {
    let pattern = Name::parse(wanted);
    let found: Vec<_> = names
        .clone()
        .enumerate()
        .filter(|(_, name)| pattern.covers(name))
        .map(|(index, _)| index)
        .collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let known: Vec<_> = names
        .map(
            |name| {
                if name.family == pattern.family { name.to_string() } else { name.family.clone() }
            },
        )
        .collect();
    Err(key.unknown(what, wanted, known.iter().map(String::as_str)))
}

fn single(what: &str, wanted: &str, found: Vec<usize>, key: &Key) -> Result<usize, Fault> {
    match found[..] {
        [index] => Ok(index),
        _ => Err(key.fault(
            format!("the {what} `{wanted}` is a sweep of {}", found.len()),
            format!("name one member, as in \"{wanted}[key=value]\""),
        )),
    }
}

impl Experiment {
    pub fn find_codes(&self, wanted: &[String], key: &Key) -> Result<Vec<CodeRef>, Fault> {
        let names = self
            .codes
            .iter()
            .map(|code| &code.name)
            .chain(self.optimizers.iter().map(|optimizer| &optimizer.name));
        let mut found = Vec::new();
        for (place, wanted) in wanted.iter().enumerate() {
            let reference = |index: usize| {
                index.checked_sub(self.codes.len()).map_or(CodeRef::Built(index), CodeRef::Found)
            };
            found.extend(
                covered("code", wanted, names.clone(), &key.at(place))?.into_iter().map(reference),
            );
        }
        Ok(found)
    }

    pub fn find_decoders(&self, wanted: &str, key: &Key) -> Result<Vec<usize>, Fault> {
        covered("decoder", wanted, self.decoders.iter().map(|decoder| &decoder.name), key)
    }

    pub fn find_optimizer(&self, wanted: &str, key: &Key) -> Result<usize, Fault> {
        single(
            "optimizer",
            wanted,
            covered(
                "optimizer",
                wanted,
                self.optimizers.iter().map(|optimizer| &optimizer.name),
                key,
            )?,
            key,
        )
    }

    pub fn find_channel(
        &self,
        wanted: &str,
        axis: Option<Axis>,
        key: &Key,
    ) -> Result<usize, Fault> {
        let names = || self.channels.iter().map(|(name, _)| name.as_str());
        let index = names()
            .position(|name| name == wanted)
            .ok_or_else(|| key.unknown("channel", wanted, names()))?;
        let axes = self.channels[index].1.axes();
        match axis.filter(|axis| !axes.contains(axis)) {
            Some(axis) => Err(key.fault(
                format!("the channel `{wanted}` is not set by `{}`", axis.key()),
                format!("give `{}`", axes[0].key()),
            )),
            None => Ok(index),
        }
    }
}
