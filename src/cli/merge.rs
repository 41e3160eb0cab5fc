//! `polarlab merge`. A shard fills its store and leaves a note of its experiment. Merging joins
//! the stores and reports from them, as one run would have.

use super::args::Reporting;
use super::run::publish;
use super::shard_note::{Note, noted_time};
use super::targets::Target;
use super::{CommandError, tell};
use crate::experiment::{Experiment, Overrides};
use crate::pipeline::{Graph, Outcome, survey};
use crate::report::Folder;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

pub fn merge(shards: &[PathBuf], out: &Path, reporting: &Reporting) -> Result<(), CommandError> {
    let target = |root: &Path, folder: &Path| Target {
        file: folder.to_owned(),
        root: root.to_owned(),
        folder: Folder { path: root.join(folder) },
    };
    let mut experiments = BTreeMap::new();
    for shard in shards {
        let store = target(shard, Path::new("")).store();
        let notes = store
            .list("shard")
            .iter()
            .map(|name| store.load::<Note>(name))
            .collect::<Result<Vec<_>, _>>()?;
        if notes.is_empty() {
            return Err(CommandError::Input(format!(
                "{} holds no finished shard; give the --out folders of `run --shard`, with their .store",
                shard.display()
            )));
        }
        for (folder, resolved) in notes.into_iter().flatten().filter(|(folder, _)| {
            folder.components().all(|part| matches!(part, Component::Normal(_)))
        }) {
            if *experiments.entry(folder.clone()).or_insert_with(|| resolved.clone()) != resolved {
                return Err(CommandError::Input(format!(
                    "{} ran another version of {} than the shards before it",
                    shard.display(),
                    folder.display()
                )));
            }
        }
    }
    let store = target(out, Path::new("")).store();
    shards.iter().try_for_each(|shard| store.import(&target(shard, Path::new("")).store()))?;
    let join = |folder: &Path, resolved| {
        let target = target(out, folder);
        let experiment = Experiment::parse(folder, resolved, &Overrides::default())?;
        let _lock = store.lock(&target.folder.path)?;
        let graph = Graph::new(&experiment);
        let found = survey(graph.nodes.iter().map(|node| &node.stage), experiment.seed, &store)?;
        let mut outputs = Vec::new();
        for (node, (stored, _)) in graph.nodes.iter().zip(found) {
            let output = noted_time(&store, &experiment, &node.stage)?.map(Arc::new).or(stored);
            if output.is_none() {
                return Err(CommandError::Run(format!(
                    "a shard of {} is missing: none has `{}`",
                    folder.display(),
                    node.label
                )));
            }
            outputs.push(output);
        }
        publish(&target, &experiment, &graph, &Outcome { outputs, halt: None }, reporting)
    };
    let count = experiments.len();
    let results = experiments.into_iter().map(|(folder, resolved)| {
        let result = join(&folder, resolved);
        if let (Err(failure), 2..) = (&result, count) {
            tell(&format!("error: {}: {failure}", folder.display()));
        }
        result
    });
    let mut failures: Vec<_> = results.filter_map(Result::err).collect();
    if count > 1 && !failures.is_empty() {
        return Err(CommandError::Run(format!("{} of {count} experiments failed", failures.len())));
    }
    failures.pop().map_or(Ok(()), Err)
}
