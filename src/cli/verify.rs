//! `polarlab verify`.

use super::args::Inputs;
use super::run::compute;
use super::targets::Target;
use super::{CommandError, say};
use crate::experiment::{Experiment, Overrides};
use crate::pipeline::Store;
use crate::report::{
    self, Files, RESOLVED, first_difference, is_timing, read_table, statistical_difference,
};
use crate::simulate::Workers;
use std::path::Path;
use std::sync::Arc;

pub fn verify(
    inputs: &Inputs,
    seed: Option<u64>,
    quick: bool,
    workers: &Arc<dyn Workers>,
) -> Result<(), CommandError> {
    inputs.for_each(|target, experiment| {
        let folder = target.folder.path.display();
        if quick {
            target.folder.check_current(&experiment).map_err(CommandError::Run)?;
            return say(&format!("{folder} is current\n"));
        }
        let differs = |difference: String| CommandError::Run(format!("{folder} differs: {difference}"));
        let manifest = target.folder.saved().map_err(CommandError::Run)?;
        let read = |name: &String| std::fs::read(target.folder.path.join(name)).map(|bytes| (name.clone(), bytes)).map_err(|error| differs(format!("cannot read {name}: {error}")));
        let saved: Files = manifest.files.keys().filter(|name| !is_timing(name)).map(read).collect::<Result<_, _>>()?;
        let saved_text = saved.get(RESOLVED).map(|bytes| String::from_utf8_lossy(bytes).into_owned()).unwrap_or_default();
        let saved_seed = Experiment::parse(&target.file, saved_text, &Overrides::default()).map_or(experiment.seed, |saved| saved.seed);
        let reseed = |seed: u64| Experiment::parse(&target.file, experiment.resolved.clone(), &Overrides { profile: None, sets: vec![format!("seed={seed}")] });
        if let Some(difference) = first_difference(RESOLVED, saved.get(RESOLVED).map_or(&[], Vec::as_slice), reseed(saved_seed.0)?.resolved.as_bytes()) {
            return Err(differs(format!("it comes from another experiment or profile: {difference}")));
        }
        let experiment = reseed(seed.unwrap_or(experiment.seed.0))?;
        let fresh = recompute(target, &experiment, workers)?;
        if experiment.seed == saved_seed {
            compare_bytes(&saved, &fresh).map_err(differs)?;
            return say(&format!("{folder} is verified: all {} files are identical\n", saved.len()));
        }
        let (compared, skipped) = compare_rates(&saved, &fresh).map_err(differs)?;
        say(&format!("{folder} agrees statistically with seed {}: {compared} points compared, {skipped} left out because their search found another code\n", experiment.seed.0))
    })
}

fn recompute(
    target: &Target,
    experiment: &Experiment,
    workers: &Arc<dyn Workers>,
) -> Result<Files, CommandError> {
    let scratch = tempfile::tempdir()
        .map_err(|error| CommandError::Run(format!("cannot make a temporary folder: {error}")))?;
    let (graph, outcome) =
        compute(target, experiment, None, Store::open(scratch.path(), drop), workers);
    outcome.halt.map_or(Ok(()), Err)?;
    Ok(report::build(experiment, &graph, &outcome.outputs, true)?
        .files
        .into_iter()
        .filter(|(name, _)| !is_timing(name))
        .collect())
}

fn compare_bytes(saved: &Files, fresh: &Files) -> Result<(), String> {
    // Causes before effects: codes, then measurements, then what is made of them.
    let mut names: Vec<_> = fresh.keys().chain(saved.keys()).collect();
    names.sort_by_key(|name| {
        (
            *name != "codes.parquet",
            *name != "points.parquet",
            !name.ends_with(".parquet") || *name == "claims.parquet",
        )
    });
    let difference = names.into_iter().find_map(|name| match (saved.get(name), fresh.get(name)) {
        (Some(saved), Some(fresh)) => first_difference(name, saved, fresh),
        (Some(_), None) => Some(format!("{name} is saved but not recomputed")),
        (None, _) => Some(format!("{name} is missing")),
    });
    difference.map_or(Ok(()), Err)
}

fn compare_rates(saved: &Files, fresh: &Files) -> Result<(usize, usize), String> {
    let table = |files: &Files, name: &str| {
        read_table(Path::new(name), files.get(name).cloned().unwrap_or_default())
    };
    let both =
        |files| Ok::<_, String>([table(files, "points.parquet")?, table(files, "codes.parquet")?]);
    match statistical_difference(both(saved)?.each_ref(), both(fresh)?.each_ref())? {
        (0, _) => {
            Err("it has no point that another seed can be compared on; verify it with its own seed"
                .into())
        }
        counts => Ok(counts),
    }
}
