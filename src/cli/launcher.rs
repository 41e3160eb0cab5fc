//! Finding out whether an MPI launcher started this process, and joining the other ranks if so.

use super::CommandError;
use crate::simulate::{Threads, Workers};
use std::sync::Arc;

/// The variables in which launchers give the number of ranks. PMIx has none of its own, and Slurm
/// sets its step's size in plain job steps too, so that one counts only beside `PMIX_RANK`.
const SIZES: [&str; 2] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"];

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

/// Does `work` with these threads, and with those of all other ranks if there are any.
pub fn run(
    threads: Threads,
    work: impl FnOnce(Arc<dyn Workers>) -> Result<(), CommandError> + Send,
) -> Result<(), CommandError> {
    let size = SIZES.into_iter().find_map(variable);
    let pmix = variable("PMIX_RANK").is_some();
    #[cfg(feature = "mpi")]
    if size.is_some() || pmix {
        return crate::pipeline::mpi::Rank::join()?.run(threads, work).unwrap_or(Ok(()));
    }
    let alone = match size {
        Some(size) => size == "1",
        None => !pmix || variable("SLURM_STEP_NUM_TASKS").is_some_and(|size| size == "1"),
    };
    if !alone {
        let cause = "this polarlab was built without MPI; install it with --features mpi";
        return Err(CommandError::Input(cause.into()));
    }
    work(Arc::new(threads))
}
