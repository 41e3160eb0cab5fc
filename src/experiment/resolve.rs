//! Expands the sweeps of a conforming document and resolves its names into an [`Experiment`].

use super::codes::{CodeSpec, check_positions};
use super::fault::{Fault, Key};
use super::spec::*;
use super::*;
use crate::code::MAX_LENGTH;
use crate::decode::List;
use crate::units::{Db, Probability};
use crate::weights::Budget;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// The most memory that one thread's decoder may need.
const MAX_MEMORY: u64 = 8 << 30;
/// The most positions that all codes together may have.
const MAX_POSITIONS: usize = 1 << 28;

pub fn typed<T: DeserializeOwned>(value: &Value, key: &Key) -> Result<T, Fault> {
    T::deserialize(value).map_err(|error| {
        key.fault(format!("`{}`: {error}", key.name()), "`polarlab schema` prints the format")
    })
}

fn too_many(key: &Key, what: &str) -> Fault {
    key.fault(
        format!("this expands to more than the limit of {MAX_STAGES} {what}"),
        "thin the sweeps, or split the experiment",
    )
}

/// Each table of a section, once for each combination of its sweeps.
fn members<T: DeserializeOwned>(
    document: &Value,
    section: &str,
    sweeps: &[Key],
) -> Result<Vec<(Name, T, Key)>, Fault> {
    let mut members = Vec::new();
    for (family, table) in document[section].as_object().into_iter().flatten() {
        let key = Key::top(section).at(family);
        if family.is_empty() || !Name::parse(family).parameters.is_empty() {
            return Err(key.fault(
                format!("`{family}` cannot be a name"),
                "brackets with values are kept for the members of a sweep",
            ));
        }
        let mut variants = vec![(Name::parse(family), table.clone())];
        for sweep in sweeps.iter().filter(|sweep| sweep.0.starts_with(&key.0)) {
            let pointer = format!("/{}", sweep.0[2..].join("/"));
            let values =
                table.pointer(&pointer).and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
            if members.len() + variants.len() * values.len() > MAX_STAGES {
                return Err(too_many(sweep, "members"));
            }
            let vary = |(name, mut table): (Name, Value)| {
                table.pointer_mut(&pointer).map(Value::take);
                let parameter = if name.parameter(sweep.name()).is_some() {
                    sweep.0[2..].join(".")
                } else {
                    sweep.name().to_owned()
                };
                let pointer = &pointer;
                values.iter().map(move |value| {
                    let mut table = table.clone();
                    table.pointer_mut(pointer).into_iter().for_each(|place| *place = value.clone());
                    (name.with(&parameter, value.as_f64().unwrap_or(0.0)), table)
                })
            };
            if let Some(index) =
                (1..values.len().min(2000)).find(|&index| values[..index].contains(&values[index]))
            {
                return Err(sweep.fault(
                    format!("the sweep repeats {}", values[index]),
                    "list each value once",
                ));
            }
            variants = variants.into_iter().flat_map(vary).collect();
        }
        for (name, table) in variants {
            members.push((name, typed(&table, &key)?, key.clone()));
        }
    }
    Ok(members)
}

fn blocks<T: DeserializeOwned>(document: &Value, section: &str) -> Result<Vec<(T, Key)>, Fault> {
    let block = |(index, value)| {
        typed(value, &Key::top(section).at(index)).map(|spec| (spec, Key::top(section).at(index)))
    };
    document[section].as_array().into_iter().flatten().enumerate().map(block).collect()
}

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

pub fn resolve(document: &Value, sweeps: &[Key]) -> Result<Experiment, Fault> {
    let text = |key: &str| document[key].as_str().unwrap_or("").to_owned();
    fn named<T>(members: Vec<(Name, T, Key)>) -> Vec<(String, T)> {
        members.into_iter().map(|(name, spec, _)| (name.family, spec)).collect()
    }
    let mut experiment = Experiment {
        title: text("title"),
        description: text("description"),
        seed: typed(&document["seed"], &Key::top("seed"))?,
        codes: Vec::new(),
        channels: named(members(document, "channel", &[])?),
        decoders: Vec::new(),
        optimizers: Vec::new(),
        tasks: Vec::new(),
        weights: Vec::new(),
        export: Vec::new(),
        published: named(members(document, "published", &[])?),
        plots: blocks(document, "plot")?.into_iter().map(|(plot, _)| plot).collect(),
        claims: blocks(document, "claim")?.into_iter().map(|(claim, _)| claim).collect(),
        code_labels: BTreeMap::new(),
        decoder_labels: BTreeMap::new(),
        resolved: source::to_text(document),
    };
    let mut waiting = super::links::Waiting {
        optimizers: members(document, "optimizer", sweeps)?,
        ..Default::default()
    };
    let mut positions = 0;
    for (name, spec, key) in members::<CodeSpec>(document, "code", sweeps)? {
        experiment.code_labels.extend(spec.label.clone().map(|label| (name.family.clone(), label)));
        if let Some((code, optimizer)) = spec.check(name, &key)? {
            positions += code.shape.n;
            if positions > MAX_POSITIONS {
                return Err(key.fault(
                    format!(
                        "the codes have more than the limit of {MAX_POSITIONS} positions in all"
                    ),
                    "thin the sweeps",
                ));
            }
            waiting.orders.extend(optimizer.map(|optimizer| {
                (experiment.codes.len(), optimizer, key.at("construction").at("name"))
            }));
            experiment.codes.push(code);
        }
    }
    if experiment.codes.is_empty() {
        return Err(Key::top("code").fault(
            "the experiment has no code",
            "add a [code.NAME] table, or widen `min_rate` and `max_rate`",
        ));
    }
    for (name, spec, key) in members::<DecoderSpec>(document, "decoder", sweeps)? {
        experiment.decoder_labels.extend(spec.label.map(|label| (name.family.clone(), label)));
        let (decoder, named) = decoder(spec.kind, &key)?;
        let critical = named.as_deref().is_some_and(|name| name.eq_ignore_ascii_case("critical"));
        waiting.flip_sets.extend(
            named
                .filter(|_| !critical)
                .map(|set| (experiment.decoders.len(), set, key.at("candidates"))),
        );
        experiment.decoders.push(DecoderDef {
            name,
            decoder,
            candidates: critical.then_some(LateCandidates::Critical),
        });
    }
    waiting.link(&mut experiment)?;
    experiment.add_tasks(document)?;
    views::check(&mut experiment)?;
    Ok(experiment)
}

/// The decoder, and the name of its candidates if they are not yet known.
fn decoder(kind: DecoderKind, key: &Key) -> Result<(Decoder, Option<String>), Fault> {
    let mut named = None;
    let decoder = match kind {
        DecoderKind::Sc { box_plus } => Decoder::Sc { box_plus },
        DecoderKind::Scl { list, checked, adaptive, box_plus } => Decoder::Scl {
            box_plus,
            list: List { checked: checked.unwrap_or(list), adaptive, ..List::fixed(list) },
        },
        DecoderKind::Bp { iterations, min_sum_scale } => Decoder::Bp { iterations, min_sum_scale },
        DecoderKind::ScOracle { box_plus } => Decoder::Oracle { box_plus },
        DecoderKind::ScFlip { attempts, candidates: Candidates::Listed(listed), box_plus } => {
            check_positions(&listed, MAX_LENGTH, &key.at("candidates"))?;
            Decoder::Flip { box_plus, attempts, candidates: Some(listed) }
        }
        DecoderKind::ScFlip { attempts, candidates: Candidates::Named(name), box_plus } => {
            named = Some(name).filter(|name| !name.eq_ignore_ascii_case("all"));
            Decoder::Flip { box_plus, attempts, candidates: None }
        }
    };
    Ok((decoder, named))
}

impl Levels {
    /// The operating points, which must all be on one axis.
    pub fn list(&self, key: &Key) -> Result<Vec<Level>, Fault> {
        let decibels = |values: &Option<Vec<Db>>| {
            values.iter().flatten().map(|value| value.0).collect::<Vec<_>>()
        };
        let chances = |values: &Option<Vec<Probability>>| {
            values.iter().flatten().map(|value| value.0).collect()
        };
        let lists = [
            decibels(&self.ebn0_db),
            decibels(&self.esn0_db),
            chances(&self.erasure),
            chances(&self.crossover),
        ];
        let mut given = Axis::ALL.into_iter().zip(lists).filter(|(_, values)| !values.is_empty());
        match (given.next(), given.next()) {
            (Some((axis, values)), None) => {
                Ok(values.into_iter().map(|value| Level { axis, value }).collect())
            }
            _ => Err(key.fault(
                "this needs exactly one kind of operating point",
                "give `ebn0_db` or `esn0_db`; for the BEC `erasure`, for the BSC `crossover`",
            )),
        }
    }
}

impl Experiment {
    pub(super) fn find_codes(&self, wanted: &[String], key: &Key) -> Result<Vec<CodeRef>, Fault> {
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

    pub(super) fn find_decoders(&self, wanted: &str, key: &Key) -> Result<Vec<usize>, Fault> {
        covered("decoder", wanted, self.decoders.iter().map(|decoder| &decoder.name), key)
    }

    pub(super) fn find_optimizer(&self, wanted: &str, key: &Key) -> Result<usize, Fault> {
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

    pub(super) fn find_channel(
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

    /// Refuses a decoder that cannot work on a code.
    pub(super) fn check_pair(&self, code: CodeRef, decoder: usize, key: &Key) -> Result<(), Fault> {
        let (shape, DecoderDef { name, decoder, .. }, code) =
            (&self.origin(code).shape, &self.decoders[decoder], self.code_name(code));
        let refuse = |why: String, fix: &str| {
            Err(key.fault(format!("the decoder `{name}` cannot decode `{code}`: {why}"), fix))
        };
        let add_crc = "give the code a CRC, such as crc = \"crc16-ccitt\"";
        match decoder {
            Decoder::Flip { .. } if shape.crc.is_none() => refuse(
                "SC-Flip needs a CRC to tell when a frame has failed and which flip mends it"
                    .into(),
                add_crc,
            ),
            Decoder::Scl { list, .. } if list.adaptive && shape.crc.is_none() => {
                refuse("an adaptive list needs a CRC to tell when to grow".into(), add_crc)
            }
            Decoder::Flip { candidates: Some(listed), .. }
                if listed.iter().any(|&at| at >= shape.n) =>
            {
                refuse(format!("a candidate is beyond n = {}", shape.n), "positions count from 0")
            }
            _ if decoder.memory(shape.n) > MAX_MEMORY => refuse(
                format!(
                    "it would need more than the limit of {} GiB for each thread",
                    MAX_MEMORY >> 30
                ),
                "lower `n` or `list`",
            ),
            _ => Ok(()),
        }
    }

    fn add_curves(
        &mut self,
        curves: &Curves,
        axis: Axis,
        tasks: &[Task],
        key: &Key,
    ) -> Result<(), Fault> {
        let decoders = curves
            .decoder
            .iter()
            .map(|name| self.find_decoders(name, &key.at("decoder")))
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        let channels = curves
            .channel
            .iter()
            .map(|name| self.find_channel(name, Some(axis), &key.at("channel")))
            .collect::<Result<Vec<_>, _>>()?;
        for code in self.find_codes(&curves.code, &key.at("code"))? {
            if matches!((code, tasks[0]), (CodeRef::Found(_), Task::Threshold { .. }))
                && self.follows_the_point(code)
            {
                return Err(key.at("code").fault(
                    "an adaptive optimizer has no code to find a threshold for",
                    "simulate its curve, and use `reaches` in a claim",
                ));
            }
            for &decoder in &decoders {
                if let (Some(LateCandidates::Found(search)), Task::Threshold { .. }) =
                    (self.decoders[decoder].candidates, tasks[0])
                    && self.follows_the_point(CodeRef::Found(search))
                {
                    return Err(key.at("decoder").fault(
                        "an adaptive flip set has no decoder to find a threshold for",
                        "give its optimizer an operating point",
                    ));
                }
                self.check_pair(code, decoder, &key.at("decoder"))?;
                if self.tasks.len() + channels.len() * tasks.len() > MAX_STAGES {
                    return Err(too_many(key, "points"));
                }
                self.tasks.extend(channels.iter().flat_map(|&channel| {
                    tasks.iter().map(move |&task| (Curve { code, decoder, channel }, task))
                }));
            }
        }
        Ok(())
    }

    /// Codes that are one code, and not one for each point.
    fn find_fixed_codes(&self, wanted: &[String], key: &Key) -> Result<Vec<CodeRef>, Fault> {
        let codes = self.find_codes(wanted, key)?;
        match codes.iter().find(|&&code| self.follows_the_point(code)) {
            Some(&code) => Err(key.fault(
                format!("`{}` is a different code at each point", self.code_name(code)),
                "name a code with a fixed design point",
            )),
            None => Ok(codes),
        }
    }

    fn add_tasks(&mut self, document: &Value) -> Result<(), Fault> {
        for (spec, key) in blocks::<SimulateSpec>(document, "simulate")? {
            let levels = spec.levels.list(&key)?;
            let tasks: Vec<_> = levels
                .iter()
                .map(|&level| Task::Point { level, stop: spec.stop, per_bit: spec.per_bit })
                .collect();
            self.add_curves(&spec.curves, levels[0].axis, &tasks, &key)?;
        }
        for (spec, key) in blocks::<ThresholdSpec>(document, "threshold")? {
            if !matches!(spec.axis, Axis::Ebn0Db | Axis::Esn0Db) {
                return Err(key
                    .at("axis")
                    .fault("a threshold is an SNR", "use \"ebn0_db\" or \"esn0_db\""));
            }
            let goal = Goal {
                metric: spec.metric,
                target: Probability(spec.target),
                step: Db(spec.step_db),
                limit: spec.max_db,
                stop: spec.stop,
            };
            self.add_curves(
                &spec.curves,
                spec.axis,
                &[Task::Threshold { axis: spec.axis, goal }],
                &key,
            )?;
        }
        for (spec, key) in blocks::<LatencySpec>(document, "latency")? {
            let levels = spec.levels.list(&key)?;
            let tasks: Vec<_> =
                levels.iter().map(|&level| Task::Latency { level, frames: spec.frames }).collect();
            self.add_curves(&spec.curves, levels[0].axis, &tasks, &key)?;
        }
        for (spec, key) in blocks::<WeightsSpec>(document, "weights")? {
            let request = Request {
                max_weight: spec.max_weight,
                budget: Budget(spec.budget),
                list: spec.list,
            };
            let codes = self.find_fixed_codes(&spec.code, &key.at("code"))?;
            self.weights.extend(codes.into_iter().map(|code| (code, request)));
        }
        let key = Key::top("export");
        self.export = self.find_fixed_codes(
            &typed::<Option<Vec<String>>>(&document["export"], &key)?.unwrap_or_default(),
            &key,
        )?;
        let mut stems = std::collections::HashMap::new();
        for &code in &self.export {
            let name = self.code_name(code);
            if let Some(other) =
                stems.insert(name.file_stem().to_lowercase(), name).filter(|&other| other != name)
            {
                return Err(key.fault(
                    format!("`{other}` and `{name}` would be written to one file"),
                    "rename one of them",
                ));
            }
        }
        Ok(())
    }
}
