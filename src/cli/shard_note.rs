//! The note that a finished shard leaves in its store, from which `merge` learns the experiment.

use super::targets::Target;
use super::{CommandError, say};
use crate::experiment::Experiment;
use crate::pipeline::Shard;
use std::path::PathBuf;

/// The results folder, relative to the root, and the resolved experiment.
pub type Note = (PathBuf, String);

pub fn leave_note(
    target: &Target,
    experiment: &Experiment,
    shard: Shard,
) -> Result<(), CommandError> {
    let folder = target.folder.path.strip_prefix(&target.root).unwrap_or(&target.folder.path);
    target
        .store()
        .save(&crate::pipeline::entry_name("shard", &folder), &(folder, &experiment.resolved))?;
    say(&format!(
        "shard {}/{} of {} is in {}; join all with: polarlab merge DIR...\n",
        shard.index,
        shard.count,
        target.file.display(),
        target.root.display()
    ))
}
