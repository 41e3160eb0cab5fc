//! Running an experiment, and reading a folder of results.

use super::background::in_background;
use super::source::{self, ExperimentSource};
use crate::cli::{CommandError, locate};
use crate::pipeline::{self, Graph, StageId, Store};
use crate::report::Folder;
use pyo3::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

/// Does what `polarlab run` does for one file, and returns the folder of the results.
pub fn run(
    _: Python,
    (source, out, threads, listener): (
        ExperimentSource,
        Option<PathBuf>,
        Option<usize>,
        Bound<PyAny>,
    ),
) -> PyResult<PathBuf> {
    in_background(&listener, threads, |session| {
        let target = locate(vec![source.0.clone()], out.as_deref())?.remove(0);
        let experiment = source::load(source, session)?;
        let status = session.status.clone();
        let store = Store::open(&target.root, move |warning| status.warn(warning));
        let _lock = target.claim(&store)?;
        let graph = Arc::new(Graph::new(&experiment));
        let outcome = pipeline::run(
            &graph,
            &(0..graph.nodes.len()).map(StageId).collect(),
            experiment.seed,
            Arc::new(store),
            session.workers.clone(),
            session.status.observer(graph.nodes.len()),
        );
        target.save(&experiment, &graph, &outcome)?;
        outcome.halt.map_or(Ok(target.folder.path), |halt| Err(halt.into()))
    })
}

/// The folder, the title, whether the run was complete, and each table and plot by its file's name.
type SavedResults = (PathBuf, String, bool, BTreeMap<String, Vec<u8>>);

/// `path` is a folder of results, or an experiment whose results are under `out`.
pub fn read_results(py: Python, (path, out): (PathBuf, Option<PathBuf>)) -> PyResult<SavedResults> {
    let read = || {
        let is_folder = path.is_dir() || !path.exists() && path.extension().is_none();
        let folder = if is_folder {
            Folder { path }
        } else {
            locate(vec![path], out.as_deref())?.remove(0).folder
        };
        let manifest = folder.saved().map_err(CommandError::Input)?;
        let names = manifest
            .files
            .keys()
            .filter(|name| name.ends_with(".parquet") || name.ends_with(".svg"));
        let files = names.map(|name| Ok((name.clone(), folder.read(&manifest, name)?)));
        let files = files.collect::<Result<_, _>>().map_err(CommandError::Run)?;
        Ok::<_, CommandError>((folder.path, manifest.title, manifest.complete, files))
    };
    Ok(py.detach(read)?)
}
