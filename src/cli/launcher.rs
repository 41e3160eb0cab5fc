//! Finding out whether an MPI launcher started this process, and joining the other ranks if so.

use super::CommandError;
use crate::simulate::{Threads, Workers};
use std::sync::Arc;

/// The variables in which launchers give the number of ranks. PMIx has none of its own, and Slurm
/// sets its step's size in plain job steps too, so that one counts only beside `PMIX_RANK`.
const SIZES: [&str; 2] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"];

/// What part of the work a command asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Share {
    Whole,
    Shard,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

/// Does `work` with these threads, and with those of all other ranks if there are any.
pub fn run(
    threads: Threads,
    share: Share,
    work: impl FnOnce(Arc<dyn Workers>) -> Result<(), CommandError> + Send,
) -> Result<(), CommandError> {
    let size = SIZES.into_iter().find_map(variable);
    // Some sites start every task under PMIx, so it does not make a rank of a shard.
    let pmix = variable("PMIX_RANK").is_some() && share == Share::Whole;
    #[cfg(feature = "mpi")]
    if size.is_some() || pmix {
        let rank = crate::pipeline::mpi::Rank::join()?;
        if are_one_run(&rank.gather(&command(std::env::args_os().skip(1))))? {
            return rank.run(threads, work).unwrap_or(Ok(()));
        }
        drop(rank);
        return work(Arc::new(threads));
    }
    let alone = match size {
        Some(size) => size == "1" || share == Share::Shard,
        None => !pmix || variable("SLURM_STEP_NUM_TASKS").is_some_and(|size| size == "1"),
    };
    if !alone {
        let cause = "this polarlab was built without MPI; install it with --features mpi, or give each task its own --shard";
        return Err(CommandError::Input(cause.into()));
    }
    work(Arc::new(threads))
}

/// The arguments, but for those that describe the rank's own machine.
#[cfg(any(feature = "mpi", test))]
fn command(arguments: impl Iterator<Item = std::ffi::OsString>) -> String {
    let mut words = arguments.map(|word| word.to_string_lossy().into_owned());
    let mut kept = Vec::new();
    while let Some(word) = words.next() {
        match word.split_once('=').unwrap_or((&word, "")) {
            ("--threads" | "--simd", "") => _ = words.next(),
            ("--threads" | "--simd", _) => {}
            _ => kept.push(word),
        }
    }
    kept.join(" ")
}

/// Whether ranks with these commands work together. If not, each is a shard of its own.
#[cfg(any(feature = "mpi", test))]
fn are_one_run(commands: &[String]) -> Result<bool, CommandError> {
    let Some(other) = commands.iter().position(|command| *command != commands[0]) else {
        return Ok(true);
    };
    let distinct = std::collections::BTreeSet::from_iter(commands);
    let is_shard =
        |command: &String| command.contains(" --shard ") || command.contains(" --shard=");
    if distinct.len() == commands.len() && commands.iter().all(is_shard) {
        return Ok(false);
    }
    Err(CommandError::Input(format!(
        "the ranks' arguments differ: rank 0 has `{}` but rank {other} has `{}`; give all the same, or each its own --shard",
        commands[0], commands[other]
    )))
}

#[test]
fn ranks_may_differ_only_in_their_machines_or_as_shards() {
    let judge = |lines: &[&str]| {
        let commands = lines.iter().map(|line| command(line.split(' ').map(Into::into)));
        are_one_run(&commands.collect::<Vec<_>>()).ok()
    };
    assert_eq!(judge(&["run x --threads 2", "run --threads=8 x --simd avx2"]), Some(true));
    assert_eq!(judge(&["run x --shard 1/2", "run x --shard 1/2"]), Some(true));
    assert_eq!(judge(&["run x --shard 1/2", "run x --shard=2/2"]), Some(false));
    assert_eq!(judge(&["run x", "run y"]), None);
    assert_eq!(judge(&["run x", "run x --shard 1/2"]), None);
    assert_eq!(judge(&["run x --shard 1/2", "run x --shard 1/2", "run x --shard 2/2"]), None);
}
