//! Runs a graph. A few light threads each drive one stage and hand its frames to the workers, so
//! that one stage's pause between rounds is filled by another's jobs.

use super::context::{Context, Progress};
use super::graph::Graph;
use super::stage::{Output, Stage, StageId};
use super::store::Store;
use crate::halt::{self, Halt};
use crate::simulate::{Workers, gains_by_sharing};
use crate::units::{Frames, Seed};
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How long stages get to save their work after a signal. One in a very long job is left behind.
const GRACE: Duration = Duration::from_millis(900);
/// How often a running stage's partial output is copied for the report.
const SNAPSHOT: Duration = Duration::from_millis(250);
/// The most points that share their noise, and among how many ready stages they are looked for.
const MOST_IN_STEP: usize = 16;
const LOOKAHEAD: usize = 256;

pub enum Event<'a> {
    Started,
    Advanced { done: Frames, expected: Frames },
    Finished(&'a Output),
}

pub trait Observer: Send + Sync {
    fn observe(&self, stage: StageId, label: &str, event: Event);
}

pub struct Outcome {
    /// For each stage its output, or after an interruption what it had so far.
    pub outputs: Vec<Option<Arc<Output>>>,
    pub halt: Option<Halt>,
}

struct State {
    outcome: Outcome,
    /// Timings sort last, and run alone.
    ready: BTreeSet<(bool, StageId)>,
    missing_inputs: Vec<usize>,
    running: usize,
}

struct Run {
    graph: Arc<Graph>,
    dependents: Vec<Vec<StageId>>,
    seed: Seed,
    store: Arc<Store>,
    workers: Arc<dyn Workers>,
    observer: Arc<dyn Observer>,
    state: Mutex<State>,
    changed: Condvar,
}

/// Runs the `wanted` stages, which include their inputs.
pub fn run(
    graph: &Arc<Graph>,
    wanted: &BTreeSet<StageId>,
    seed: Seed,
    store: Arc<Store>,
    workers: Arc<dyn Workers>,
    observer: Arc<dyn Observer>,
) -> Outcome {
    let count = graph.nodes.len();
    let outcome = Outcome { outputs: vec![None; count], halt: None };
    let mut state =
        State { outcome, ready: BTreeSet::new(), missing_inputs: vec![0; count], running: 0 };
    let mut dependents = vec![Vec::new(); count];
    for &id in wanted {
        let inputs = graph.nodes[id.0].stage.inputs();
        inputs.iter().for_each(|input| dependents[input.0].push(id));
        state.missing_inputs[id.0] = inputs.len();
        state.ready.extend(inputs.is_empty().then_some((false, id)));
    }
    let drivers = (workers.width() + 1).min(32);
    let run = Arc::new(Run {
        graph: graph.clone(),
        dependents,
        seed,
        store,
        workers,
        observer,
        state: Mutex::new(state),
        changed: Condvar::new(),
    });
    for _ in 0..drivers {
        let own = run.clone();
        if let Err(error) = std::thread::Builder::new().spawn(move || own.drive()) {
            run.lock().outcome.halt = Some(Halt::Failed(format!("cannot start threads: {error}")));
        }
    }
    let (mut state, mut signalled) = (run.lock(), None);
    while state.running > 0 || !state.ready.is_empty() && state.outcome.halt.is_none() {
        if halt::check().is_err() && signalled.get_or_insert_with(Instant::now).elapsed() > GRACE {
            state.outcome.halt.get_or_insert(Halt::Interrupted);
            break;
        }
        state = run
            .changed
            .wait_timeout(state, Duration::from_millis(20))
            .unwrap_or_else(PoisonError::into_inner)
            .0;
    }
    Outcome { outputs: state.outcome.outputs.clone(), halt: state.outcome.halt.clone() }
}

impl Run {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The next stage, with the points that can share its noise.
    fn next(&self) -> Option<Vec<StageId>> {
        let mut state = self.lock();
        while state.outcome.halt.is_none() {
            match state.ready.first().copied() {
                Some((alone, id)) if !alone || state.running == 0 => {
                    let ids = self.with_companions(id, &state);
                    ids.iter().for_each(|&id| _ = state.ready.remove(&(alone, id)));
                    state.running += 1;
                    return Some(ids);
                }
                None if state.running == 0 => break,
                _ => state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            }
        }
        None
    }

    /// Measurements of codes of one size meet the same noise.
    fn with_companions(&self, first: StageId, state: &State) -> Vec<StageId> {
        let sharing = |id: StageId| {
            let Stage::Simulate { link, .. } = &self.graph.nodes[id.0].stage else { return None };
            let code = state.outcome.outputs[link.code.0].as_deref()?.code()?;
            let decoder = &link.decoder.decoder;
            gains_by_sharing(code, decoder, link.noise).then_some((code, decoder, link.noise))
        };
        let Some(own) = sharing(first) else { return vec![first] };
        let (mut ids, mut links) = (vec![first], vec![own]);
        for &(_, id) in state.ready.iter().take(LOOKAHEAD) {
            let Some(link @ (code, ..)) = sharing(id) else { continue };
            let is_alike = (code.n(), code.k()) == (own.0.n(), own.0.k());
            if is_alike && !links.contains(&link) && ids.len() < MOST_IN_STEP {
                ids.push(id);
                links.push(link);
            }
        }
        ids
    }

    fn drive(&self) {
        while let Some(ids) = self.next() {
            let result = catch_unwind(AssertUnwindSafe(|| self.execute(&ids)));
            let result = result.unwrap_or_else(|_| {
                let label = &self.graph.nodes[ids[0].0].label;
                Err(Halt::Failed(format!("{label} hit a bug in polarlab")))
            });
            let mut state = self.lock();
            state.running -= 1;
            match result {
                Ok(outputs) => {
                    for (id, output) in ids.into_iter().zip(outputs) {
                        self.finish(id, output, &mut state);
                    }
                }
                Err(halt) => drop(state.outcome.halt.get_or_insert(halt)),
            }
            self.changed.notify_all();
        }
    }

    fn finish(&self, id: StageId, output: Output, state: &mut State) {
        state.outcome.outputs[id.0] = Some(Arc::new(output));
        for &dependent in &self.dependents[id.0] {
            state.missing_inputs[dependent.0] -= 1;
            if state.missing_inputs[dependent.0] == 0 {
                let alone = matches!(self.graph.nodes[dependent.0].stage, Stage::Time { .. });
                state.ready.insert((alone, dependent));
            }
        }
    }

    /// Tells the observer that a stage starts, and returns what tells it of the stage's progress.
    fn start(&self, id: StageId) -> impl Fn(Frames, Frames, &dyn Fn() -> Output) {
        let label = &self.graph.nodes[id.0].label;
        self.observer.observe(id, label, Event::Started);
        let last_snapshot = std::cell::Cell::new(None::<Instant>);
        move |done, expected, so_far| {
            self.observer.observe(id, label, Event::Advanced { done, expected });
            // The end of a point is kept at once, since those in step with it may be interrupted.
            let is_due = last_snapshot.get().is_none_or(|taken| taken.elapsed() > SNAPSHOT);
            if done > 0 && (is_due || done >= expected) {
                last_snapshot.set(Some(Instant::now()));
                self.lock().outcome.outputs[id.0] = Some(Arc::new(so_far()));
            }
        }
    }

    fn execute(&self, ids: &[StageId]) -> Result<Vec<Output>, Halt> {
        halt::check()?;
        let progress: Vec<_> = ids.iter().map(|&id| self.start(id)).collect();
        let input = |input: StageId| self.lock().outcome.outputs[input.0].clone();
        let context = Context {
            seed: self.seed,
            store: &self.store,
            workers: Some(&*self.workers),
            input: &input,
            progress: &progress[0],
        };
        let outputs = if let [id] = ids {
            vec![context.run(&self.graph.nodes[id.0].stage)?]
        } else {
            let mut points = Vec::new();
            for (id, progress) in ids.iter().zip(&progress) {
                if let Stage::Simulate { link, stop } = &self.graph.nodes[id.0].stage {
                    points.push((context.planned(link)?, *stop, progress as Progress));
                }
            }
            context.simulate_in_step(&points)?.into_iter().map(Output::Point).collect()
        };
        for (&id, output) in ids.iter().zip(&outputs) {
            self.observer.observe(id, &self.graph.nodes[id.0].label, Event::Finished(output));
        }
        Ok(outputs)
    }
}
